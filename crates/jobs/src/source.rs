//! Where a field comes from, and its name in reports.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use potbox_models::Model;

use crate::failure::{Failure, Result};

/// An input, as the user named it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Source {
    /// One file.
    File(PathBuf),
    /// The files of Bx, By and Bz.
    Components([PathBuf; 3]),
    /// A built-in field.
    Model(Model),
}

impl Source {
    /// Reads `model:NAME`, `BX,BY,BZ` or a path. A file that exists is always taken as a file.
    pub fn parse(text: &OsStr) -> Result<Self> {
        let model = text.to_str().and_then(|text| text.strip_prefix("model:"));
        let parts = text.as_encoded_bytes().split(|&byte| byte == b',').map(|part| {
            // SAFETY: the encoding may be split next to any valid UTF-8, such as a comma.
            PathBuf::from(unsafe { OsStr::from_encoded_bytes_unchecked(part) })
        });
        let components = <[PathBuf; 3]>::try_from(parts.collect::<Vec<_>>()).ok();
        Ok(match (model, components) {
            (Some(name), _) if !Path::new(text).exists() => Self::Model(name.parse().map_err(Failure::call)?),
            (_, Some(paths)) if !Path::new(text).exists() => Self::Components(paths),
            _ => Self::File(text.into()),
        })
    }

    /// The files that were named.
    pub fn paths(&self) -> &[PathBuf] {
        match self {
            Self::File(path) => std::slice::from_ref(path),
            Self::Components(paths) => paths,
            Self::Model(_) => &[],
        }
    }

    /// The name in reports and tables.
    pub fn name(&self) -> String {
        match self {
            Self::Model(model) => format!("model:{model}"),
            _ => self.paths().iter().map(|path| name_of(path)).collect::<Vec<_>>().join(","),
        }
    }
}

/// One input for each record of vector magnetograms, from a list such as `*.fits` that names each of its segments.
///
/// A record stands where its first file did, under the name of its vertical component if that is listed.
pub fn one_for_each_record(sources: &[Source]) -> Vec<Source> {
    let (mut kept, mut places) = (Vec::new(), HashMap::new());
    for source in sources {
        let named = if let Source::File(path) = source { potbox_formats::record_and_segment(path) } else { None };
        // A file that is missing keeps its own error.
        let Some((record, segment)) = named.filter(|_| source.paths()[0].is_file()) else {
            kept.push(source.clone());
            continue;
        };
        let (place, has_vertical) = places.entry(record).or_insert_with(|| {
            kept.push(source.clone());
            (kept.len() - 1, false)
        });
        if !*has_vertical && ["Br", "Bz"].contains(&segment) {
            (kept[*place], *has_vertical) = (source.clone(), true);
        }
    }
    kept
}

/// A path on one line. Bytes that are not UTF-8 become `\xNN`, so that different files keep different names.
pub fn name_of(path: &Path) -> String {
    let mut name = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        name += &one_line(chunk.valid());
        for byte in chunk.invalid() {
            let _ = write!(name, "\\x{byte:02x}");
        }
    }
    name
}

/// Escapes control characters, which would break a row in two or command the terminal.
pub fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { line.extend(character.escape_default()) } else { line.push(character) }
    }
    line
}
