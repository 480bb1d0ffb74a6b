//! What a file holds, in the same terms for every format. No large array has been read yet.

use std::collections::BTreeMap;

use ndarray::{Array4, ArrayViewMut4};
use potbox_grid::{Grid, memory};

use crate::containers::number::{Kind, Packing};
use crate::containers::source::Source;
use crate::{AxisOrder, Error};

pub(crate) struct Catalogue<'a> {
    pub(crate) format: &'static str,
    pub(crate) layout: Layout,
    pub(crate) attributes: Attributes,
    pub(crate) variables: Vec<Variable<'a>>,
    pub(crate) remarks: Remarks,
}

/// What the format says about the order of the axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    /// Nothing.
    Open,
    /// It is (x, y, z) by custom, which a writer may have broken.
    Customary,
    /// As `Customary`, but the shape is the grid's, so the stored array's depends on the order.
    Raw,
    /// It can only be this.
    Fixed(AxisOrder),
}

/// What was chosen (notes) and what was assumed (warnings).
#[derive(Debug, Clone, Default)]
pub(crate) struct Remarks {
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Remarks {
    pub(crate) fn note(&mut self, text: impl AsRef<str>) {
        self.notes.push(crate::text::one_line(text.as_ref()));
    }

    pub(crate) fn warn(&mut self, text: impl AsRef<str>) {
        self.warnings.push(crate::text::one_line(text.as_ref()));
    }
}

impl<'a> Catalogue<'a> {
    pub(crate) fn new(format: &'static str, layout: Layout) -> Self {
        Self { format, layout, attributes: Attributes::default(), variables: Vec::new(), remarks: Remarks::default() }
    }

    /// The variable called `name` in any letter case, in `group` or else at the top of the file.
    pub(crate) fn variable(&self, group: &str, name: &str) -> Option<&Variable<'a>> {
        let within = |group| self.variables.iter().find(|v| v.group() == group && v.leaf().eq_ignore_ascii_case(name));
        within(group).or_else(|| within(""))
    }

    /// The numbers called `name`, whether an attribute or a short array holds them.
    pub(crate) fn numbers(&self, near: &Variable, name: &str) -> Result<Option<Vec<f64>>, Error> {
        match (near.attributes.numbers(name), self.variable(near.group(), name)) {
            (Some(numbers), _) => Ok(Some(numbers)),
            (None, Some(variable)) if variable.count() <= 3 => variable.read_all().map(Some),
            _ => Ok(self.attributes.numbers(name)),
        }
    }

    /// The one number called `name`.
    pub(crate) fn number(&self, near: &Variable, name: &str) -> Result<Option<f64>, Error> {
        Ok(self.numbers(near, name)?.filter(|numbers| numbers.len() == 1).map(|numbers| numbers[0]))
    }
}

#[derive(Debug, Clone)]
enum Attribute {
    Text(String),
    Numbers(Vec<f64>),
}

/// Named text and numbers. Names are kept in lower case, and the first value under a name stays.
#[derive(Debug, Clone, Default)]
pub(crate) struct Attributes(BTreeMap<String, Attribute>);

impl Attributes {
    pub(crate) fn add_text(&mut self, name: &str, text: &str) {
        self.0.entry(name.to_lowercase()).or_insert_with(|| Attribute::Text(text.trim_end_matches('\0').trim().into()));
    }

    pub(crate) fn add_numbers(&mut self, name: &str, numbers: Vec<f64>) {
        self.0.entry(name.to_lowercase()).or_insert(Attribute::Numbers(numbers));
    }

