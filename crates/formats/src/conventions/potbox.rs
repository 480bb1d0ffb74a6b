//! potbox's own files.

use super::convention::{Convention, Description, Subject};
use crate::containers::catalogue::Catalogue;
use crate::{Error, FORMAT_VERSION, ReadOptions};

pub(super) struct Potbox;

impl Convention for Potbox {
    fn prepare(&self, catalogue: &mut Catalogue, _: &ReadOptions) -> Result<(), Error> {
        if format_version(catalogue)?.is_none() {
            return Ok(());
        }
        if let Some(content) = catalogue.attributes.text("content") {
            return Err(Error::Unsupported(format!(
                "the file holds {content}, not a field; give the cube that they came from"
            )));
        }
        // VTK's arrays have named dimensions, which come first.
        catalogue.components_last = Some(false);
        Ok(())
    }

    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        description.format_version = format_version(subject.catalogue)?;
        if let Some(text) = subject.catalogue.attributes.text("solar_wcs") {
            if subject.options.spacing.is_some() || subject.options.length_scale.is_some() {
                description
                    .remarks
                    .note("dropped the field's place on the Sun, which belongs to the file's own lengths");
            } else {
                description.surface = Some(text.parse()?);
            }
        }
        let is_b = subject.first().leaf().starts_with('b');
        if let Some(text) =
            subject.catalogue.attributes.text("centring").filter(|_| description.format_version.is_some() && is_b)
        {
            description.centring = Some((text.parse()?, "potbox recorded it".into()));
        }
        Ok(())
    }
}

fn format_version(catalogue: &Catalogue) -> Result<Option<u32>, Error> {
    let Some(writer) = catalogue.attributes.text("potbox_version") else { return Ok(None) };
    let version = match catalogue.variable("", "format_version").filter(|variable| variable.count() == 1) {
        Some(variable) => variable.read_all()?.first().copied(),
        None => catalogue.attributes.number("format_version"),
    };
    match version {
        Some(version) if version > f64::from(FORMAT_VERSION) => Err(Error::Unsupported(format!(
            "the file is in format version {version}, from potbox {writer}, and this potbox reads up to version \
             {FORMAT_VERSION}; upgrade potbox"
        ))),
        _ => Ok(version.map(|version| version as u32)),
    }
}
