//! The geometry of the box.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::{Axis, Error, Face, error};

/// A grid of nodes that spans a box. Each axis has its own node count, and is evenly spaced or stretched.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    shape: [usize; 3],
    spacing: [f64; 3],
    origin: [f64; 3],
    /// For a stretched axis, its nodes' distances from the first, in mean spacings.
    stretched: [Option<&'static [f64]>; 3],
    periodic: [bool; 3],
}

impl Grid {
    /// The most nodes in a grid: 2048³.
    pub const MAX_NODES: u64 = error::MAX_NODES;
    /// The most nodes along one axis.
    pub const MAX_AXIS_NODES: usize = error::MAX_AXIS_NODES;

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
        Ok(Self { shape, spacing, origin: [0.0; 3], stretched: [None; 3], periodic: [false; 3] })
    }

    /// A grid with its nodes at these ascending coordinates along x, y and z. An axis that is even to rounding is
    /// taken as even.
    ///
    /// So that a grid stays `Copy`, each distinct stretched axis is kept, at 16 bytes a node, until the program ends.
    pub fn from_coordinates(coordinates: [&[f64]; 3]) -> Result<Self, Error> {
        for (axis, nodes) in Axis::ALL.into_iter().zip(coordinates) {
            let ascends = |pair: &[f64]| pair[0].is_finite() && pair[1].is_finite() && pair[0] < pair[1];
            if let Some(index) = nodes.windows(2).position(|pair| !ascends(pair)) {
                return Err(Error::NotMonotonic { axis, index: index + 1 });
            }
        }
        let ends = coordinates.map(|nodes| [nodes.first(), nodes.last()].map(|end| end.copied().unwrap_or(0.0)));
        let shape = coordinates.map(<[f64]>::len);
        let spacing = [0, 1, 2].map(|a| (ends[a][1] - ends[a][0]) / (shape[a] as f64 - 1.0));
        let stretched = |a: usize| {
            let rounding = 1e-10 + 8.0 * f64::EPSILON * ends[a][0].abs().max(ends[a][1].abs()) / spacing[a];
            kept_if_stretched(coordinates[a].iter().map(|node| (node - ends[a][0]) / spacing[a]).collect(), rounding)
        };
        let even = Self::new(shape, spacing)?.with_origin(ends.map(|[first, _]| first))?;
        Ok(Self { stretched: [0, 1, 2].map(stretched), ..even })
    }

    /// The same grid with another mean spacing along each axis. The first node stays.
    pub fn with_spacing(self, spacing: [f64; 3]) -> Result<Self, Error> {
        Ok(Self { spacing: Self::new(self.shape, spacing)?.spacing, ..self })
    }

    /// The same box with other node counts. A stretched axis stays stretched alike.
    pub fn with_shape(self, shape: [usize; 3]) -> Result<Self, Error> {
        let even = Self::new(shape, [0, 1, 2].map(|a| self.lengths()[a] / shape[a].saturating_sub(1) as f64))?;
        let stretched = |a: usize| {
            let (old, ratio) = (self.stretched[a]?, (self.shape[a] - 1) as f64 / (shape[a] - 1) as f64);
            let node = |index: usize| {
                let position = index as f64 * ratio;
                let cell = (position as usize).min(old.len() - 2);
                (old[cell] + (position - cell as f64) * (old[cell + 1] - old[cell])) / ratio
            };
            kept_if_stretched((0..shape[a]).map(node).collect(), 1e-10)
        };
        Ok(Self { origin: self.origin, periodic: self.periodic, stretched: [0, 1, 2].map(stretched), ..even })
    }

    /// The same grid, periodic along the chosen ones of x, y and z. Along such an axis there are no faces, and the last
    /// plane of nodes repeats the first. Differences, integrals and solvers then wrap around.
    pub fn with_periodic(self, periodic: [bool; 3]) -> Result<Self, Error> {
        if periodic == [true; 3] {
            return Err(Error::Periodic(
                "with all three axes periodic and a mean field, no helicity is conserved; name one or two axes, and the \
                 planes that end the third become its faces"
                    .into(),
            ));
        }
        match Axis::ALL.into_iter().find(|&axis| periodic[axis.index()] && !self.is_even(axis)) {
            Some(axis) => Err(Error::Periodic(format!(
                "the {axis} axis is stretched, and a periodic one must be even; resample it"
            ))),
            None => Ok(Self { periodic, ..self }),
        }
    }

    /// Which of x, y and z are periodic.
    pub fn periodic(&self) -> [bool; 3] {
        self.periodic
    }

    /// Whether `axis` is.
    pub fn is_periodic(&self, axis: Axis) -> bool {
        self.periodic[axis.index()]
    }

    /// The faces of the axes that are not periodic, in the order of [`Face::ALL`]. There are always some.
    pub fn faces(&self) -> impl Iterator<Item = Face> + use<> {
        let periodic = self.periodic;
        Face::ALL.into_iter().filter(move |face| !periodic[face.axis().index()])
    }

    /// The number of nodes along `axis`, without a repeated plane.
    pub fn distinct_nodes(&self, axis: Axis) -> usize {
        self.shape[axis.index()] - usize::from(self.is_periodic(axis))
    }

    /// The largest ratio of the widths of neighbouring cells along `axis`.
    pub fn largest_jump(&self, axis: Axis) -> f64 {
        self.widths(axis).windows(2).map(|pair| (pair[0] / pair[1]).max(pair[1] / pair[0])).fold(1.0, f64::max)
    }

    /// Whether the nodes are evenly spaced along `axis`.
    pub fn is_even(&self, axis: Axis) -> bool {
        self.stretched[axis.index()].is_none()
    }

    /// Whether every axis is even.
    pub fn is_uniform(&self) -> bool {
        self.stretched == [None; 3]
    }

    /// The distances between neighbouring nodes along `axis`.
    pub fn widths(&self, axis: Axis) -> Vec<f64> {
        self.in_cells(axis).windows(2).map(|pair| (pair[1] - pair[0]) * self.spacing[axis.index()]).collect()
    }

    /// The nodes' distances from the first along `axis`, in mean spacings: 0, 1, 2 and so on if the axis is even.
    pub fn in_cells(&self, axis: Axis) -> Vec<f64> {
        (0..self.shape[axis.index()]).map(|node| self.node_in_cells(axis.index(), node)).collect()
    }

    fn node_in_cells(&self, axis: usize, node: usize) -> f64 {
        self.stretched[axis].and_then(|nodes| nodes.get(node)).map_or(node as f64, |&cells| cells)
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

    /// The distance between neighbouring nodes along x, y and z. Along a stretched axis it is the mean.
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
        self.in_cells(axis).into_iter().map(|cells| self.origin[a] + cells * self.spacing[a]).collect()
    }

    /// The position of the node with the given indices.
    pub fn position(&self, node: [usize; 3]) -> [f64; 3] {
        [0, 1, 2].map(|a| self.origin[a] + self.node_in_cells(a, node[a]) * self.spacing[a])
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
        self.crop_cells(ranges, false)
    }

    /// The same, where the ranges count cells if `of_cells`.
    pub(crate) fn crop_cells(&self, ranges: &[Range<usize>; 3], of_cells: bool) -> Result<Self, Error> {
        for (axis, range) in Axis::ALL.into_iter().zip(ranges) {
            let nodes = self.shape[axis.index()] - usize::from(of_cells);
            if range.is_empty() || range.end > nodes {
                return Err(Error::BadRange { axis, start: range.start, end: range.end, nodes });
            }
        }
        let mut part = Self::new(ranges.clone().map(|range| range.len() + usize::from(of_cells)), self.spacing)?;
        for (a, range) in ranges.iter().enumerate() {
            let Some(nodes) = self.stretched[a].map(|nodes| &nodes[range.start..][..part.shape[a]]) else { continue };
            let mean = (nodes[nodes.len() - 1] - nodes[0]) / (nodes.len() - 1) as f64;
            part.spacing[a] *= mean;
            part.stretched[a] = kept_if_stretched(nodes.iter().map(|node| (node - nodes[0]) / mean).collect(), 1e-10);
        }
        part.with_origin(self.position(ranges.clone().map(|range| range.start)))
    }

    /// `Ok` if `other` has this grid's shape and, to rounding, its spacing. The origins may differ.
    pub fn check_matches(&self, other: &Grid) -> Result<(), Error> {
        let same_spacing = (0..3).all(|a| (other.spacing[a] / self.spacing[a] - 1.0).abs() <= 1e-12);
        let same_stretch = |a: usize| {
            self.stretched[a] == other.stretched[a]
                || (0..self.shape[a]).all(|i| (self.node_in_cells(a, i) - other.node_in_cells(a, i)).abs() <= 1e-9)
        };
        if self.shape == other.shape && self.periodic == other.periodic && same_spacing && (0..3).all(same_stretch) {
            return Ok(());
        }
        Err(Error::GridMismatch { expected: self.to_string(), found: other.to_string() })
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([nx, ny, nz], [dx, dy, dz]) = (self.shape, self.spacing);
        let spacing = if self.is_uniform() { "spacing" } else { "stretched axes of mean spacing" };
        write!(f, "{nx} x {ny} x {nz} nodes with {spacing} {dx}, {dy}, {dz}")?;
        Axis::ALL
            .into_iter()
            .filter(|&axis| self.is_periodic(axis))
            .try_for_each(|axis| write!(f, ", periodic along {axis}"))
    }
}

