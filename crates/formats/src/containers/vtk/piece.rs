//! One block of a VTK dataset, with its arrays, its coordinates and its ghost cells.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use potbox_grid::{Axis, Grid};

use super::numbers::Numbers;
use crate::Error;
use crate::containers::catalogue::Variable;
use crate::containers::number::Kind;
use crate::containers::source::Source;

/// The names under which VTK, its older versions and VisIt mark ghosts.
const GHOST_MARKS: [&str; 3] = ["vtkGhostType", "vtkGhostLevels", "avtGhostZones"];

pub(super) struct Array {
    pub(super) name: String,
    pub(super) in_cells: bool,
    pub(super) components: usize,
    pub(super) unit: Option<String>,
    pub(super) kind: Kind,
    pub(super) source: Arc<dyn Source>,
}

impl Array {
    pub(super) fn new(name: &str, in_cells: bool, components: usize, numbers: Numbers) -> Self {
        Self {
            name: name.into(),
            in_cells,
            components,
            unit: None,
            kind: numbers.number.kind,
            source: numbers.into_source(),
        }
    }

    /// Another piece's part of the same array.
    pub(super) fn among<'p>(&self, arrays: &'p [Self]) -> Result<&'p Self, Error> {
        let same = |array: &&Self| {
            (&array.name, array.in_cells, array.components) == (&self.name, self.in_cells, self.components)
        };
        arrays.iter().find(same).ok_or_else(|| Error::damaged(format!("a piece lacks {}", self.name)))
    }

    pub(super) fn marks_ghosts(&self) -> bool {
        self.components == 1 && GHOST_MARKS.contains(&self.name.as_str())
    }
}

pub(super) struct Piece {
    /// The index of its first node in the whole dataset.
    pub(super) first: [i64; 3],
    /// The node counts along x, y and z.
    pub(super) shape: [usize; 3],
    pub(super) coordinates: [Option<Vec<f64>>; 3],
    pub(super) arrays: Vec<Array>,
}

impl Piece {
    pub(super) fn new(first: [i64; 3], shape: [usize; 3]) -> Result<Self, Error> {
        check_depth(shape, 2)?;
        Grid::new(shape.map(|nodes| nodes.max(3)), [1.0; 3])?;
        Ok(Self { first, shape, coordinates: [None, None, None], arrays: Vec::new() })
    }

    /// The counts of cells or of nodes.
    pub(super) fn counts(&self, in_cells: bool) -> [usize; 3] {
        self.shape.map(|nodes| nodes - usize::from(in_cells))
    }

    pub(super) fn set_coordinates(&mut self, axis: usize, count: usize, numbers: Numbers) -> Result<(), Error> {
        if count != self.shape[axis] {
            return Err(Error::damaged(format!("it has {count} coordinates for {} nodes", self.shape[axis])));
        }
        self.coordinates[axis] = Some(numbers.into_variable("coordinates", count).read_all()?);
        Ok(())
    }

    /// Takes the coordinates from the position of every node, a row at a time, and checks that they form a box.
    pub(super) fn set_points(&mut self, points: &Numbers) -> Result<(), Error> {
        let [nx, ny, nz] = self.shape;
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
                        return Err(Error::curved(format!(
                            "node {:?} is out of line along {}",
                            [i, j, k],
                            Axis::ALL[a]
                        )));
                    }
                }
            }
        }
        self.coordinates = coordinates.map(Some);
        Ok(())
    }

    /// The nodes that are left without the ghosts, and the array that marks those, if there are any.
    ///
    /// Marks on nodes count only if this is `alone`, since pieces also mark the nodes that they share.
    pub(super) fn without_ghosts(&self, alone: bool) -> Result<([Range<usize>; 3], Option<&str>), Error> {
        let marks = self.arrays.iter().filter(|array| array.marks_ghosts() && (array.in_cells || alone));
        let Some(marks) = marks.max_by_key(|array| array.in_cells) else {
            return Ok((self.shape.map(|nodes| 0..nodes), None));
        };
        let counts @ [nx, ny, nz] = self.counts(marks.in_cells);
        let flags =
            Variable::sharing(marks.name.clone(), &[nx * ny * nz], marks.kind, marks.source.clone()).read_all()?;
        // Of vtkGhostType's bits, the lowest marks a duplicate, and another a hidden cell or node.
        let unwanted = match (marks.name.as_str(), marks.in_cells) {
            ("vtkGhostType", true) => 0b10_0001,
            ("vtkGhostType", false) => 0b11,
            _ => u64::MAX,
        };
        let (mut low, mut high, mut real) = (counts, [0; 3], 0);
        for (at, _) in flags.iter().enumerate().filter(|&(_, &flag)| flag as u64 & unwanted == 0) {
            for (a, index) in [at % nx, at / nx % ny, at / (nx * ny)].into_iter().enumerate() {
                (low[a], high[a]) = (low[a].min(index), high[a].max(index + 1));
            }
            real += 1;
        }
        if real == 0 || real != (0..3).map(|a| high[a] - low[a]).product::<usize>() {
            return Err(Error::Unsupported(format!(
                "{} hides values inside the box, which leaves a hole; resample the field to a full box",
                marks.name
            )));
        }
        let nodes = [0, 1, 2].map(|a| low[a]..high[a] + usize::from(marks.in_cells));
        Ok((nodes, (real < flags.len()).then_some(&marks.name)))
    }
}

/// `Ok` if there are at least `least` nodes along each axis.
pub(super) fn check_depth(shape: [usize; 3], least: usize) -> Result<(), Error> {
    match shape.iter().min() {
        Some(0) => Err(Error::damaged(format!("its dimensions are {shape:?}"))),
        Some(&nodes) if nodes < least => Err(Error::flat(format!("the grid has {shape:?} nodes"))),
        _ => Ok(()),
    }
}
