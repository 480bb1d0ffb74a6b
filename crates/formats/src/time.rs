//! Observation times, as ISO 8601 text. The clock reading is kept: only [`in_utc`] converts a time scale.

use crate::text::one_line;

const DAY: i64 = 86_400;

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// `text` as `YYYY-MM-DDThh:mm:ss` where it parses, else as it stands. Placeholders for "no time" give `None`.
pub fn normalise(text: &str) -> Option<String> {
    let text = one_line(text);
    let text = text.trim();
    let time = parse(text).map_or_else(|| text.to_owned(), |(seconds, fraction)| format(seconds, fraction));
    let words = ["", "none", "nat", "nan", "missing", "unknown", "undefined", "null", "n/a", "?"];
    // Julian day 0 is JSOC's mark, and the others are the ends of calendars and modified Julian day 0.
    let starts = ["-4712", "-4713", "0000", "00/00/00", "0001-01-01", "1858-11-17T00:00:00", "9999-"];
    let is_date = |start: &&str| time.starts_with(start) && time.parse::<f64>().is_err();
    (!words.contains(&time.to_ascii_lowercase().as_str()) && !starts.iter().any(is_date)).then_some(time)
}

/// `text` as `YYYY-MM-DDThh:mm:ss`, if it is a real date.
pub(crate) fn iso(text: &str) -> Option<String> {
    normalise(text).filter(|time| parse(time).is_some())
}

/// A date in UTC. One that ends in `TAI`, as JSOC's do, is converted.
pub(crate) fn in_utc(text: &str) -> Option<String> {
    /// The years and months from which TAI was one more second ahead, after 29 in 1995.
    const LEAPS: [(i64, i64); 8] =
        [(1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1)];
    let (seconds, fraction) = parse(text).filter(|_| iso(text).is_some())?;
    let leaps = LEAPS.iter().filter(|&&(year, month)| days_from_date(year, month, 1) * DAY <= seconds).count();
    Some(format(if text.ends_with("TAI") { seconds - 29 - leaps as i64 } else { seconds }, fraction))
}

/// A simulation's clock, without the digits that float32 made up.
pub(crate) fn of_simulation(time: f64) -> String {
    if f64::from(time as f32) == time && time.fract() != 0.0 { (time as f32).to_string() } else { time.to_string() }
}

/// The time `value` stands for in CF units such as `seconds since 2011-02-15 00:00:00`, to the millisecond.
pub(crate) fn from_offset(value: f64, units: &str) -> Option<String> {
    let (unit, epoch) = units.split_once(" since ")?;
    let unit = crate::unit_text::seconds_in(unit)?;
    let (epoch, fraction) = parse(epoch.trim())?;
    let seconds = epoch as f64 + format!("0.{fraction}0").parse::<f64>().ok()? + value * unit;
    if !(days_from_date(1, 1, 1) * DAY..days_from_date(9999, 12, 31) * DAY).contains(&(seconds as i64))
        || seconds.is_nan()
    {
        return None;
    }
    let milliseconds = (seconds * 1e3).round() as i64;
    Some(format(milliseconds.div_euclid(1000), &format!("{:03}", milliseconds.rem_euclid(1000))))
}