    pub(crate) fn add_all(&mut self, others: &Self) {
        for (name, value) in &others.0 {
            self.0.entry(name.clone()).or_insert_with(|| value.clone());
        }
    }

    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        match self.0.get(name)? {
            Attribute::Text(text) if !text.is_empty() => Some(text),
            _ => None,
        }
    }

    pub(crate) fn numbers(&self, name: &str) -> Option<Vec<f64>> {
        match self.0.get(name)? {
            Attribute::Numbers(numbers) => Some(numbers.clone()),
            Attribute::Text(text) => text.parse().ok().map(|number| vec![number]),
        }
    }

    pub(crate) fn number(&self, name: &str) -> Option<f64> {
        self.numbers(name)?.first().copied()
    }

    /// The text of the `units` attribute, under any of its usual names.
    pub(crate) fn unit(&self) -> Option<&str> {
        ["units", "unit", "bunit"].into_iter().find_map(|name| self.text(name))
    }

    /// The packing of an array with these attributes, by the CF and FITS conventions.
    pub(crate) fn packing(&self, kind: Kind) -> Packing {
        let either = |cf, fits| self.number(cf).or_else(|| self.number(fits));
        let blank = if matches!(kind, Kind::F32 | Kind::F64) { "missing_value" } else { "blank" };
        let as_stored = |value: f64| if kind == Kind::F32 { f64::from(value as f32) } else { value };
        Packing {
            scale: either("scale_factor", "bscale").unwrap_or(Packing::NONE.scale),
            offset: either("add_offset", "bzero").unwrap_or(Packing::NONE.offset),
            missing: [self.number("_fillvalue"), either("missing_value", blank)].map(|v| v.map_or(f64::NAN, as_stored)),
        }
    }
}

/// An array of numbers in a file.
pub(crate) struct Variable<'a> {
    /// The path in the file, with `/` after each group.
    pub(crate) name: String,
    /// The lengths of the axes, less those of length one, such as a time axis.
    pub(crate) shape: Vec<usize>,
    /// The names of those axes, or none.
    pub(crate) dimensions: Vec<String>,
    pub(crate) attributes: Attributes,
    pub(crate) column_major: bool,
    kind: Kind,
    source: Box<dyn Source + 'a>,
}

impl<'a> Variable<'a> {
    pub(crate) fn new(name: impl Into<String>, shape: &[usize], kind: Kind, source: impl Source + 'a) -> Self {
        Self {
            name: name.into(),
            shape: shape.iter().copied().filter(|&length| length != 1).collect(),
            dimensions: Vec::new(),
            attributes: Attributes::default(),
            column_major: false,
            kind,
            source: Box::new(source),
        }
    }

    /// A vector that is already in memory.
    pub(crate) fn from_vec(name: &str, values: Vec<f64>) -> Self {
        Self::new(name, &[values.len()], Kind::F64, values)
    }

    /// Takes one name for each axis of `full_shape`, the shape given to [`Variable::new`].
    pub(crate) fn name_dimensions(&mut self, full_shape: &[usize], names: impl IntoIterator<Item = String>) {
        let kept = names.into_iter().zip(full_shape).filter(|&(_, &length)| length != 1);
        self.dimensions = kept.map(|(name, _)| name).collect();
        if self.dimensions.len() != self.shape.len() {
            self.dimensions.clear();
        }
    }

    pub(crate) fn group(&self) -> &str {
        self.name.rsplit_once('/').map_or("", |parts| parts.0)
    }

    pub(crate) fn leaf(&self) -> &str {
        self.name.rsplit_once('/').map_or(&self.name, |parts| parts.1)
    }

    pub(crate) fn count(&self) -> u64 {
        Kind::U8.bytes(&self.shape)
    }

    /// `Ok` unless the header claims more than the file holds. Call it before allocating.
    pub(crate) fn check_size(&self) -> Result<(), Error> {
        self.source.check_size()
    }

    /// Fills `values`, which has this variable's shape after enough axes of length one to make four.
    pub(crate) fn read_into(&self, values: ArrayViewMut4<f64>) -> Result<(), Error> {
        let values = if self.column_major { values.reversed_axes() } else { values };
        self.source.read_into(values, self.attributes.packing(self.kind))
    }

    /// All the values, in C order.
    pub(crate) fn read_array(&self) -> Result<Array4<f64>, Error> {
        let mut shape = [1; 4];
        if self.shape.len() > 4 || self.shape.iter().any(|&length| length > Grid::MAX_NODES as usize) {
            return Err(Error::Unsupported(format!("{} has the unusable shape {:?}", self.name, self.shape)));
        }
        shape[4 - self.shape.len()..].copy_from_slice(&self.shape);
        self.check_size()?;
        let mut values = memory::zeros(shape)?;
        self.read_into(values.view_mut())?;
        Ok(values)
    }

    pub(crate) fn read_all(&self) -> Result<Vec<f64>, Error> {
        Ok(self.read_array()?.into_raw_vec_and_offset().0)
    }
}
