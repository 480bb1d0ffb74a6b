//! Named text and numbers: FITS keywords, and the attributes of other formats.

use std::collections::BTreeMap;

#[derive(Debug, Clone)]
enum Attribute {
    Texts(Vec<String>),
    Numbers { values: Vec<f64>, of_integer_type: bool },
}

/// Names are kept in lower case, and the first value under a name stays.
#[derive(Debug, Clone, Default)]
pub(crate) struct Attributes(BTreeMap<String, Attribute>);

impl Attributes {
    pub(crate) fn add_text(&mut self, name: &str, text: &str) {
        self.add_texts(name, &[text]);
    }

    pub(crate) fn add_texts(&mut self, name: &str, texts: &[impl AsRef<str>]) {
        let tidy = texts.iter().map(|text| text.as_ref().trim_end_matches('\0').trim().into());
        self.0.entry(name.to_lowercase()).or_insert_with(|| Attribute::Texts(tidy.collect()));
    }

    pub(crate) fn add_numbers(&mut self, name: &str, values: Vec<f64>) {
        self.add_typed_numbers(name, values, false);
    }

    pub(crate) fn add_typed_numbers(&mut self, name: &str, values: Vec<f64>, of_integer_type: bool) {
        self.0.entry(name.to_lowercase()).or_insert(Attribute::Numbers { values, of_integer_type });
    }

    pub(crate) fn add_all(&mut self, others: &Self) {
        for (name, value) in &others.0 {
            self.0.entry(name.clone()).or_insert_with(|| value.clone());
        }
    }

    pub(crate) fn remove(&mut self, name: &str) {
        self.0.remove(name);
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// The one text under `name`, unless it is empty.
    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        match self.texts(name) {
            [text] if !text.is_empty() => Some(text),
            _ => None,
        }
    }

    pub(crate) fn texts(&self, name: &str) -> &[String] {
        match self.0.get(name) {
            Some(Attribute::Texts(texts)) => texts,
            _ => &[],
        }
    }

    pub(crate) fn numbers(&self, name: &str) -> Option<Vec<f64>> {
        match self.0.get(name)? {
            Attribute::Numbers { values, .. } => Some(values.clone()),
            Attribute::Texts(_) => self.text(name)?.parse().ok().map(|number| vec![number]),
        }
    }

    pub(crate) fn number(&self, name: &str) -> Option<f64> {
        self.numbers(name)?.first().copied()
    }

    pub(crate) fn is_of_integer_type(&self, name: &str) -> bool {
        matches!(self.0.get(name), Some(Attribute::Numbers { of_integer_type: true, .. }))
    }

    /// The name and the text of the `units` attribute, under any of its usual names.
    pub(crate) fn named_unit(&self) -> Option<(&'static str, &str)> {
        ["units", "unit", "BUNIT"].into_iter().find_map(|name| Some((name, self.text(&name.to_lowercase())?)))
    }

    pub(crate) fn unit(&self) -> Option<&str> {
        self.named_unit().map(|named| named.1)
    }
}
