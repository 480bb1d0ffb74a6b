//! The maps of one pair of magnetograms, as a file and as a picture.

use std::array::from_fn;
use std::path::Path;

use potbox::ndarray::{Array2, ArrayView2};
use potbox::{Axis, LengthUnit};
use potbox_figures::{MapsFigure, Palette};
use potbox_formats::MapsOutput;

use super::pair::Pair;
use crate::about::About;
use crate::failure::{Naming, Result};
use crate::outputs::cannot_write;
use crate::pictures::{field_label, horizontal_map};
use crate::report::rough;

/// A few pixels of noise would otherwise take the whole colour bar.
const SHOWN_SHARE: f64 = 0.995;

/// Maps of the flow, indexed `[x, y]`. Apart from the field, they are NaN where a pixel does not count.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Maps {
    /// Their description. The grid's bottom face holds the pixels.
    pub about: About,
    /// B halfway between the frames.
    pub field: [Array2<f64>; 3],
    /// The velocity across the field, which is all that can be seen.
    pub velocity: [Array2<f64>; 3],
    /// The Poynting flux through a unit of area.
    pub energy_flux: Array2<f64>,
    /// The same for helicity.
    pub helicity_flux: Array2<f64>,
    /// Those of the velocity and the two fluxes.
    pub units: [&'static str; 3],
    headline: String,
}

impl Maps {
    pub(super) fn new(Pair { about, flow, clocks }: &Pair) -> Self {
        let (field, fitted) = (flow.field(), flow.velocity());
        let dot = |one: &[Array2<f64>; 3]| &one[0] * &field[0] + &one[1] * &field[1] + &one[2] * &field[2];
        let along = dot(&fitted) / dot(&field);
        let kilometres = about.units.length().map_or(1.0, |unit| unit.in_cm() / LengthUnit::Kilometre.in_cm());
        Self {
            about: about.clone(),
            velocity: from_fn(|c| (&fitted[c] - &along * &field[c]) * kilometres),
            energy_flux: flow.energy_density() * about.units.to_gaussian(2, 1),
            helicity_flux: flow.helicity_density() * about.units.to_gaussian(2, 2),
            units: about.units.length().map_or(["grid units/s"; 3], |_| ["km/s", "erg/(cm^2 s)", "Mx^2/(cm^2 s)"]),
            headline: format!(
                "From {} to {}, where |B| is above {}. Only the sum of the helicity's map has a meaning of its own.",
                clocks[0].text(),
                clocks[1].text(),
                rough(flow.threshold()) + &about.units.field().map_or(String::new(), |unit| format!(" {unit}")),
            ),
            field,
        }
    }

    /// Writes them as data.
    pub fn write(&self, path: &Path) -> Result<()> {
        let [x, y] = [Axis::X, Axis::Y].map(|axis| self.about.grid.coordinates(axis));
        let ([speed, energy, helicity], field) = (self.units, self.about.units.field().map(|unit| unit.to_string()));
        let output = MapsOutput::new(Axis::Z, 0.0, [&x, &y])
            .vectors("field", "B halfway between the frames", field.as_deref(), views(&self.field))
            .vectors("velocity", "the velocity across the field", Some(speed), views(&self.velocity))
            .map("energy_flux", "the upward Poynting flux", Some(energy), self.energy_flux.view())
            .map("helicity_flux", "the upward flux of relative helicity", Some(helicity), self.helicity_flux.view());
        potbox_formats::write_maps(path, &self.about.label_maps(output)).naming(&cannot_write(path))
    }

    /// Bz under arrows of the flow, the vertical flow, and the two fluxes.
    pub fn picture(&self) -> MapsFigure<'_> {
        let (bz, [vx, vy, vz]) = (self.field[2].view(), views(&self.velocity));
        let signed = [
            (vz, "Upward flow"),
            (self.energy_flux.view(), "Poynting flux"),
            (self.helicity_flux.view(), "Helicity flux"),
        ];
        let signed = signed.into_iter().zip(self.units).map(|((values, title), unit)| {
            let map = horizontal_map(&self.about, values).palette(Palette::Diverging).title(title);
            map.limits(-high(values), high(values)).bar_label(format!("{title} ({})", unit.replace("^2", "²")))
        });
        let speed = high((&vx * &vx + &vy * &vy).sqrt().view());
        let first =
            horizontal_map(&self.about, bz).palette(Palette::Magnetogram).bar_label(field_label(&self.about, Axis::Z));
        let first = first.title(format!("Bz, with arrows of up to {} {}", rough(speed), self.units[0]));
        MapsFigure::new([first].into_iter().chain(signed))
            .arrows([vx, vy], speed)
            .title("The flow across the field")
            .headline([&self.headline])
    }
}

fn views(maps: &[Array2<f64>; 3]) -> [ArrayView2<'_, f64>; 3] {
    maps.each_ref().map(|map| map.view())
}

/// The size that few values exceed.
fn high(values: ArrayView2<f64>) -> f64 {
    let mut sizes: Vec<f64> = values.iter().filter(|value| value.is_finite()).map(|value| value.abs()).collect();
    let place = (SHOWN_SHARE * sizes.len() as f64) as usize;
    if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(place, f64::total_cmp).1 }
}
