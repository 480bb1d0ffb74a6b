//! Reading ISO 8601 times, and labelling a time axis.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};

const MINUTE: f64 = 60.0;
const HOUR: f64 = 3600.0;
pub(crate) const DAY: f64 = 86400.0;

/// Seconds since 1970. A time with no offset is taken as it stands, whether it is in UTC or TAI.
pub(crate) fn parse(text: &str) -> Option<f64> {
    let text = text.trim().trim_end_matches("TAI").trim_end_matches("UTC").trim_end_matches(['Z', '_', ' ']);
    let text = text.replacen(' ', "T", 1);
    let with_time = ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M", "%Y%m%dT%H%M%S%.f"].into_iter().find_map(|format| {
        let with_offset = DateTime::parse_from_str(&text, &format!("{format}%#z")).map(|time| time.naive_utc());
        with_offset.or_else(|_| NaiveDateTime::parse_from_str(&text, format)).ok()
    });
    let time = with_time.or_else(|| Some(text.parse::<NaiveDate>().ok()?.and_time(NaiveTime::MIN)))?;
    Some(time.and_utc().timestamp_millis() as f64 / 1e3)
}

/// The first step of at least `least` seconds that falls evenly on the clock, up to a day.
pub(crate) fn clock_step(least: f64) -> Option<f64> {
    let sixtieths = [1.0, 2.0, 5.0, 10.0, 15.0, 30.0];
    let hours = [1.0, 2.0, 3.0, 6.0, 12.0, 24.0].map(|n| n * HOUR);
    let mut steps = sixtieths.into_iter().chain(sixtieths.map(|n| n * MINUTE)).chain(hours);
    steps.find(|&step| step >= least)
}

/// A tick's two lines. A time of day has its date below it on the first tick and at midnight.
pub(crate) fn labels(seconds: f64, step: f64, is_first: bool) -> (String, String) {
    let time = DateTime::from_timestamp(seconds as i64, 0).unwrap_or_default();
    let date = time.format("%Y-%m-%d").to_string();
    if step >= DAY {
        return (date, String::new());
    }
    let clock = time.format(if step < MINUTE { "%H:%M:%S" } else { "%H:%M" }).to_string();
    (clock, if is_first || seconds % DAY == 0.0 { date } else { String::new() })
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn the_usual_spellings_give_one_time() {
        // 15020 days and 2 hours after 1970-01-01.
        let seconds = 15020.0 * 86400.0 + 7200.0;
        let spellings = ["2011-02-15T02:00:00", "2011-02-15 02:00:00.000Z", "2011-02-15T02:00", "20110215T020000"];
        for text in spellings.into_iter().chain(["2011-02-15T03:30:00+01:30", "2011-02-15T02:00:00 TAI"]) {
            assert_eq!(parse(text), Some(seconds), "{text}");
        }
        assert_eq!(parse("2011-02-15"), Some(seconds - 7200.0));
        assert_eq!(["", "noon", "2011-02-30T00:00:00"].map(parse), [None; 3]);
    }
}