/// Whether each of the nodes is within `slack` steps of where even steps from the first to the last would put it.
pub fn is_even(nodes: &[f64], slack: f64) -> bool {
    let &[first, .., last] = nodes else { return true };
    let step = (last - first) / (nodes.len() - 1) as f64;
    nodes.iter().enumerate().all(|(index, node)| (node - first - index as f64 * step).abs() <= slack * step.abs())
}

/// The one lasting copy of these nodes, or `None` if they are whole numbers to within `rounding`.
fn kept_if_stretched(mut nodes: Vec<f64>, rounding: f64) -> Option<&'static [f64]> {
    static KEPT: Mutex<BTreeMap<Vec<u64>, &'static [f64]>> = Mutex::new(BTreeMap::new());
    if is_even(&nodes, rounding) {
        return None;
    }
    // Exactly, so that these nodes give the same grid again.
    let last = nodes.len() - 1;
    nodes[last] = last as f64;
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    Some(kept.entry(nodes.iter().map(|node| node.to_bits()).collect()).or_insert_with(|| nodes.leak()))
}

impl Error {
    /// `Ok` if the grid is uniform, else [`Error::Stretched`] for the job called `what`.
    pub fn check_uniform(grid: &Grid, what: &str, fix: &'static str) -> Result<(), Error> {
        if grid.is_uniform() { Ok(()) } else { Err(Error::Stretched { what: what.into(), fix }) }
    }
}
