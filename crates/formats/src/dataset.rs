//! Named arrays that another library holds, read by the same conventions as a file's.

use std::io;
use std::ops::Range;

use ndarray::{ArrayViewMut4, ArrayViewMutD, Axis};

use crate::containers::attributes::Attributes;
use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::number::{Kind, Packing};
use crate::containers::source::{Source, Window};
use crate::error::without_panics;
use crate::interpret::assemble;
use crate::{Cube, Error, InPlace, ReadOptions};

/// The value of an attribute.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Attribute {
    /// One text or several.
    Texts(Vec<String>),
    /// Numbers of an integer type.
    Integers(Vec<f64>),
    /// Numbers of a floating-point type.
    Floats(Vec<f64>),
}

/// What is known of an array of a [`Dataset`] before it is read.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ArrayHeader {
    /// Its name.
    pub name: String,
    /// The lengths of its axes, none of which is 1.
    pub shape: Vec<usize>,
    /// The names of those axes, or none.
    pub dimensions: Vec<String>,
    /// NumPy's name for the type in which it is stored, such as `f4` or `i2`. Any other is taken for `f8`.
    pub dtype: String,
    /// Its attributes, by name.
    pub attributes: Vec<(String, Attribute)>,
    /// Whether the library has applied the attributes' scale and offset already.
    pub is_unpacked: bool,
}

/// Arrays with their names, dimensions and attributes, such as those of an xarray dataset.
///
/// Only the parts that are needed are asked for.
pub struct Dataset<'a>(Catalogue<'a>);

impl<'a> Dataset<'a> {
    /// A dataset that was built in memory. Its labels or the caller must give the order of its axes.
    pub fn new(attributes: Vec<(String, Attribute)>) -> Self {
        Self(Catalogue { attributes: attributes_of(attributes), ..Catalogue::new("arrays", Layout::Labelled) })
    }

    /// A dataset that was opened from a netCDF file, and so may hold that format's default fill values.
    pub fn from_netcdf(attributes: Vec<(String, Attribute)>) -> Self {
        Self(Catalogue { attributes: attributes_of(attributes), ..Catalogue::new("netCDF", Layout::Open) })
    }

    /// Adds an array. `read` is given a range along each axis, and fills its second argument with that part.
    pub fn add(
        &mut self,
        header: ArrayHeader,
        read: impl Fn(&[Range<usize>], ArrayViewMutD<f64>) -> io::Result<()> + Send + Sync + 'a,
    ) {
        let (family, size) = header.dtype.split_at_checked(1).unwrap_or_default();
        let size = size.parse().unwrap_or(0);
        let kind = if family == "f" { Kind::float(size) } else { Kind::integer(size, family == "i") };
        let kind = kind.unwrap_or(Kind::F64);
        let axes = header.shape.iter().filter(|&&length| length != 1).count();
        let source = Borrowed { read, axes, rounds: header.is_unpacked.then_some(!kind.is_float()) };
        let mut variable = Variable::new(header.name, &header.shape, kind, source);
        variable.name_dimensions(&header.shape, header.dimensions);
        variable.attributes = attributes_of(header.attributes);
        self.0.variables.push(variable);
    }

    /// Copies the field, as [`read`](crate::read()) does from a file.
    pub fn read(&self, options: &ReadOptions) -> Result<Cube, Error> {
        without_panics(|| crate::read::with_background(self.0.clone(), options))
    }

    /// Where the field is, if it can be used as it lies: on nodes, with nothing to unpack, convert or add.
    pub fn locate(&self, options: &ReadOptions) -> Result<Option<InPlace>, Error> {
        without_panics(|| assemble::in_place(self.0.clone(), options))
    }
}

fn attributes_of(given: Vec<(String, Attribute)>) -> Attributes {
    let mut attributes = Attributes::default();
    for (name, value) in given {
        match value {
            Attribute::Texts(texts) => attributes.add_texts(&name, &texts),
            Attribute::Integers(numbers) => attributes.add_typed_numbers(&name, numbers, true),
            Attribute::Floats(numbers) => attributes.add_numbers(&name, numbers),
        }
    }
    attributes
}

struct Borrowed<F> {
    read: F,
    axes: usize,
    /// For values that come unpacked, whether the stored ones were whole numbers.
    rounds: Option<bool>,
}

impl<F: Fn(&[Range<usize>], ArrayViewMutD<f64>) -> io::Result<()> + Send + Sync> Source for Borrowed<F> {
    fn is_seekable(&self) -> bool {
        true
    }

    fn read_into(&self, window: Window, mut values: ArrayViewMut4<f64>, packing: &Packing) -> Result<(), Error> {
        let inner = (0..4).map(|a| window.start[a]..window.start[a] + values.shape()[a]);
        let ranges: Vec<_> = std::iter::once(window.outer..window.outer + 1).chain(inner).skip(5 - self.axes).collect();
        let mut target = values.view_mut().insert_axis(Axis(0)).into_dyn();
        (self.axes..5).for_each(|_| target.index_axis_inplace(Axis(0), 0));
        (self.read)(&ranges, target).map_err(Error::Io)?;
        if !packing.is_plain() {
            values.par_mapv_inplace(|value| {
                // What is missing shows in the stored number, so an unpacked one is packed again to test it.
                let stored = (value - packing.offset) / packing.scale;
                let mut number = [self.rounds.map_or(value, |rounds| if rounds { stored.round() } else { stored })];
                packing.unpack(&mut number);
                if self.rounds.is_some() && !number[0].is_nan() { value } else { number[0] }
            });
        }
        Ok(())
    }
}
