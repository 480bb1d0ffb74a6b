//! What can be wrong with a request for a force-free field.

/// Bad input, or an interrupted fit. Each message names the cause and the fix.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    /// Maps of different shapes, values that are not finite, or too little memory.
    #[error(transparent)]
    Grid(#[from] potbox_grid::Error),

    #[error("{name} is {value}; give {allowed}")]
    #[non_exhaustive]
    BadSetting { name: &'static str, value: f64, allowed: &'static str },

    #[error("the fit was interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn check_setting(name: &'static str, value: f64, ok: bool, allowed: &'static str) -> Result<(), Self> {
        if ok { Ok(()) } else { Err(Self::BadSetting { name, value, allowed }) }
    }
}
