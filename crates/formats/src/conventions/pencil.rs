//! The Pencil Code's HDF5 snapshots: `data/ax` and so on over (z, y, x), with `grid/x` and the counts in `settings`.

use super::convention::{Convention, Description, Subject};
use crate::{AxisOrder, Error};

pub(super) struct Pencil;

impl Convention for Pencil {
    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        let has = |name: &str| subject.catalogue.variables.iter().any(|variable| variable.name == name);
        if subject.first().group() == "data" && has("settings/mx") && has("grid/x") {
            description.code = Some("Pencil");
            description.order = Some((AxisOrder::Zyx, "Pencil writes it so".into()));
        }
        Ok(())
    }
}
