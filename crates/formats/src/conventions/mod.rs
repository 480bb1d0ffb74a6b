//! What each standard or producer means by the names and attributes in its files.

pub(crate) mod wiegelmann;
