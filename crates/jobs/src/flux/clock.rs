//! Times as numbers.

use chrono::{DateTime, NaiveDateTime};

use crate::failure::{Failure, Result};

/// A time on a simulation's clock, or a date in seconds since 1970.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Clock {
    pub reading: f64,
    pub is_date: bool,
}

impl Clock {
    pub fn of(time: Option<&str>) -> Result<Self> {
        let fix = "give a magnetogram T_REC or DATE-OBS, and a snapshot a `time`";
        let time =
            time.filter(|time| !time.is_empty()).ok_or_else(|| Failure::data(format!("it has no time; {fix}")))?;
        if let Some(reading) = time.parse().ok().filter(|number: &f64| number.is_finite()) {
            return Ok(Self { reading, is_date: false });
        }
        let date = potbox_formats::tidy_time(time).and_then(|time| time.parse::<NaiveDateTime>().ok());
        let date =
            date.ok_or_else(|| Failure::data(format!("its time {time:?} is no date or number; {fix} that is")))?;
        Ok(Self { reading: date.and_utc().timestamp_millis() as f64 / 1e3, is_date: true })
    }

    /// As text that [`Clock::of`] reads.
    pub fn text(self) -> String {
        let date = DateTime::from_timestamp_millis((self.reading * 1e3).round() as i64).filter(|_| self.is_date);
        date.map_or(self.reading.to_string(), |date| date.format("%Y-%m-%dT%H:%M:%S%.f").to_string())
    }
}
