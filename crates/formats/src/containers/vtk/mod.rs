//! VTK's structured datasets, in the legacy and XML formats.
//!
//! The one Rust library for them holds the whole file and every array in memory, so these readers stream instead.

mod binary;
pub(super) mod legacy;
mod words;
pub(super) mod xml;

use std::io::Read;

use potbox_grid::{Axis, Grid};

use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::input::Input;
use crate::containers::number::NumberType;
use crate::containers::source::{Decoder, Stream};
use crate::interpret::select;
use crate::{AxisOrder, Error};

/// An array's numbers, which can be decoded from their start any number of times.
struct Numbers {
    number: NumberType,
    open: Box<dyn Fn() -> Result<Decoder, Error> + Sync>,
    /// Where they start, if they lie in the file as they are.
    flat_at: Option<u64>,
}

impl Numbers {
    fn flat(input: &Input, offset: u64, number: NumberType) -> Self {
        let input = input.clone();
        Self { number, open: Box::new(move || Ok(Box::new(input.buffered_from(offset)))), flat_at: Some(offset) }
    }

    fn into_variable(self, input: &Input, name: &str, shape: &[usize]) -> Variable<'static> {
        let kind = self.number.kind;
        match self.flat_at {
            Some(offset) => {
                Variable::new(name, shape, kind, crate::containers::source::Flat::new(input, offset, self.number))
            }
            None => Variable::new(name, shape, kind, Stream::new(self.number, self.open)),
        }
    }
}

/// Collects a dataset's parts in the order that the file gives them.
struct Dataset {
    catalogue: Catalogue<'static>,
    /// The node counts along x, y and z.
    shape: Option<[usize; 3]>,
    has_cell_data: bool,
}

impl Dataset {
    fn new(format: &'static str) -> Self {
        Self { catalogue: Catalogue::new(format, Layout::Fixed(AxisOrder::Zyx)), shape: None, has_cell_data: false }
    }

    fn set_shape(&mut self, shape: [usize; 3]) -> Result<(), Error> {
        self.shape = Some(Grid::new(shape, [1.0; 3])?.shape());
        Ok(())
    }

    fn shape(&self) -> Result<[usize; 3], Error> {
        self.shape.ok_or_else(|| Error::damaged("it does not give its dimensions"))
    }

    fn add_point_array(&mut self, input: &Input, name: &str, components: usize, numbers: Numbers) -> Result<(), Error> {
        let [nx, ny, nz] = self.shape()?;
        let mut variable = numbers.into_variable(input, name, &[nz, ny, nx, components]);
        variable.name_dimensions(&[nz, ny, nx, components], ["z", "y", "x", "component"].map(String::from));
        if matches!(components, 1 | 3) {
            self.catalogue.variables.push(variable);
        }
        Ok(())
    }

    fn set_coordinates(&mut self, axis: usize, values: Vec<f64>) {
        self.catalogue.variables.insert(0, Variable::from_vec(["x", "y", "z"][axis], values));
    }

    /// `first` is the index of the first node, which need not lie at the origin.
    fn set_image(&mut self, origin: [f64; 3], spacing: [f64; 3], first: [f64; 3]) -> Result<(), Error> {
        for (a, nodes) in self.shape()?.into_iter().enumerate() {
            self.set_coordinates(a, (0..nodes).map(|i| origin[a] + (first[a] + i as f64) * spacing[a]).collect());
        }
        self.catalogue.attributes.add_numbers("spacing", spacing.into());
        Ok(())
    }

    /// Takes the coordinates from the position of every node, a row at a time, and checks that they form a box.
    fn set_points(&mut self, points: &Numbers) -> Result<(), Error> {
        let [nx, ny, nz] = self.shape()?;
        let mut decoder = (points.open)()?;
        let mut bytes = vec![0; 3 * nx * points.number.kind.size()];
        let mut coordinates = [Vec::new(), Vec::new(), Vec::new()];
        for (k, j) in ndarray::indices([nz, ny]) {
            decoder.read_exact(&mut bytes).map_err(Error::reading)?;
            let row = points.number.to_vec(&bytes);
            let slack = 1e-3 * (row[3] - row[0]).abs();
            for (i, point) in row.as_chunks::<3>().0.iter().enumerate() {
                for (a, index) in [i, j, k].into_iter().enumerate() {
                    if index == coordinates[a].len() {
                        coordinates[a].push(point[a]);
                    }
                    let in_line = (point[a] - coordinates[a][index]).abs() <= slack + 1e-5 * point[a].abs();
                    if !in_line {
                        return Err(Error::Unsupported(format!(
                            "the grid is curved or turned: node {:?} is out of line along {}; resample the field to a \
                             uniform Cartesian grid",
                            [i, j, k],
                            Axis::ALL[a]
                        )));
                    }
                }
            }
        }
        coordinates.into_iter().enumerate().for_each(|(axis, values)| self.set_coordinates(axis, values));
        Ok(())
    }

    fn finish(self) -> Result<Catalogue<'static>, Error> {
        if self.has_cell_data && select::candidates(&self.catalogue).is_empty() {
            return Err(Error::Unsupported(
                "the file has cell data, staggered from its nodes, and no field on the nodes; convert it to point data"
                    .into(),
            ));
        }
        Ok(self.catalogue)
    }
}

fn unsupported_dataset(kind: &str) -> Error {
    Error::Unsupported(format!("the VTK dataset is of type {kind}; resample it to image data in one file"))
}

/// Exactly `N` numbers with white space between them.
fn parse_numbers<T: std::str::FromStr, const N: usize>(what: &str, text: &str) -> Result<[T; N], Error> {
    let numbers: Option<Vec<T>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| Error::damaged(format!("{what} is {text:?}")))
}
