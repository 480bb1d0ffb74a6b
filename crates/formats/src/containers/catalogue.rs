//! What a file holds, in the same terms for every format. No large array has been read yet.

use std::sync::Arc;

use ndarray::{Array4, ArrayViewMut4};
use potbox_grid::{Grid, memory};

use crate::containers::attributes::Attributes;
use crate::containers::number::{Kind, Packing};
use crate::containers::source::{Source, Window};
use crate::remarks::Remarks;
use crate::{AxisOrder, Error};

#[derive(Clone)]
pub(crate) struct Catalogue<'a> {
    pub(crate) format: &'static str,
    pub(crate) layout: Layout,
    /// Whether the last axis holds the components, for an array whose shape does not show it.
    pub(crate) components_last: Option<bool>,
    pub(crate) attributes: Attributes,
    pub(crate) variables: Vec<Variable<'a>>,
    pub(crate) remarks: Remarks,
}

/// What the format says about the order of the axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    /// Nothing.
    Open,
    /// Nothing, and it is not to be guessed from the values.
    Labelled,
    /// It is (x, y, z) by custom, which a writer may have broken.
    Customary,
    /// As `Customary`, but the shape is the grid's, so the stored array's depends on the order.
    Raw,
    /// It can only be this.
    Fixed(AxisOrder),
}

impl<'a> Catalogue<'a> {
    pub(crate) fn new(format: &'static str, layout: Layout) -> Self {
        Self {
            format,
            layout,
            components_last: (layout == Layout::Raw).then_some(false),
            attributes: Attributes::default(),
            variables: Vec::new(),
            remarks: Remarks::default(),
        }
    }

    pub(crate) fn is_fits(&self) -> bool {
        self.format.starts_with("FITS")
    }

    /// The variable called `name` in any letter case, in `group` or else in the nearest group above it.
    pub(crate) fn variable(&self, group: &str, name: &str) -> Option<&Variable<'a>> {
        let within = |group| self.variables.iter().find(|v| v.group() == group && v.leaf().eq_ignore_ascii_case(name));
        group_and_those_above(group).find_map(within)
    }

    /// The variable called `name` in any group.
    pub(crate) fn anywhere(&self, name: &str) -> Option<&Variable<'a>> {
        self.variables.iter().find(|variable| variable.leaf().eq_ignore_ascii_case(name))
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

/// `a/b`, then `a`, then the top of the file.
pub(crate) fn group_and_those_above(group: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(group), |group| {
        (!group.is_empty()).then(|| group.rsplit_once('/').map_or("", |parts| parts.0))
    })
}

/// An array of numbers in a file.
#[derive(Clone)]
pub(crate) struct Variable<'a> {
    /// The path in the file, with `/` after each group.
    pub(crate) name: String,
    /// The lengths of the axes, less those of length one, such as a time axis.
    pub(crate) shape: Vec<usize>,
    /// The names of those axes, or none.
    pub(crate) dimensions: Vec<String>,
    pub(crate) attributes: Attributes,
    pub(crate) column_major: bool,
    pub(crate) kind: Kind,
    /// The conventions fill this in from the attributes.
    pub(crate) packing: Packing,
    /// How the packing was found, which matters only if the array is read.
    pub(crate) remarks: Remarks,
    /// Whether it gives way to another form of the same field.
    pub(crate) secondary: bool,
    source: Arc<dyn Source + 'a>,
}

impl<'a> Variable<'a> {
    pub(crate) fn new(name: impl Into<String>, shape: &[usize], kind: Kind, source: impl Source + 'a) -> Self {
        Self::sharing(name.into(), shape, kind, Arc::new(source))
    }

    pub(crate) fn sharing(name: String, shape: &[usize], kind: Kind, source: Arc<dyn Source + 'a>) -> Self {
        Self {
            name,
            shape: shape.iter().copied().filter(|&length| length != 1).collect(),
            dimensions: Vec::new(),
            attributes: Attributes::default(),
            column_major: false,
            kind,
            packing: Packing::NONE,
            remarks: Remarks::default(),
            secondary: false,
            source,
        }
    }

    /// A vector that is already in memory.
    pub(crate) fn from_vec(name: &str, values: Vec<f64>) -> Self {
        Self::new(name, &[values.len()], Kind::F64, values)
    }

    /// The same array without `margins` values at both ends of each axis.
    pub(crate) fn without_margins(&self, margins: Vec<usize>) -> Self {
        let shape = self.shape.iter().zip(&margins).map(|(length, margin)| length - 2 * margin).collect();
        let source = Arc::new(Inner { whole: Self { packing: Packing::NONE, ..self.clone() }, margins });
        Self { shape, column_major: false, source, ..self.clone() }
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

    pub(crate) fn is_seekable(&self) -> bool {
        self.source.is_seekable()
    }

    /// Fills `values` with the part of the array from the index `start` on.
    ///
    /// `values` stands for the last four axes, with axes of length one in front if there are fewer.
    pub(crate) fn read_part(&self, start: &[usize], values: ArrayViewMut4<f64>) -> Result<(), Error> {
        let (mut shape, mut first) = ([1; 5], [0; 5]);
        let unusable = || Error::Unsupported(format!("{} has the unusable shape {:?}", self.name, self.shape));
        let skipped = 5_usize.checked_sub(self.shape.len()).ok_or_else(unusable)?;
        shape[skipped..].copy_from_slice(&self.shape);
        first[skipped..].iter_mut().zip(start).for_each(|(first, &start)| *first = start);
        let ([outer_length, shape @ ..], [outer, start @ ..]) = (shape, first);
        if outer >= outer_length || (0..4).any(|a| start[a] + values.shape()[a] > shape[a]) {
            return Err(unusable());
        }
        let mut window = Window { outer, shape, start };
        if self.column_major {
            window.shape.reverse();
            window.start.reverse();
        }
        self.source.read_into(window, if self.column_major { values.reversed_axes() } else { values }, &self.packing)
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
        self.read_part(&[], values.view_mut())?;
        Ok(values)
    }

    pub(crate) fn read_all(&self) -> Result<Vec<f64>, Error> {
        Ok(self.read_array()?.into_raw_vec_and_offset().0)
    }
}

/// The part of an array of up to four axes that lies inside its margins.
struct Inner<'a> {
    whole: Variable<'a>,
    margins: Vec<usize>,
}

impl Source for Inner<'_> {
    fn check_size(&self) -> Result<(), Error> {
        self.whole.check_size()
    }

    fn read_into(&self, window: Window, values: ArrayViewMut4<f64>, packing: &Packing) -> Result<(), Error> {
        let start = window.start[4 - self.margins.len()..].iter().zip(&self.margins);
        let start: Vec<_> = start.map(|(start, margin)| start + margin).collect();
        Variable { packing: packing.clone(), ..self.whole.clone() }.read_part(&start, values)
    }
}
