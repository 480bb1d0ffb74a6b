//! Classic netCDF, with each array over (z, y, x) as the CF conventions recommend and FLHtools expects.
//!
//! If an array lies in cells, x, y and z are their centres, with CF bounds, and x_node, y_node and z_node their edges.
//!
//! The Rust libraries that write netCDF want every array in their own memory, so the short header is laid out here.

use std::io::{self, Write};

use ndarray::ArrayView3;

use super::contents::{AXIS_NAMES, Array, Contents, Place};
use super::values::{self, ByteOrder};
use crate::FORMAT_VERSION;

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
    is_whole: bool,
}

impl Variable<'_> {
    fn bytes(&self) -> usize {
        self.values.len() * if self.is_whole { 4 } else { 8 }
    }
}

/// The cells along one axis.
struct Cells {
    centres: Vec<f64>,
    bounds: Vec<f64>,
}

#[derive(Default)]
struct Layout<'a> {
    dimensions: Vec<(String, usize)>,
    variables: Vec<Variable<'a>>,
}

pub(super) fn write(out: &mut dyn Write, contents: &Contents) -> io::Result<()> {
    // CDF-2 opens everywhere, SciPy included, but holds no variable above 4 GiB. CDF-5 has wider counts.
    let points: u64 = contents.nodes.iter().map(|nodes| nodes.len() as u64).product();
    write_version(out, contents, 8 * points > u64::from(u32::MAX - 3))
}

fn write_version(out: &mut dyn Write, contents: &Contents, wide: bool) -> io::Result<()> {
    let mut attributes: Vec<_> =
        contents.labels.records().iter().map(|(name, text)| Attribute::text(name, text)).collect();
    attributes.push(Attribute {
        name: "format_version",
        data_type: INT,
        count: 1,
        bytes: FORMAT_VERSION.to_be_bytes().into(),
    });
    attributes.extend(contents.spacing.map(|spacing| Attribute {
        name: "spacing",
        data_type: DOUBLE,
        count: 3,
        bytes: spacing.map(f64::to_be_bytes).concat(),
    }));
    let cells = contents.arrays.iter().any(Array::is_in_cells).then(|| {
        contents.nodes.each_ref().map(|nodes| Cells {
            centres: nodes.windows(2).map(|ends| 0.5 * (ends[0] + ends[1])).collect(),
            bounds: nodes.windows(2).flatten().copied().collect(),
        })
    });
    let layout = Layout::new(contents, cells.as_ref());
    // The header holds the offsets of the arrays, which start where it ends.
    let header = |data_start| Header::new(wide, &attributes, &layout, data_start).bytes;
    out.write_all(&header(header(0).len() as u64))?;
    layout
        .variables
        .iter()
        .try_for_each(|variable| values::write(out, &[variable.values], variable.is_whole, ByteOrder::Big))
}

impl<'a> Layout<'a> {
    fn new(contents: &'a Contents, cells: Option<&'a [Cells; 3]>) -> Self {
        let (mut layout, length_unit) = (Self::default(), contents.labels.length_unit());
        let describe = |long_name: &str, unit: &Option<String>| {
            let mut attributes = vec![Attribute::text("long_name", long_name)];
            attributes.extend(unit.as_ref().map(|unit| Attribute::text("units", unit)));
            attributes
        };
        let node_name = |axis: usize| format!("{}{}", AXIS_NAMES[axis], if cells.is_some() { "_node" } else { "" });
        for (name, cells) in AXIS_NAMES.into_iter().zip(cells.into_iter().flatten()) {
            let (bounds, count) = (format!("{name}_bounds"), cells.centres.len());
            let mut attributes = describe(name, &length_unit);
            attributes.push(Attribute::text("bounds", &bounds));
            layout.add(name.into(), [(name.into(), count)].into(), attributes, values::row(&cells.centres), false);
            let dimensions = [(name.into(), count), ("bound".into(), 2)].into();
            layout.add(bounds, dimensions, Vec::new(), values::row(&cells.bounds), false);
        }
        for (axis, nodes) in contents.nodes.iter().enumerate() {
            // The position of a plane is a scalar.
            let dimensions = Vec::from_iter((nodes.len() > 1).then(|| (node_name(axis), nodes.len())));
            layout.add(
                node_name(axis),
                dimensions,
                describe(&node_name(axis), &length_unit),
                values::row(nodes),
                false,
            );
        }
        for array in &contents.arrays {
            let dimension =
                |axis: usize| if array.places[axis] == Place::Node { node_name(axis) } else { AXIS_NAMES[axis].into() };
            let means: String = array
                .axes()
                .filter(|&axis| array.places[axis] == Place::Mean)
                .map(|axis| dimension(axis) + ": ")
                .collect();
            for (axis, component) in AXIS_NAMES.into_iter().zip(&array.components) {
                let (name, long_name) = match array.components.len() {
                    1 => (array.name.clone(), array.description.clone()),
                    _ => (format!("{}{axis}", array.name), format!("{} along {axis}", array.description)),
                };
                let mut attributes = describe(&long_name, &array.unit);
                attributes
                    .extend((!means.is_empty()).then(|| Attribute::text("cell_methods", &format!("{means}mean"))));
                let plane = (0..3).find(|&axis| contents.nodes[axis].len() == 1);
                attributes.extend(plane.map(|axis| Attribute::text("coordinates", AXIS_NAMES[axis])));
                let dimensions = array.axes().rev().map(|axis| (dimension(axis), component.shape()[axis])).collect();
                layout.add(name, dimensions, attributes, component.t(), array.is_whole);
            }
        }
        layout
    }

