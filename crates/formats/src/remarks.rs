//! The account of how a file was read.

use crate::text::one_line;

/// What was applied as a matter of course, what was chosen (notes) and what was assumed (warnings).
#[derive(Debug, Clone, Default)]
pub(crate) struct Remarks {
    pub(crate) applied: Vec<String>,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Remarks {
    /// Records that `what` was taken from the keywords or arrays called `source`.
    pub(crate) fn apply(&mut self, what: impl AsRef<str>, source: impl AsRef<str>) {
        add(&mut self.applied, &format!("{}, from {}", what.as_ref(), source.as_ref()));
    }

    pub(crate) fn note(&mut self, text: impl AsRef<str>) {
        add(&mut self.notes, text.as_ref());
    }

    pub(crate) fn warn(&mut self, text: impl AsRef<str>) {
        add(&mut self.warnings, text.as_ref());
    }

    pub(crate) fn add_all(&mut self, others: &Self) {
        others.applied.iter().for_each(|line| add(&mut self.applied, line));
        others.notes.iter().for_each(|line| add(&mut self.notes, line));
        others.warnings.iter().for_each(|line| add(&mut self.warnings, line));
    }
}

/// What holds for all three components is said once.
fn add(lines: &mut Vec<String>, text: &str) {
    let line = one_line(text);
    if !lines.contains(&line) {
        lines.push(line);
    }
}
