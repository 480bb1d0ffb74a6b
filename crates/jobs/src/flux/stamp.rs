//! When a magnetogram was taken, and where its pixels lie.

use std::array::from_fn;

use potbox_formats::{Magnetogram, Region, Surface};

use crate::source::Source;

/// Carrington's rate of rotation as seen from the Earth, in radians a second.
const SYNODIC_RATE: f64 = std::f64::consts::TAU / (27.2753 * 86400.0);

/// What puts a magnetogram in its series.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Stamp {
    /// The observation time.
    pub time: Option<String>,
    pub(super) region: Region,
    pub(super) surface: Option<Surface>,
    pub(super) place: Option<Place>,
}

/// The plane that touches a map at its centre.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    /// The indices of the centre.
    middle: [f64; 2],
    /// Its position: on the unit sphere, or in a flat map's own unit.
    centre: [f64; 3],
    /// The steps for one pixel along x and y.
    steps: [[f64; 3]; 2],
    /// How fast the Sun turns through these coordinates.
    rotation: f64,
}

impl Stamp {
    /// From the header of the file that was named, or `None` if that is not a map.
    pub fn read(source: &Source) -> Option<Self> {
        let map = potbox_formats::read_map(source.paths().last()?).ok()?;
        let place = Place::on_the_sun(&map).or_else(|| Place::on_a_plane(&map));
        Some(Self { time: map.time().map(String::from), region: map.region(), surface: map.surface(), place })
    }
}

impl Place {
    fn on_the_sun(map: &Magnetogram) -> Option<Self> {
        let middle = middle_of(map);
        let at = |step: [f64; 2]| {
            let [longitude, latitude] = map.heliographic_at(from_fn(|a| middle[a] + step[a]))?.map(f64::to_radians);
            Some([latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()])
        };
        let across = |step: [f64; 2]| {
            at(step).zip(at(step.map(|step| -step))).map(|(ahead, behind)| from_fn(|c| ahead[c] - behind[c]))
        };
        let is_stonyhurst = map.text("CTYPE1").is_some_and(|kind| kind.to_uppercase().starts_with("HG"));
        let rotation = if is_stonyhurst { SYNODIC_RATE } else { 0.0 };
        Some(Self { middle, centre: at([0.0; 2])?, steps: [across([0.5, 0.0])?, across([0.0, 0.5])?], rotation })
    }

    /// A map whose axes are lengths, and are not turned.
    fn on_a_plane(map: &Magnetogram) -> Option<Self> {
        let middle = middle_of(map);
        let along = |a: usize| {
            let number = |keyword: &str| map.number(&format!("{keyword}{}", a + 1));
            let unit: potbox::LengthUnit = map.text(&format!("CUNIT{}", a + 1))?.parse().ok()?;
            let step = number("CDELT").filter(|&step| step > 0.0)?;
            let centre = number("CRVAL").unwrap_or(0.0) + (middle[a] + 1.0 - number("CRPIX")?) * step;
            Some([centre, step].map(|length| length * unit.in_cm()))
        };
        let is_turned = ["CROTA2", "PC1_2", "CD1_2"].into_iter().any(|key| map.number(key).is_some_and(|x| x != 0.0));
        let ([x, dx], [y, dy]) = along(0).zip(along(1)).filter(|_| !is_turned)?;
        Some(Self { middle, centre: [x, y, 0.0], steps: [[dx, 0.0, 0.0], [0.0, dy, 0.0]], rotation: 0.0 })
    }

    /// How many pixels further along x and y each pixel of a map of `seconds` later lies than the same one of this map,
    /// in a frame that turns with the Sun. It is infinite if the maps are on opposite sides of it.
    pub fn offset_of(&self, later: &Self, seconds: f64) -> [f64; 2] {
        let turned =
            |[x, y, z]: [f64; 3], angle: f64| [x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos(), z];
        let there = turned(later.centre, -later.rotation * seconds);
        let dot = |one: [f64; 3], other: [f64; 3]| (0..3).map(|c| one[c] * other[c]).sum::<f64>();
        let apart = from_fn(|c| there[c] - self.centre[c]);
        let in_the_plane = self.steps.map(|step| dot(apart, step).powi(2) / dot(step, step)).iter().sum::<f64>();
        if dot(apart, apart) > 2.0 * in_the_plane + dot(self.steps[0], self.steps[0]) {
            return [f64::INFINITY; 2];
        }
        from_fn(|a| dot(apart, self.steps[a]) / dot(self.steps[a], self.steps[a]) + self.middle[a] - later.middle[a])
    }
}

fn middle_of(map: &Magnetogram) -> [f64; 2] {
    <[usize; 2]>::from(map.values().dim()).map(|count| (count as f64 - 1.0) / 2.0)
}