    fn add(
        &mut self,
        name: String,
        dimensions: Vec<(String, usize)>,
        attributes: Vec<Attribute>,
        values: ArrayView3<'a, f64>,
        is_whole: bool,
    ) {
        let index_of = |dimension| {
            self.dimensions.iter().position(|known| *known == dimension).unwrap_or_else(|| {
                self.dimensions.push(dimension);
                self.dimensions.len() - 1
            })
        };
        let dimensions = dimensions.into_iter().map(index_of).collect();
        self.variables.push(Variable { name, dimensions, attributes, values, is_whole });
    }
}

struct Header {
    bytes: Vec<u8>,
    wide: bool,
}

impl Header {
    fn new(wide: bool, attributes: &[Attribute], layout: &Layout, mut offset: u64) -> Self {
        let mut header = Self { bytes: vec![b'C', b'D', b'F', if wide { 5 } else { 2 }], wide };
        let records = 0;
        header.count(records);
        header.tagged_count(DIMENSION_LIST, layout.dimensions.len());
        for (name, length) in &layout.dimensions {
            header.name(name);
            header.count(*length);
        }
        header.attributes(attributes);
        header.tagged_count(VARIABLE_LIST, layout.variables.len());
        for variable in &layout.variables {
            header.name(&variable.name);
            header.count(variable.dimensions.len());
            variable.dimensions.iter().for_each(|&dimension| header.count(dimension));
            header.attributes(&variable.attributes);
            header.tagged_count(if variable.is_whole { INT } else { DOUBLE }, variable.bytes());
            header.bytes.extend(offset.to_be_bytes());
            offset += variable.bytes() as u64;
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
        // An empty list has no tag.
        self.tagged_count(if attributes.is_empty() { 0 } else { ATTRIBUTE_LIST }, attributes.len());
        for attribute in attributes {
            self.name(attribute.name);
            self.tagged_count(attribute.data_type, attribute.count);
            self.padded(&attribute.bytes);
        }
    }
}

#[cfg(all(test, feature = "netcdf"))]
mod tests {
    use potbox_grid::{Axis, Field, Grid};

    use super::*;

    #[test]
    fn the_layout_for_variables_above_4_gib_reads_back() {
        let grid = Grid::new([5, 4, 3], [0.1, 0.2, 0.3]).unwrap();
        let field = Field::from_fn(&grid, |[x, y, z]| [y, z, x]).unwrap();
        let contents = Contents {
            nodes: Axis::ALL.map(|axis| grid.coordinates(axis)),
            spacing: Some(grid.spacing()),
            arrays: vec![Array::on_nodes("b", "magnetic field", None, &field.view().components())],
            labels: Default::default(),
        };
        let mut file = tempfile::NamedTempFile::new().unwrap();
        write_version(&mut file, &contents, true).unwrap();
        assert_eq!(crate::read(file.path(), &crate::ReadOptions::default()).unwrap().field(), &field);
    }
}
