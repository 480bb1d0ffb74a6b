//! Parsers and help for the values that several subcommands take.

use clap::builder::{OsStringValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use potbox::Method;
use potbox_jobs::source::Source;
use potbox_models::Model;

pub const INPUT: &str = "A file, three component files as BX,BY,BZ, or model:NAME";
pub const OUTPUT: &str = "The file to write: .npz, .nc, .vti, .vtr, .fits or, for B alone, .npy";

pub fn source() -> impl TypedValueParser<Value = Source> {
    OsStringValueParser::new().try_map(|text| Source::parse(&text))
}

pub fn model() -> impl TypedValueParser<Value = Model> {
    named(Model::every().map(|model| (model, Some(model.description()))))
}

pub fn method() -> impl TypedValueParser<Value = Method> {
    named(Method::all().map(|method| (method, None)))
}

/// A parser that lists a library's own names, for help and completions.
pub fn named<T>(choices: impl Iterator<Item = (T, Option<&'static str>)>) -> impl TypedValueParser<Value = T>
where
    T: std::str::FromStr<Err: std::error::Error + Send + Sync> + ToString + Clone + Send + Sync + 'static,
{
    let values = choices.map(|(choice, help)| {
        let value = PossibleValue::new(choice.to_string());
        help.into_iter().fold(value, |value, help| value.help(help))
    });
    PossibleValuesParser::new(values).try_map(|name| name.parse::<T>())
}
