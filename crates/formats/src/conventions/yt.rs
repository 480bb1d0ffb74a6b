//! The grids that yt saves as HDF5 or FITS, or hands to xarray. They hold cells, and give only their centres.

use potbox_grid::Centring;

use super::convention::{Convention, Description, Subject};
use crate::containers::catalogue::Catalogue;
use crate::{AxisOrder, Error, ReadOptions, time, unit_text};

pub(super) struct Yt;

impl Convention for Yt {
    /// Puts the file's own `length_unit` and the like in the place of `code_length` and the like.
    fn prepare(&self, catalogue: &mut Catalogue, options: &ReadOptions) -> Result<(), Error> {
        let attributes = &mut catalogue.attributes;
        if attributes.text("data_type") != Some("yt_data_container") {
            return Ok(());
        }
        if let Some(kind) = attributes.text("container_type").filter(|kind| !kind.ends_with("_grid")) {
            return Err(Error::Unsupported(format!(
                "yt saved a {kind} here, which is a list of cells; save a covering grid"
            )));
        }
        for (quantity, is_replaced) in
            [("length", options.length_scale.is_some()), ("magnetic", options.field_scale.is_some())]
        {
            let (name, code) = (format!("{quantity}_unit"), format!("code_{quantity}"));
            let unit = attributes.number(&name).zip(attributes.text(&format!("{name}_units")).map(String::from));
            attributes.remove(&name);
            let Some((value, unit)) = unit.filter(|_| !is_replaced) else { continue };
            for variable in catalogue.variables.iter_mut().filter(|variable| variable.attributes.unit() == Some(&code))
            {
                variable.packing.scale = value;
                variable.attributes.remove("units");
                variable.attributes.add_text("units", &unit);
            }
        }
        Ok(())
    }

    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        let (header, x) = (subject.header(), subject.catalogue.variable("", "x"));
        let is_saved = header.text("data_type") == Some("yt_data_container");
        let is_fits = header.text("wcsname") == Some("yt");
        if is_saved || is_fits || x.and_then(|x| x.attributes.unit()).is_some_and(|unit| unit.ends_with(" code_length"))
        {
            description.centring.get_or_insert((Centring::Cells, "yt's grids hold them there".into()));
        }
        if is_fits {
            description.order = Some((AxisOrder::Zyx, "yt puts x along NAXIS1".into()));
        }
        if let Some(number) = header.number("current_time").filter(|_| is_saved) {
            description.state_time(time::of_simulation(number), "current_time");
            description.time_unit = match header.text("current_time_units") {
                Some("code_time") => {
                    let unit = header.text("time_unit_units").and_then(unit_text::seconds_in);
                    header.number("time_unit").zip(unit).map(|(count, unit)| count * unit)
                }
                unit => unit.and_then(unit_text::seconds_in),
            };
        }
        Ok(())
    }
}

/// The name of yt's reader for the code that wrote a dataset, which the Python package passes on.
pub(super) fn front_end<'c>(subject: &Subject<'c, '_>) -> &'c str {
    subject.catalogue.attributes.text("yt_front_end").unwrap_or_default()
}
