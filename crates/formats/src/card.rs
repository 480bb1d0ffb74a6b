//! The cards of a FITS header, each 80 characters of ASCII.

pub(crate) const LENGTH: usize = 80;
/// The most characters in a card's text, inside its quotes.
const MAX_TEXT: usize = 68;

/// A card whose value is a number or a logical, as it is spelt.
pub(crate) fn value(keyword: &str, value: impl std::fmt::Display) -> String {
    format!("{:<LENGTH$}", format!("{keyword:<8}= {value:>20}"))
}

pub(crate) fn real(keyword: &str, number: f64) -> String {
    value(keyword, format!("{number:.16E}"))
}

/// Text that is too long loses its start, since a file's name ends with what tells it from others.
pub(crate) fn text(keyword: &str, text: &str) -> String {
    let text = ascii(text);
    let quoted =
        (0..=text.len()).map(|start| text[start..].replace('\'', "''")).find(|quoted| quoted.len() <= MAX_TEXT);
    format!("{:<LENGTH$}", format!("{keyword:<8}= '{:<8}'", quoted.unwrap_or_default()))
}

/// With an escape such as `\u{e9}` for each character that FITS does not allow.
pub(crate) fn ascii(text: &str) -> String {
    text.chars().map(|c| if (' '..='~').contains(&c) { c.to_string() } else { c.escape_default().collect() }).collect()
}

/// The keyword and the value of a card that these functions made.
pub(crate) fn split(card: &str) -> Option<(&str, String)> {
    let (keyword, value) = (card.get(..8)?.trim_end(), card.get(8..)?.strip_prefix("= ")?.trim());
    let text = value.strip_prefix('\'').and_then(|text| text.strip_suffix('\''));
    Some((keyword, text.map_or(value.into(), |text| text.trim_end().replace("''", "'"))))
}
