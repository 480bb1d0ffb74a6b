//! The numbers of a VTK array, in any encoding.

use std::sync::Arc;

use crate::Error;
use crate::containers::catalogue::Variable;
use crate::containers::input::Input;
use crate::containers::number::NumberType;
use crate::containers::source::{Decoder, Flat, Source, Stream};

/// They can be decoded from their start any number of times.
pub(super) struct Numbers {
    pub(super) number: NumberType,
    pub(super) open: Box<dyn Fn() -> Result<Decoder, Error> + Send + Sync>,
    /// The same numbers, if they lie in the file as they are.
    flat: Option<Flat>,
}

impl Numbers {
    pub(super) fn flat(input: &Input, offset: u64, number: NumberType) -> Self {
        let (flat, input) = (Some(Flat::new(input, offset, number)), input.clone());
        Self { number, open: Box::new(move || Ok(Box::new(input.buffered_from(offset)))), flat }
    }

    pub(super) fn encoded(
        number: NumberType,
        open: impl Fn() -> Result<Decoder, Error> + Send + Sync + 'static,
    ) -> Self {
        Self { number, open: Box::new(open), flat: None }
    }

    pub(super) fn into_source(self) -> Arc<dyn Source> {
        match self.flat {
            Some(flat) => Arc::new(flat),
            None => Arc::new(Stream::new(self.number, self.open)),
        }
    }

    pub(super) fn into_variable(self, name: &str, count: usize) -> Variable<'static> {
        Variable::sharing(name.into(), &[count], self.number.kind, self.into_source())
    }
}

/// Exactly `N` numbers with white space between them.
pub(super) fn parse_numbers<T: std::str::FromStr, const N: usize>(what: &str, text: &str) -> Result<[T; N], Error> {
    let numbers: Option<Vec<T>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| Error::damaged(format!("{what} is {text:?}")))
}
