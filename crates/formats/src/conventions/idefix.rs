//! Idefix's legacy VTK files: `BX1`, `BX2` and `BX3` as cell data, after `GEOMETRY`, `PERIODICITY` and `TIME`.

use super::convention::{CellValues, Convention, Description, Subject};
use crate::Error;

pub(super) struct Idefix;

impl Convention for Idefix {
    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        if !subject.title().starts_with("Idefix") && super::yt::front_end(subject) != "idefix" {
            return Ok(());
        }
        (description.code, description.cell_values) = (Some("Idefix"), CellValues::FaceAverages);
        if let Some(code) = subject.number("geometry")?.filter(|&code| code != 0.0) {
            let name = ["unknown", "polar", "spherical", "cylindrical"].get(code as usize).unwrap_or(&"unknown");
            return Err(Error::curved(format!("GEOMETRY is {code}, which is {name}")));
        }
        Ok(())
    }
}
