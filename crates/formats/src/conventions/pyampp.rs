//! pyAMPP's HDF5 boxes: `bx`, `by` and `bz` in gauss, in a group such as `corona`, `nlfff` or `pot`.

use potbox_grid::{FieldUnit, LengthUnit};

use super::convention::{Convention, Description, EvenSpacing, Subject};
use crate::{Error, time};

/// pyAMPP and GX Simulator count lengths in radii of 696 Mm, where `Rsun` is 695.7 Mm.
const RADIUS_IN_CM: f64 = 6.96e10;

pub(super) struct PyAmpp;

impl Convention for PyAmpp {
    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        let (field, attributes) = (subject.first(), &subject.catalogue.attributes);
        if field.group().is_empty() || description.spacing.is_some() {
            return Ok(());
        }
        if let Some(text) = attributes.text("axis_order_3d") {
            match text.replace([',', ' '], "").parse() {
                Ok(order) => _ = description.order.get_or_insert((order, "axis_order_3d says so".into())),
                Err(_) => description.remarks.warn(format!("ignored axis_order_3d, since {text:?} is not an order")),
            }
        }
        let Some(spacing) = spacing(subject)? else { return Ok(()) };
        let in_radii = if spacing.unit == Some(LengthUnit::SolarRadius) { "radii of 696 Mm" } else { "km" };
        description.remarks.note(format!("took the spacing from {}, in {in_radii}", spacing.source));
        description.spacing = Some(spacing);
        description.field_unit = Some((FieldUnit::Gauss, "pyAMPP's convention"));

        if field.group() == "chromo" && field.leaf() != "bcube" {
            return Err(Error::Unsupported(format!(
                "{} lies on the chromosphere's layers, whose heights differ from column to column; give --field corona",
                field.name
            )));
        }
        match field.attributes.text("model_type").map(str::to_lowercase).as_deref() {
            Some("none") => description
                .remarks
                .warn("model_type is \"none\", so the field is a placeholder; give a later stage's file"),
            Some(stage @ ("pot" | "bnd")) => {
                description.remarks.warn(format!("model_type is {stage:?}, so the field above the base is potential"))
            }
            _ => {}
        }
        // `base/index` is a FITS header as text.
        let in_index = || {
            let (_, rest) = ["DATE-OBS", "DATE_OBS"]
                .into_iter()
                .find_map(|keyword| attributes.text("index")?.split_once(keyword))?;
            Some((time::iso(rest.split('\'').nth(1)?)?, "base/index"))
        };
        if let Some((time, source)) =
            attributes.text("obs_date").and_then(time::iso).map(|time| (time, "obs_date")).or_else(in_index)
        {
            description.state_time(time, source);
        }
        Ok(())
    }
}

/// Each version keeps it in another place.
fn spacing(subject: &Subject) -> Result<Option<EvenSpacing>, Error> {
    let in_radii = |steps: Vec<f64>, source: &str| {
        let steps: Vec<_> = steps.iter().map(|step| step * (RADIUS_IN_CM / LengthUnit::SolarRadius.in_cm())).collect();
        EvenSpacing::new(&steps, Some(LengthUnit::SolarRadius), source)
    };
    if let Some(steps) = subject.numbers("res_km")? {
        return Ok(EvenSpacing::new(&steps, Some(LengthUnit::Kilometre), "res_km"));
    }
    for name in ["dr", "obs_dr"] {
        if let Some(steps) = subject.numbers(name)? {
            return Ok(in_radii(steps, name));
        }
    }
    let short =
        |name: &str| subject.catalogue.variables.iter().find(|variable| variable.name == name && variable.count() <= 3);
    if let Some(dr) = ["corona/dr", "chromo/dr"].into_iter().find_map(short) {
        return Ok(in_radii(dr.read_all()?, &dr.name));
    }
    match ["grid/dx", "grid/dy", "grid/dz"].map(short) {
        [Some(dx), Some(dy), Some(dz)] if subject.first().group() == "corona" => {
            Ok(in_radii([dx.read_all()?, dy.read_all()?, dz.read_all()?].concat(), "grid/dx, dy and dz"))
        }
        _ => Ok(None),
    }
}
