//! The ISEE database of force-free fields, whose netCDF files give the time as in `2011_2_15_13600`.

use super::convention::{Convention, Description, Subject};
use crate::{Error, time};

const KEYWORD: &str = "year_month_day_time";

pub(super) struct Isee;

impl Convention for Isee {
    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        let Some(text) = subject.catalogue.attributes.text(KEYWORD) else { return Ok(()) };
        // No number has leading zeros, so the clock above is 01:36:00.
        let padded = match text.split('_').collect::<Vec<_>>()[..] {
            [year, month, day, clock] => format!("{year}-{month}-{day}T{clock:0>6}"),
            _ => text.into(),
        };
        match time::iso(&padded) {
            Some(time) => description.state_time(time, KEYWORD),
            None => description.remarks.warn(format!("ignored {KEYWORD}, since {text:?} is not a time")),
        }
        Ok(())
    }
}
