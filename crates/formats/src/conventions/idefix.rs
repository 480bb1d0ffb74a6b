//! Idefix's legacy VTK files: `BX1`, `BX2` and `BX3` as cell data, after `GEOMETRY`, `PERIODICITY` and `TIME`.

use super::convention::{Convention, Description, Subject};
use crate::Error;

pub(super) struct Idefix;

impl Convention for Idefix {
    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        if !subject.title().starts_with("Idefix") {
            return Ok(());
        }
        description.code = Some("Idefix");
        if let Some(code) = subject.number("geometry")?.filter(|&code| code != 0.0) {
            let name = ["unknown", "polar", "spherical", "cylindrical"].get(code as usize).unwrap_or(&"unknown");
            return Err(Error::curved(format!("GEOMETRY is {code}, which is {name}")));
        }
        let flags = subject.numbers("periodicity")?.unwrap_or_default();
        let periodic: Vec<_> =
            ["x", "y", "z"].into_iter().zip(flags).filter(|axis| axis.1 != 0.0).map(|axis| axis.0).collect();
        if !periodic.is_empty() {
            description
                .remarks
                .note(format!("PERIODICITY says that the box is periodic along {}", periodic.join(", ")));
        }
        Ok(())
    }
}
