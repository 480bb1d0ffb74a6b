//! The time of a field or a map: a CF time variable, the usual keywords, or a simulation's clock.

use super::convention::{Convention, Description, Subject};
use crate::containers::attributes::Attributes;
use crate::containers::catalogue::Variable;
use crate::remarks::Remarks;
use crate::{Error, time};

/// HMI's `T_REC` comes first: it is the time that names the file.
const DATES: [&str; 13] = [
    "T_REC",
    "time",
    "obs_time",
    "obstime",
    "DATE-OBS",
    "DATE_OBS",
    "obs_date",
    "T_OBS",
    "DATE-AVG",
    "DATE-BEG",
    "time_coverage_start",
    "MAPDATE",
    "MAPTIME",
];
/// Where the time of day is, if the date has none.
const CLOCKS: [&str; 8] = ["TIME-OBS", "TIME_OBS", "MAPTIME", "UT", "UTSTART", "UTC", "obs_time", "time"];

pub(super) struct Times;

impl Convention for Times {
    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        if description.time.is_some() {
            return Ok(());
        }
        let named = ["time", "t", "timevalue"]
            .into_iter()
            .filter_map(|name| subject.catalogue.variable(subject.first().group(), name));
        let marked = subject.catalogue.variables.iter().filter(|variable| {
            variable.attributes.text("axis") == Some("T") || variable.attributes.text("standard_name") == Some("time")
        });
        let variable = named.chain(marked).find(|variable| variable.count() == 1);
        let number =
            variable.map(Variable::read_all).transpose()?.map(|numbers| numbers[0]).filter(|number| number.is_finite());
        let clock = variable.zip(number);
        if let Some((variable, number)) = clock
            && let Some(units) = variable.attributes.unit().filter(|units| units.contains(" since "))
        {
            let calendar = variable.attributes.text("calendar").unwrap_or("standard");
            let is_real = ["standard", "gregorian", "proleptic_gregorian"].contains(&calendar.to_lowercase().as_str());
            match time::from_offset(number, units).filter(|_| is_real) {
                Some(time) => description.state_time(time, &format!("{}, in {units}", variable.name)),
                None => description
                    .remarks
                    .warn(format!("could not turn {number} {units}, in the {calendar} calendar, into a date")),
            }
        }
        // The field's own time comes before any of the file's.
        for attributes in [&subject.first().attributes, &subject.header()] {
            if description.time.is_none() {
                description.time = of_header(attributes, subject.catalogue.is_fits(), &mut description.remarks);
            }
        }
        if let Some((variable, number)) = clock {
            if description.time.is_none() {
                description.time_unit = variable.attributes.unit().and_then(crate::unit_text::seconds_in);
            }
            let unit = variable.attributes.unit().map_or(String::new(), |unit| format!(", in {unit}"));
            description.state_time(time::of_simulation(number), &format!("{}{unit}", variable.name));
        } else if let Some(number) = subject.header().number("time").filter(|number| number.is_finite()) {
            description.state_time(time::of_simulation(number), "the attribute time");
        }
        Ok(())
    }
}

/// The first keyword that is a date, or else the first that holds any other text.
pub(crate) fn of_header(header: &Attributes, is_fits: bool, remarks: &mut Remarks) -> Option<String> {
    let texts = |keywords: &'static [&'static str]| {
        keywords.iter().filter_map(|&keyword| Some((keyword, header.text(&keyword.to_lowercase())?)))
    };
    let mut unparsed = None;
    for (keyword, text) in texts(&DATES) {
        let Some(tidy) = time::normalise(text) else {
            remarks.apply("a placeholder for no time, passed over", format!("{keyword} = {text:?}"));
            continue;
        };
        let date = if is_fits { without_slashes(keyword, text, remarks) } else { None }.unwrap_or_else(|| text.into());
        let with_clock = texts(&CLOCKS).find_map(|(other, clock)| {
            Some((time::iso(&format!("{date} {clock}"))?, format!("{keyword} and {other}")))
        });
        let Some((time, source)) = with_clock.or_else(|| Some((time::iso(&date)?, keyword.into()))) else {
            unparsed.get_or_insert((keyword, tidy));
            continue;
        };
        if let Some((other, clock)) = texts(&CLOCKS[..2]).next().filter(|_| source == keyword && !date.contains(':')) {
            remarks.warn(format!("ignored {other}, since {clock:?} is not a time of day"));
        }
        let scale = header.text("timesys").map_or(String::new(), |scale| format!(", in {scale}"));
        remarks.apply(format!("time {time}"), format!("{source}{scale}"));
        return Some(time);
    }
    let from_days = |keyword: &'static str| {
        let time = time::from_offset(header.number(&keyword.to_lowercase())?, "days since 1858-11-17")?;
        Some((keyword, time::normalise(&time)?))
    };
    let (keyword, time) = ["MJD-OBS", "MJD-AVG", "MJD-BEG"].into_iter().find_map(from_days).or(unparsed)?;
    remarks.apply(format!("time {time}"), keyword);
    Some(time)
}

/// FITS once wrote dates as `DD/MM/YY`, for the years 1900 to 1999. Some observatories put the year first.
fn without_slashes(keyword: &str, text: &str, remarks: &mut Remarks) -> Option<String> {
    let (date, clock) =
        text.split_once([' ', 'T']).map_or((text, String::new()), |(date, clock)| (date, format!(" {clock}")));
    let numbers: Vec<u32> = date.split('/').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let (year, month, day) = match numbers[..] {
        [day @ ..=31, month, year] | [year @ ..=99, month, day] => (year, month, day),
        _ => return None,
    };
    let date = format!("{}-{month}-{day}", if year < 100 { 1900 + year } else { year });
    if year < 50 && time::iso(&date).is_some() {
        remarks.warn(format!(
            "read {keyword} = {text:?} as DD/MM/19YY, by the FITS standard; write it as YYYY-MM-DD if that is wrong"
        ));
    }
    Some(date + &clock)
}
