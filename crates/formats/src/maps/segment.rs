//! Which quantity a map holds, by its header or the name of its file.
//!
//! JSOC calls these the segments of a record. It gives each a file, `….Br.fits` and so on, and no keyword.

use std::path::{Path, PathBuf};

use crate::containers::attributes::Attributes;

/// Westward, southward and outward.
pub(super) const LOCAL: [&str; 3] = ["Bp", "Bt", "Br"];
pub(super) const CARTESIAN: [&str; 3] = ["Bx", "By", "Bz"];
pub(super) const LINE_OF_SIGHT: &str = "magnetogram";
pub(super) const STRENGTH: &str = "field";
/// With the strength, the inversion's own results, which only the series in CCD coordinates have.
pub(super) const ANGLES: [&str; 3] = ["inclination", "azimuth", "disambig"];

/// What a segment is to someone who wants the vertical field.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Content {
    Vertical,
    /// Another quantity of either sign.
    Signed(&'static str),
    /// Another quantity that is never negative.
    Unsigned(&'static str),
}

/// JSOC's name for each segment, other names in lower case, and what it holds. No name ends with an earlier one.
const SEGMENTS: [(&str, &[&str], Content); 21] = {
    use Content::{Signed, Unsigned, Vertical};
    const HORIZONTAL: Content = Signed("a horizontal component");
    const ERROR: Content = Unsigned("a map of errors");
    const MASK: Content = Unsigned("a mask");
    [
        ("Bp", &["bphi", "b_phi", "b_p"], HORIZONTAL),
        ("Bt", &["btheta", "b_theta", "b_t"], HORIZONTAL),
        ("Br", &["b_r"], Vertical),
        ("Bx", &["b_x"], HORIZONTAL),
        ("By", &["b_y"], HORIZONTAL),
        ("Bz", &["b_z"], Vertical),
        (LINE_OF_SIGHT, &["blos"], Vertical),
        ("Bp_err", &[], ERROR),
        ("Bt_err", &[], ERROR),
        ("Br_err", &[], ERROR),
        ("Bx_err", &[], ERROR),
        ("By_err", &[], ERROR),
        ("Bz_err", &["field_err", "inclination_err", "azimuth_err"], ERROR),
        ("conf_disambig", &[], MASK),
        ("bitmap", &["mask", "confid_map", "info_map", "conv_flag"], MASK),
        ("continuum", &["icnt"], Unsigned("an intensity")),
        ("Dopplergram", &["vlos", "vlos_mag"], Signed("a velocity")),
        (STRENGTH, &["bmag", "btot", "field_strength"], Unsigned("the field strength |B|, which has no sign")),
        ("inclination", &["binc"], Unsigned("an angle")),
        ("azimuth", &["bazi"], Signed("an angle")),
        ("disambig", &[], MASK),
    ]
};

pub(super) fn content(segment: &str) -> Option<Content> {
    SEGMENTS.iter().find(|known| known.0 == segment).map(|known| known.2)
}

/// The segment that `text` ends with as a word of its own, and where that word starts.
fn ending(text: &str) -> Option<(&'static str, usize)> {
    let text = text.to_ascii_lowercase().replace(' ', "_");
    SEGMENTS.iter().find_map(|&(segment, others, _)| {
        let mut names = others.iter().copied().chain([segment]);
        names.find_map(|name| {
            let before = text.strip_suffix(&name.to_ascii_lowercase())?;
            (before.is_empty() || before.ends_with(['.', '_', '-'])).then_some((segment, before.len()))
        })
    })
}

/// JSOC's name, such as `Br` or `Bp_err`, for the segment that a label or a file's name stands for.
pub fn segment_named(text: &str) -> Option<&'static str> {
    let label = || ending(text.trim()).filter(|&(_, start)| start == 0).map(|(segment, _)| segment);
    Name::of(Path::new(text)).map(|name| name.segment).or_else(label)
}

/// The segment that a header names.
pub(super) fn of_header(header: &Attributes) -> Option<&'static str> {
    ["segment", "btype", "extname", "content", "filename"].into_iter().find_map(|key| segment_named(header.text(key)?))
}

/// For a file that is named as a segment: a path that all the files of its record share, and the segment's name.
pub fn record_and_segment(path: &Path) -> Option<(PathBuf, &'static str)> {
    let name = Name::of(path)?;
    Some((path.with_file_name(format!("{}*{}", name.before, without_number(&name.after))), name.segment))
}

/// The files, which need not exist, of the segments that are read with the one in `path`.
pub(crate) fn other_segments(path: &Path) -> Vec<PathBuf> {
    let Some(name) = Name::of(path) else { return Vec::new() };
    let components = if CARTESIAN.contains(&name.segment) { CARTESIAN } else { LOCAL };
    let errors = components.map(|component| format!("{component}_err"));
    components
        .into_iter()
        .chain(errors.iter().map(String::as_str))
        .chain(["conf_disambig"])
        .map(|segment| name.sibling(segment))
        .collect()
}

/// A file's name, split around its segment.
pub(super) struct Name {
    path: PathBuf,
    before: String,
    pub(super) segment: &'static str,
    /// Whether the segment is spelt in lower case.
    lowered: bool,
    after: String,
}

impl Name {
    /// The segment is the last word before the extension. A second download adds a number before or after that.
    pub(super) fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        let lower = name.to_ascii_lowercase();
        let whole = without_number(&lower);
        let packed = whole.strip_suffix(".gz").or(whole.strip_suffix(".fz")).map_or(whole, without_number);
        let stem = [".fits", ".fts", ".fit"].into_iter().find_map(|extension| packed.strip_suffix(extension))?;
        let stem = without_number(stem);
        let (segment, start) = ending(stem)?;
        Some(Self {
            path: path.to_owned(),
            before: name[..start].into(),
            segment,
            lowered: !name[start..].starts_with(segment),
            after: name[stem.len()..].into(),
        })
    }

    /// The file of another segment: one that exists, if any spelling does.
    pub(super) fn sibling(&self, segment: &str) -> PathBuf {
        let others = SEGMENTS.iter().filter(|known| known.0 == segment).flat_map(|known| known.1);
        let cases = |name: &str| [name.to_owned(), name.to_ascii_lowercase(), name.to_ascii_uppercase()];
        let capital = |name: &str| name[..1].to_ascii_uppercase() + &name[1..];
        let spellings: Vec<_> =
            cases(segment).into_iter().chain(others.flat_map(|name| cases(&capital(name)))).collect();
        let spelt = |segment: &str, after: &str| self.path.with_file_name(format!("{}{segment}{after}", self.before));
        // A download may have been repeated for only some of the segments.
        let mut paths = [&self.after, without_number(&self.after)]
            .into_iter()
            .flat_map(|after| spellings.iter().map(move |segment| spelt(segment, after)));
        paths.find(|path| path.exists()).unwrap_or_else(|| spelt(&spellings[usize::from(self.lowered)], &self.after))
    }
}

/// Without an ending such as `.1`, which drms and wget add, or `(1)`, which browsers do.
fn without_number(text: &str) -> &str {
    let is_number = |digits: &str| !digits.is_empty() && digits.bytes().all(|c| c.is_ascii_digit());
    let split = text.strip_suffix(')').map_or(text.rsplit_once('.'), |open| open.rsplit_once('('));
    split.filter(|(_, digits)| is_number(digits)).map_or(text, |(rest, _)| rest.trim_end())
}
