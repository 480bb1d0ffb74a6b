//! A labelled time on a plot.

use std::str::FromStr;

use chrono::NaiveDateTime;

/// A line to draw at some time, as for a flare.
#[derive(Debug, Clone, PartialEq)]
pub struct Mark {
    /// A date as ISO 8601, or a simulation's number.
    pub time: String,
    /// The text beside the line.
    pub label: String,
}

impl FromStr for Mark {
    type Err = String;

    /// From `TIME` or `TIME=LABEL`.
    fn from_str(text: &str) -> Result<Self, String> {
        let (time, label) = text.split_once('=').unwrap_or((text, text));
        let number = time.trim().parse().is_ok_and(f64::is_finite).then(|| time.trim().into());
        match number.or_else(|| potbox_formats::tidy_time(time).filter(|date| date.parse::<NaiveDateTime>().is_ok())) {
            Some(time) => Ok(Self { time, label: label.into() }),
            None => Err(format!("{time:?} is not a time; give a date or a number, as in 2011-02-15T01:56=X2.2")),
        }
    }
}
