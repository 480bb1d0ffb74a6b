//! The public FITS snapshots of Bifrost and MURaM: a file for each variable, with the heights in an extension.
//!
//! Bifrost's own z points down. For these files its authors centre the values in the cells, and reverse both y and z
//! with their components. So the frame is right-handed with z upward, and nothing is turned here.

use potbox_grid::Centring;

use super::convention::{Convention, Description, Subject};
use crate::{AxisOrder, Error, time};

pub(super) struct Bifrost;

impl Convention for Bifrost {
    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        let header = subject.header();
        if !subject.catalogue.is_fits() || !header.has("btype") {
            return Ok(());
        }
        if let Some(seconds) = header.number("elapsed") {
            description.state_time(time::of_simulation(seconds), "ELAPSED, in seconds");
            description.time_unit = Some(1.0);
        }
        let names_the_code = |keyword: &&str| {
            header
                .text(&keyword.to_lowercase())
                .map(str::to_lowercase)
                .is_some_and(|name| name.contains("bifrost") || name.contains("muram"))
        };
        if let Some(keyword) = ["INSTRUME", "ORIGIN", "TELESCOP"].into_iter().find(names_the_code) {
            description.centring = Some((Centring::Cells, format!("{keyword} names a code that publishes them there")));
            description.order = Some((AxisOrder::Zyx, "the public snapshots have x along NAXIS1".into()));
            description.periodic = [true, true, false];
        } else if header.has("elapsed") {
            description
                .remarks
                .note("took the values to be on nodes, since INSTRUME names no code; --centring cells changes it");
        }
        Ok(())
    }
}
