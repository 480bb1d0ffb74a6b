//! MPI-AMRVAC's `.vtu` and `.vti` files: `b1`, `b2` and `b3` in a piece for each block, with `TIME`. They do not name
//! the code.

use super::convention::{CellValues, Convention, Description, Subject};
use super::yt;
use crate::Error;

pub(super) struct Amrvac;

impl Convention for Amrvac {
    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        let catalogue = subject.catalogue;
        let has_time = catalogue.variable("", "time").is_some_and(|time| time.name == "TIME");
        let through_yt = yt::front_end(subject) == "amrvac";
        if through_yt || (catalogue.format == "VTK XML" && subject.first().name == "b1" && has_time) {
            (description.code, description.cell_values) = (Some("MPI-AMRVAC"), CellValues::Either);
            // A .vti file has one spacing, and a .dat file none but the size of the box.
            description.may_hide_stretch = through_yt || catalogue.attributes.has("spacing");
            description.note_split_background(subject, "B0field");
        }
        Ok(())
    }
}