/// The seconds since 1970, and the digits of the fraction of a second.
fn parse(text: &str) -> Option<(i64, &str)> {
    let scales = ["TAI", "UTC", "UT", "Z", "+00:00"];
    let text = scales.iter().find_map(|scale| text.strip_suffix(scale)).unwrap_or(text).trim_end_matches(['_', ' ']);
    // A month's name may end in a T.
    let is_divider = |&(at, c): &(usize, char)| {
        matches!(c, '_' | ' ') || (c == 'T' && text[..at].ends_with(|c: char| c.is_ascii_digit()))
    };
    let (date, clock) =
        text.char_indices().find(is_divider).map_or((text, "0:0"), |(at, _)| (&text[..at], &text[at + 1..]));
    let date = &*with_numbered_month(date).unwrap_or_else(|| date.into());
    let (clock, fraction) = clock.trim().split_once('.').unwrap_or((clock.trim(), ""));
    let &[year, month, day] = &fields(date, &['-', '.', '/'], 4)?[..] else { return None };
    let (hour, minute, second) = match fields(clock, &[':'], 2)?[..] {
        [hour, minute] if fraction.is_empty() => (hour, minute, 0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let days = days_from_date(year, month, day);
    // A year of four digits comes first, so that 01/02/11 is never guessed at.
    let sound = date.bytes().take(4).all(|c| c.is_ascii_digit())
        && date_from_days(days) == (year, month, day)
        && (hour < 24 && minute < 60 && second < 60)
        && fraction.bytes().all(|c| c.is_ascii_digit());
    sound.then_some((days * DAY + hour * 3600 + minute * 60 + second, fraction))
}

/// SolarSoft's `15-Feb-2011`, or `2011-Feb-15`, with the year first.
fn with_numbered_month(date: &str) -> Option<String> {
    let [first, name, last] = date.split('-').collect::<Vec<_>>()[..] else { return None };
    let month = 1 + MONTHS.iter().position(|month| name.eq_ignore_ascii_case(month))?;
    Some(if first.len() == 4 { format!("{first}-{month}-{last}") } else { format!("{last}-{month}-{first}") })
}

/// The numbers between `separators`, or in a run of digits such as `20110215` whose first has `first_width`.
fn fields(text: &str, separators: &[char], first_width: usize) -> Option<Vec<i64>> {
    let digits = |part: &str| part.bytes().all(|c| c.is_ascii_digit());
    let parts = if digits(text) && text.len() == first_width + 4 {
        vec![&text[..first_width], &text[first_width..first_width + 2], &text[first_width + 2..]]
    } else {
        text.split(separators).collect()
    };
    parts.into_iter().map(|part| part.parse().ok().filter(|_| digits(part) && part.len() <= 4)).collect()
}

fn format(seconds: i64, fraction: &str) -> String {
    let (year, month, day) = date_from_days(seconds.div_euclid(DAY));
    let clock = seconds.rem_euclid(DAY);
    let (hour, minute, second) = (clock / 3600, clock / 60 % 60, clock % 60);
    let fraction = fraction.trim_end_matches('0');
    let point = if fraction.is_empty() { "" } else { "." };
    format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{point}{fraction}")
}

/// Days since 1970 in the Gregorian calendar. Years are counted from March, which puts the leap day last.
fn days_from_date(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    365 * year + leap_days + (153 * month + 2) / 5 + day - 719_469
}

fn date_from_days(days: i64) -> (i64, i64, i64) {
    let mut year = 1972 + (days as f64 / 365.2425) as i64;
    while days_from_date(year, 1, 1) > days {
        year -= 1;
    }
    let month = (1..=12).rfind(|&month| days_from_date(year, month, 1) <= days).unwrap_or(1);
    (year, month, days - days_from_date(year, month, 1) + 1)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn usual_spellings_become_iso_8601() {
        for text in [
            "2011.02.15_02:00:00_TAI",
            "2011-02-15 02:00:00.000",
            "2011-02-15T02:00:00Z",
            "2011/02/15 02:00 UT",
            "20110215_020000_TAI",
            "15-Feb-2011 02:00:00.000",
            " 2011-2-15 2:00:00+00:00\n",
        ] {
            assert_eq!(normalise(text).as_deref(), Some("2011-02-15T02:00:00"), "{text}");
        }
        assert_eq!(normalise("2011-02-15T01:58:12.30").as_deref(), Some("2011-02-15T01:58:12.3"));
        assert_eq!(normalise("5-OCT-2011T01:00").as_deref(), Some("2011-10-05T01:00:00"));
        for placeholder in ["None", "-4712.01.01_11:59:28_TAI", "0000-00-00T00:00:00", "1858-11-17"] {
            assert_eq!(normalise(placeholder), None, "{placeholder}");
        }
    }

    #[test]
    fn doubtful_times_stay_as_they_are() {
        for text in ["01/02/11", "2011-02-29", "2011-02-15T02:00:00+09:00", "2016-12-31T23:59:60", "step 4"] {
            assert_eq!(normalise(text).as_deref(), Some(text));
        }
    }

    #[test]
    fn offsets_match_pythons_datetime() {
        assert_eq!(from_offset(1_297_735_200.25, "seconds since 1970-01-01").unwrap(), "2011-02-15T02:00:00.25");
        assert_eq!(from_offset(36.0, "hours since 2000-02-28 00:00:00").unwrap(), "2000-02-29T12:00:00");
        assert_eq!(from_offset(-1.0, "days since 1900-03-01").unwrap(), "1900-02-28T00:00:00");
    }

    fn seeded() -> Config {
        Config { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn normalising_twice_changes_nothing(
            text in "[0-9]{0,8}[-./]?[0-9]{0,2}[-./]?[0-9]{0,2}[T_ é]?[0-9:.]{0,12}(Z|_TAI|.)?",
        ) {
            if let Some(once) = normalise(&text) {
                prop_assert_eq!(normalise(&once), Some(once));
            }
        }

        #[test]
        fn any_offset_gives_a_time_or_none(value in prop_oneof![prop::num::f64::ANY, -1e6..4e6]) {
            if let Some(time) = from_offset(value, "days since 2000-01-01") {
                prop_assert!(parse(&time).is_some());
            }
        }
    }
}
