//! MPI-AMRVAC's `.vti` files: `b1`, `b2` and `b3` in a piece for each block, with `TIME`. They do not name the code.

use super::convention::{Convention, Description, Subject};
use crate::Error;

pub(super) struct Amrvac;

impl Convention for Amrvac {
    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        let has_time = subject.catalogue.variable("", "time").is_some_and(|time| time.name == "TIME");
        if subject.catalogue.format == "VTK XML" && subject.first().name == "b1" && has_time {
            description.code = Some("MPI-AMRVAC");
        }
        Ok(())
    }
}
