//! The geometry of the box.

use std::fmt;
use std::ops::Range;

use crate::{Axis, Error, Face};

/// A uniform grid of nodes that spans a box. Each axis has its own node count and spacing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    shape: [usize; 3],
    spacing: [f64; 3],
    origin: [f64; 3],
}

impl Grid {
    /// The most nodes in a grid: 2048³.
    pub const MAX_NODES: u64 = 1 << 33;
    /// The most nodes along one axis.
    pub const MAX_AXIS_NODES: usize = 1 << 14;

    /// A grid with its first node at (0, 0, 0). Every axis needs at least 3 nodes and a positive spacing.
    pub fn new(shape: [usize; 3], spacing: [f64; 3]) -> Result<Self, Error> {
        for axis in Axis::ALL {
            let (nodes, spacing) = (shape[axis.index()], spacing[axis.index()]);
            if nodes < 3 {
                return Err(Error::TooFewNodes { axis, nodes });
            }
            // The range keeps the fourth power of any length, as in helicity, far from overflow.
            if !(1e-30..=1e30).contains(&spacing) {
                return Err(Error::BadSpacing { axis, spacing });
            }
        }
        if shape.iter().any(|&n| n > Self::MAX_AXIS_NODES)
            || shape.iter().map(|&n| n as u64).product::<u64>() > Self::MAX_NODES
        {
            return Err(Error::TooManyNodes { shape });
        }
        Ok(Self { shape, spacing, origin: [0.0; 3] })
    }

    /// The same grid with its first node at `origin`.
    pub fn with_origin(self, origin: [f64; 3]) -> Result<Self, Error> {
        match Axis::ALL.into_iter().find(|axis| !origin[axis.index()].is_finite()) {
            Some(axis) => Err(Error::BadOrigin { axis, origin: origin[axis.index()] }),
            None => Ok(Self { origin, ..self }),
        }
    }

    /// The node counts along x, y and z.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The distance between neighbouring nodes along x, y and z.
    pub fn spacing(&self) -> [f64; 3] {
        self.spacing
    }

    /// The position of the first node.
    pub fn origin(&self) -> [f64; 3] {
        self.origin
    }

    /// The lengths of the box's edges: one spacing less than nodes times spacing.
    pub fn lengths(&self) -> [f64; 3] {
        [0, 1, 2].map(|a| (self.shape[a] - 1) as f64 * self.spacing[a])
    }

    /// The number of nodes in the whole grid.
    pub fn node_count(&self) -> usize {
        self.shape.iter().product()
    }

    /// The shape of a face that is normal to `axis`.
    pub fn face_shape(&self, axis: Axis) -> [usize; 2] {
        axis.others().map(|other| self.shape[other.index()])
    }

    /// The coordinates of the nodes along `axis`.
    pub fn coordinates(&self, axis: Axis) -> Vec<f64> {
        let a = axis.index();
        (0..self.shape[a]).map(|i| self.origin[a] + i as f64 * self.spacing[a]).collect()
    }

    /// The position of the node with the given indices.
    pub fn position(&self, node: [usize; 3]) -> [f64; 3] {
        [0, 1, 2].map(|a| self.origin[a] + node[a] as f64 * self.spacing[a])
    }

    /// The indices in the grid of a node of a face.
    pub fn node_on(&self, face: Face, on_face: [usize; 2]) -> [usize; 3] {
        let mut node = [face.side().node(self.shape[face.axis().index()]); 3];
        let [u, v] = face.axis().others();
        [node[u.index()], node[v.index()]] = on_face;
        node
    }

    /// A point's offset from the first node. A point outside the box by more than rounding is an error.
    pub fn offset_of(&self, point: [f64; 3]) -> Result<[f64; 3], Error> {
        let lengths = self.lengths();
        let mut offset = [0.0; 3];
        for a in 0..3 {
            let slack = 1e-9 * lengths[a] + 8.0 * f64::EPSILON * self.origin[a].abs();
            let along = point[a] - self.origin[a];
            if !(-slack..=lengths[a] + slack).contains(&along) {
                return Err(Error::OutsideBox {
                    point,
                    low: self.origin,
                    high: self.position(self.shape.map(|n| n - 1)),
                });
            }
            offset[a] = along.clamp(0.0, lengths[a]);
        }
        Ok(offset)
    }

    /// The grid of the nodes whose indices lie in `ranges`. The nodes keep their positions.
    pub fn crop(&self, ranges: &[Range<usize>; 3]) -> Result<Self, Error> {
        for (axis, range) in Axis::ALL.into_iter().zip(ranges) {
            let nodes = self.shape[axis.index()];
            if range.is_empty() || range.end > nodes {
                return Err(Error::BadRange { axis, start: range.start, end: range.end, nodes });
            }
        }
        Self::new(ranges.clone().map(|range| range.len()), self.spacing)?
            .with_origin(self.position(ranges.clone().map(|range| range.start)))
    }

    /// `Ok` if `other` has this grid's shape and, to rounding, its spacing. The origins may differ.
    pub fn check_matches(&self, other: &Grid) -> Result<(), Error> {
        let same_spacing = (0..3).all(|a| (other.spacing[a] / self.spacing[a] - 1.0).abs() <= 1e-12);
        if self.shape == other.shape && same_spacing {
            return Ok(());
        }
        Err(Error::GridMismatch { expected: self.to_string(), found: other.to_string() })
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([nx, ny, nz], [dx, dy, dz]) = (self.shape, self.spacing);
        write!(f, "{nx} x {ny} x {nz} nodes with spacing {dx}, {dy}, {dz}")
    }
}
