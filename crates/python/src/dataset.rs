//! Named arrays from Python, on their way to the conventions that read files.

use std::collections::HashMap;
use std::io;
use std::ops::Range;

use potbox::ndarray::{ArrayViewMutD, IxDyn};
use potbox_formats::{ArrayHeader, Attribute, Dataset};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::arrays::Lent;
use crate::work::Loan;

#[derive(FromPyObject)]
enum GivenAttribute {
    Texts(Vec<String>),
    Integers(Vec<i64>),
    Floats(Vec<f64>),
}

/// `potbox._dataset.Variable`.
#[derive(FromPyObject)]
struct GivenVariable {
    shape: Vec<usize>,
    dimensions: Vec<String>,
    dtype: String,
    plain_attributes: HashMap<String, GivenAttribute>,
    is_unpacked: bool,
    /// Takes the start and the end along each axis, and gives that part as float64.
    part: Py<PyAny>,
}

/// `potbox._dataset.Dataset`.
#[derive(FromPyObject)]
pub struct GivenDataset {
    pub name: String,
    listed: Vec<(String, GivenVariable)>,
    plain_attributes: HashMap<String, GivenAttribute>,
    is_netcdf: bool,
}

impl GivenDataset {
    /// Call it on the thread that lends the arrays.
    pub fn dataset(self) -> Dataset<'static> {
        let attributes = attributes_of(self.plain_attributes);
        let mut dataset = if self.is_netcdf { Dataset::from_netcdf(attributes) } else { Dataset::new(attributes) };
        for (name, GivenVariable { shape, dimensions, dtype, plain_attributes, is_unpacked, part }) in self.listed {
            let mut header = ArrayHeader::default();
            (header.name, header.shape, header.dimensions, header.dtype) = (name, shape, dimensions, dtype);
            (header.attributes, header.is_unpacked) = (attributes_of(plain_attributes), is_unpacked);
            let loan = Loan::new();
            dataset.add(header, move |ranges, target| copy_part(&part, &loan, ranges, target));
        }
        dataset
    }
}

fn attributes_of(given: HashMap<String, GivenAttribute>) -> Vec<(String, Attribute)> {
    let attribute = |(name, value)| match value {
        GivenAttribute::Texts(texts) => (name, Attribute::Texts(texts)),
        GivenAttribute::Integers(numbers) => (name, Attribute::Integers(numbers.iter().map(|&n| n as f64).collect())),
        GivenAttribute::Floats(numbers) => (name, Attribute::Floats(numbers)),
    };
    given.into_iter().map(attribute).collect()
}

fn copy_part(part: &Py<PyAny>, _: &Loan, ranges: &[Range<usize>], mut target: ArrayViewMutD<f64>) -> io::Result<()> {
    let ends: Vec<_> = ranges.iter().map(|range| (range.start, range.end)).collect();
    let values = Python::attach(|py| {
        part.call1(py, (ends,)).and_then(|values| values.extract::<Lent<IxDyn>>(py)).map_err(|error| {
            let is_memory = error.is_instance_of::<PyMemoryError>(py);
            io::Error::new(if is_memory { io::ErrorKind::OutOfMemory } else { io::ErrorKind::Other }, error.to_string())
        })
    })?;
    target.assign(&values.view());
    Ok(())
}
