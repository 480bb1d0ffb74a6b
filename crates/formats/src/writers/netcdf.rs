//! Classic netCDF, with each array over (z, y, x) as the CF conventions recommend and FLHtools expects.
//!
//! The Rust libraries that write netCDF want every array in their own memory, so the short header is laid out here.

use std::fs::File;
use std::io::{self, Write};

use ndarray::ArrayView3;
use potbox_grid::Axis;

use super::Output;
use super::values::{self, ByteOrder};
use crate::FORMAT_VERSION;

const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];
const CHAR: u32 = 2;
const INT: u32 = 4;
const DOUBLE: u32 = 6;
const DIMENSION_LIST: u32 = 10;
const VARIABLE_LIST: u32 = 11;
const ATTRIBUTE_LIST: u32 = 12;

struct Attribute {
    name: &'static str,
    data_type: u32,
    count: usize,
    bytes: Vec<u8>,
}

impl Attribute {
    fn text(name: &'static str, text: &str) -> Self {
        Self { name, data_type: CHAR, count: text.len(), bytes: text.into() }
    }
}

struct Variable<'a> {
    name: String,
    dimensions: Vec<usize>,
    attributes: Vec<Attribute>,
    values: ArrayView3<'a, f64>,
}

pub(super) fn write(file: &mut File, output: &Output) -> io::Result<()> {
    // CDF-2 opens everywhere, SciPy included, but holds no variable above 4 GiB. CDF-5 has wider counts.
    write_version(file, output, 8 * output.field.grid().node_count() as u64 > u64::from(u32::MAX - 3))
}

fn write_version(out: &mut dyn Write, output: &Output, wide: bool) -> io::Result<()> {
    let grid = output.field.grid();
    let mut attributes: Vec<_> = output.records().iter().map(|(name, text)| Attribute::text(name, text)).collect();
    let spacing = grid.spacing().iter().flat_map(|step| step.to_be_bytes()).collect();
    attributes.extend([
        Attribute { name: "format_version", data_type: INT, count: 1, bytes: FORMAT_VERSION.to_be_bytes().into() },
        Attribute { name: "spacing", data_type: DOUBLE, count: 3, bytes: spacing },
    ]);
    let coordinates = Axis::ALL.map(|axis| grid.coordinates(axis));
    let variables = variables(output, &coordinates);
    // The header holds the offsets of the arrays, which start where it ends.
    let header = |data_start| Header::new(wide, grid.shape(), &attributes, &variables, data_start).bytes;
    out.write_all(&header(header(0).len() as u64))?;
    variables.iter().try_for_each(|variable| values::write(out, &[variable.values], ByteOrder::Big))
}

fn variables<'a>(output: &'a Output, coordinates: &'a [Vec<f64>; 3]) -> Vec<Variable<'a>> {
    let (length, field) = (output.units.length(), output.units.field());
    let describe = |long_name: &str, unit: Option<String>| {
        let mut attributes = vec![Attribute::text("long_name", long_name)];
        attributes.extend(unit.map(|unit| Attribute::text("units", &unit)));
        attributes
    };
    let mut variables = Vec::new();
    for (axis, name) in AXIS_NAMES.into_iter().enumerate() {
        let values = ndarray::aview1(&coordinates[axis]).insert_axis(ndarray::Axis(0)).insert_axis(ndarray::Axis(0));
        let attributes = describe(name, length.map(|unit| unit.to_string()));
        variables.push(Variable { name: name.into(), dimensions: vec![axis], attributes, values });
    }
    let potential_unit = field.zip(length).map(|(field, length)| format!("{field} {length}"));
    for (name, components) in output.arrays() {
        let (quantity, unit) = match name {
            "b" => ("magnetic field", field.map(|unit| unit.to_string())),
            "a" => ("vector potential", potential_unit.clone()),
            _ => ("scalar potential", potential_unit.clone()),
        };
        for (axis, component) in AXIS_NAMES.into_iter().zip(&components) {
            let (name, long_name) = match components.len() {
                1 => (name.into(), quantity.into()),
                _ => (format!("{name}{axis}"), format!("{quantity} along {axis}")),
            };
            let (attributes, values) = (describe(&long_name, unit.clone()), component.reversed_axes());
            variables.push(Variable { name, dimensions: vec![2, 1, 0], attributes, values });
        }
    }
    variables
}

struct Header {
    bytes: Vec<u8>,
    wide: bool,
}

impl Header {
    fn new(wide: bool, shape: [usize; 3], attributes: &[Attribute], variables: &[Variable], mut offset: u64) -> Self {
        let mut header = Self { bytes: vec![b'C', b'D', b'F', if wide { 5 } else { 2 }], wide };
        let records = 0;
        header.count(records);
        header.tagged_count(DIMENSION_LIST, 3);
        for (name, length) in AXIS_NAMES.into_iter().zip(shape) {
            header.name(name);
            header.count(length);
        }
        header.attributes(attributes);
        header.tagged_count(VARIABLE_LIST, variables.len());
        for variable in variables {
            header.name(&variable.name);
            header.count(variable.dimensions.len());
            variable.dimensions.iter().for_each(|&dimension| header.count(dimension));
            header.attributes(&variable.attributes);
            header.tagged_count(DOUBLE, 8 * variable.values.len());
            header.bytes.extend(offset.to_be_bytes());
            offset += 8 * variable.values.len() as u64;
        }
        header
    }

    fn count(&mut self, count: usize) {
        self.bytes.extend(&(count as u64).to_be_bytes()[if self.wide { 0 } else { 4 }..]);
    }

    fn tagged_count(&mut self, tag: u32, count: usize) {
        self.bytes.extend(tag.to_be_bytes());
        self.count(count);
    }

    fn padded(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
    }

    fn name(&mut self, name: &str) {
        self.count(name.len());
        self.padded(name.as_bytes());
    }

    fn attributes(&mut self, attributes: &[Attribute]) {
        self.tagged_count(ATTRIBUTE_LIST, attributes.len());
        for attribute in attributes {
            self.name(attribute.name);
            self.tagged_count(attribute.data_type, attribute.count);
            self.padded(&attribute.bytes);
        }
    }
}

#[cfg(all(test, feature = "netcdf"))]
mod tests {
    use potbox_grid::{Field, Grid};

    use super::*;

    #[test]
    fn the_layout_for_variables_above_4_gib_reads_back() {
        let field = Field::from_fn(&Grid::new([5, 4, 3], [0.1, 0.2, 0.3]).unwrap(), |[x, y, z]| [y, z, x]).unwrap();
        let mut file = tempfile::NamedTempFile::new().unwrap();
        write_version(&mut file, &Output::new(&field), true).unwrap();
        assert_eq!(crate::read(file.path(), &crate::ReadOptions::default()).unwrap().field(), &field);
    }
}
