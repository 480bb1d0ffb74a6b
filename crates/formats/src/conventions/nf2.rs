//! NF2's exports: (nx, ny, nz, 3) in gauss, with the pixel size in Mm.

use ndarray::Array4;
use potbox_grid::{FieldUnit, LengthUnit};

use super::convention::{Convention, Description, EvenSpacing, Subject};
use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::{Error, ReadOptions};

pub(super) struct Nf2;

impl Convention for Nf2 {
    fn prepare(&self, catalogue: &mut Catalogue, _: &ReadOptions) -> Result<(), Error> {
        let Some(cube) = catalogue.variables.iter().find(|variable| variable.shape.len() >= 3) else { return Ok(()) };
        if pixel(catalogue, cube)?.is_some() {
            catalogue.components_last = Some(true);
            if catalogue.layout == Layout::Open {
                catalogue.layout = Layout::Customary;
            }
        }
        Ok(())
    }

    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        if is_spherical(subject.catalogue) {
            let export =
                "the file is NF2's export of a spherical model, whose field is zero outside a shell around the Sun";
            if !subject.options.cuts() {
                return Err(Error::Unsupported(format!(
                    "{export}; export a Cartesian model, or give a --box inside the shell"
                )));
            }
            description.remarks.warn(format!("{export}; the part that is kept must lie inside the shell"));
            description.length_unit = Some(LengthUnit::SolarRadius);
            description.field_unit = Some((FieldUnit::Gauss, "NF2's convention"));
            return Ok(());
        }
        let pixel = pixel(subject.catalogue, subject.first())?;
        if pixel.is_some() || subject.title().starts_with("NF2") {
            description.length_unit = Some(LengthUnit::Megametre).filter(|_| pixel.is_none());
            description.field_unit = Some((FieldUnit::Gauss, "NF2's convention"));
        }
        if let Some((pixel, source)) = pixel {
            let (start, unit) = (origin(subject, pixel)?, Some(LengthUnit::Megametre));
            description.spacing = Some(EvenSpacing { steps: [pixel; 3], start, unit, source: source.into() });
        }
        Ok(())
    }
}

/// That export is a Cartesian cube with each point's radius, and mostly with the spherical components too.
fn is_spherical(catalogue: &Catalogue) -> bool {
    let has = |name: &str| catalogue.variable("", name).is_some_and(|variable| variable.shape.len() >= 3);
    let from_nf2 = catalogue.attributes.text("vtk title").is_some_and(|title| title.starts_with("NF2"));
    has("spherical_coords") || (has("radius") && (from_nf2 || has("b_theta") || has("b_rtp")))
}

fn pixel(catalogue: &Catalogue, field: &Variable) -> Result<Option<(f64, &'static str)>, Error> {
    for keyword in ["Mm_per_pixel", "MM_P_PIX"] {
        if let Some(pixel) = catalogue.number(field, &keyword.to_lowercase())? {
            return Ok(Some((pixel, keyword)));
        }
    }
    Ok(None)
}

/// The first position in `coords`, which is as large as the field. It counts only if the next shows that it is in Mm.
fn origin(subject: &Subject, pixel: f64) -> Result<[f64; 3], Error> {
    let usable = |coords: &&Variable| matches!(coords.shape[..], [_, _, _, 3]) && coords.count() > 0;
    let Some(coords) = subject.catalogue.variable(subject.first().group(), "coords").filter(usable) else {
        return Ok([0.0; 3]);
    };
    let mut corner = Array4::zeros([1, 1, 2, 3]);
    coords.check_size()?;
    coords.read_part(&[], corner.view_mut())?;
    let first = [0, 1, 2].map(|a| corner[[0, 0, 0, a]]);
    let in_mm = ((corner[[0, 0, 1, 2]] - first[2]) / pixel - 1.0).abs() < 1e-3;
    Ok(if in_mm && first.iter().all(|value| value.is_finite()) { first } else { [0.0; 3] })
}
