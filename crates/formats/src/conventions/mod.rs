//! What each standard or producer means by the names and attributes in its files.

#[cfg(feature = "fits")]
pub(crate) mod sharp;
pub(crate) mod wiegelmann;
