//! A plane of seeds across the box.

use ndarray::ArrayView2;
use potbox_grid::{Axis, Face, Grid, memory};

use crate::error::Error;
use crate::seeds::far_corner;

/// The maps, and room to draw or write one.
const BYTES_PER_POINT: f64 = 112.0;
/// No machine has the memory for more, and counts up to this do not overflow.
const MAX_POINTS: f64 = 1e12;
/// Seeds are traced in blocks of this many, so that memory grows only with the maps.
const BLOCK: usize = 1 << 15;

/// Points on a plane that is normal to an axis. They are indexed by the other two axes, in the order x, y, z. A
/// [vertical](Self::vertical) cut counts as the plane y = 0, with x as the distance along it.
#[derive(Debug, Clone, PartialEq)]
pub struct Plane {
    axis: Axis,
    position: f64,
    coordinates: [Vec<f64>; 2],
    /// For a vertical cut, the x and y of its ends.
    ends: Option<[[f64; 2]; 2]>,
    is_whole: bool,
}

impl Plane {
    /// The plane at a coordinate along `axis`, with each cell of `grid` cut into `refine` by `refine`. The nodes are
    /// among its points. A plane outside the box is an error, and so is one whose maps would not fit in memory.
    pub fn new(grid: &Grid, axis: Axis, position: f64, refine: usize) -> Result<Self, Error> {
        let (mut point, a) = (grid.origin(), axis.index());
        let (low, high) = (point[a], far_corner(grid)[a]);
        point[a] = position;
        grid.offset_of(point).map_err(|_| Error::PlaneOutside { axis, position, low, high })?;
        check_size(grid.face_shape(axis).map(|nodes| nodes - 1), refine)?;
        Ok(Self::with_cells(
            grid,
            axis,
            position.clamp(low, high),
            grid.face_shape(axis).map(|nodes| (nodes - 1) * refine),
        ))
    }

    /// A face of the box, refined in the same way.
    pub fn of_face(grid: &Grid, face: Face, refine: usize) -> Result<Self, Error> {
        Self::new(grid, face.axis(), position_of(grid, face), refine)
    }

    /// The vertical plane between two points, each given by x and y, in steps of about a cell over `refine`.
    pub fn vertical(grid: &Grid, from: [f64; 2], to: [f64; 2], refine: usize) -> Result<Self, Error> {
        let ([x, y, z], [far_x, far_y, _]) = (grid.origin(), far_corner(grid));
        let [dx, dy] = [0, 1].map(|a| to[a] - from[a]);
        let cells = (dx / grid.spacing()[0]).hypot(dy / grid.spacing()[1]);
        if cells < 1e-6 || [from, to].iter().any(|&[x, y]| grid.offset_of([x, y, z]).is_err()) {
            return Err(Error::BadCut { from, to, low: [x, y], high: [far_x, far_y] });
        }
        let cells = [cells.round().max(2.0) as usize, grid.shape()[2] - 1];
        check_size(cells, refine)?;
        let mut plane = Self::with_cells(grid, Axis::Y, 0.0, cells.map(|cells| cells * refine));
        let steps = cells[0] * refine;
        plane.coordinates[0] = (0..=steps).map(|step| dx.hypot(dy) * (step as f64 / steps as f64)).collect();
        Ok(Self { ends: Some([from, to]), is_whole: false, ..plane })
    }

    /// Only the points whose two coordinates are in these ranges. Their lines are still followed through the whole box.
    pub fn zoomed(mut self, ranges: [[f64; 2]; 2]) -> Result<Self, Error> {
        for (points, range) in self.coordinates.iter_mut().zip(ranges) {
            let (first, last) = (points[0], points[points.len() - 1]);
            let slack = 1e-9 * (last - first);
            points.retain(|point| (range[0] - slack..=range[1] + slack).contains(point));
            if points.len() < 2 {
                return Err(Error::BadZoom { range, first, last });
            }
        }
        Ok(Self { is_whole: false, ..self })
    }

    /// The x and y of the two ends of a vertical cut.
    pub fn ends(&self) -> Option<[[f64; 2]; 2]> {
        self.ends
    }

    /// The unit normal. That of a vertical cut points to the left of it, as seen from above.
    pub fn normal(&self) -> [f64; 3] {
        let Some([from, to]) = self.ends else { return Axis::ALL.map(|axis| f64::from(axis == self.axis)) };
        let length = (to[0] - from[0]).hypot(to[1] - from[1]);
        [(from[1] - to[1]) / length, (to[0] - from[0]) / length, 0.0]
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// A plane with any number of cells, which are stretched as the grid's are.
    pub(crate) fn with_cells(grid: &Grid, axis: Axis, position: f64, cells: [usize; 2]) -> Self {
        let coordinates = [0, 1].map(|side| {
            let nodes = grid.coordinates(axis.others()[side]);
            let index = |point: usize| (point * (nodes.len() - 1)) as f64 / cells[side] as f64;
            (0..=cells[side]).map(|point| between(&nodes, index(point))).collect()
        });
        Self { axis, position, coordinates, ends: None, is_whole: true }
    }

    /// The axis that the plane is normal to.
    pub fn axis(&self) -> Axis {
        self.axis
    }

    /// Its coordinate along that axis.
    pub fn position(&self) -> f64 {
        self.position
    }

    /// The coordinates of its points along the other two axes.
    pub fn coordinates(&self) -> [&[f64]; 2] {
        [&self.coordinates[0], &self.coordinates[1]]
    }

    /// The number of points along those two.
    pub fn shape(&self) -> [usize; 2] {
        self.coordinates().map(<[f64]>::len)
    }

    /// Up to `count` seeds for a picture: drawn in proportion to the flux of `normal`, which is B·n on the plane's
    /// points, and kept apart. A plane with no flux has none. The time grows as the square of `count`.
    pub fn seeds_in_flux(&self, normal: ArrayView2<f64>, count: usize) -> Result<Vec<[f64; 3]>, Error> {
        potbox_grid::Error::check_shape("the normal field", &self.shape(), normal.shape())?;
        let ([u, v], mut total) = (self.weights(), 0.0);
        let running_flux = Vec::from_iter(normal.indexed_iter().map(|((i, j), b)| {
            total += b.abs() * u[i] * v[j];
            total
        }));
        let (sides, separation) = ([u, v].map(|weights| weights.iter().sum::<f64>()), 0.21 / (count as f64).sqrt());
        let mut places: Vec<[f64; 2]> = Vec::new();
        for draw in 0..if total > 0.0 { count.saturating_mul(40) } else { 0 } {
            // Multiples of irrational numbers cover their range evenly, and need no random generator.
            let [share, du, dv] = [5f64, 2.0, 3.0].map(|n| (0.5 + draw as f64 * n.sqrt() / 2.0).fract());
            let index = running_flux.partition_point(|&flux| flux < share * total);
            let indices = [(index / normal.ncols()) as f64 + du - 0.5, (index % normal.ncols()) as f64 + dv - 0.5];
            let place = [0, 1].map(|side| between(&self.coordinates[side], indices[side]));
            let distance =
                |other: &[f64; 2]| ((other[0] - place[0]) / sides[0]).hypot((other[1] - place[1]) / sides[1]);
            if places.iter().all(|other| distance(other) > separation) {
                places.push(place);
            }
            if places.len() == count {
                break;
            }
        }
        Ok(places.into_iter().map(|place| self.point(place)).collect())
    }

    /// The trapezoid rule along each side.
    pub(crate) fn weights(&self) -> [Vec<f64>; 2] {
        self.coordinates().map(|nodes| {
            (0..nodes.len()).map(|n| 0.5 * (nodes[(n + 1).min(nodes.len() - 1)] - nodes[n.saturating_sub(1)])).collect()
        })
    }

    /// All points in C order, a block at a time, each block with the index of its first.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (usize, Vec<[f64; 3]>)> {
        let ([u, v], [rows, columns]) = (self.coordinates(), self.shape());
        (0..rows * columns).step_by(BLOCK).map(move |first| {
            let indices = first..(first + BLOCK).min(rows * columns);
            (first, indices.map(|index| self.point([u[index / columns], v[index % columns]])).collect())
        })
    }

    pub(crate) fn point(&self, place: [f64; 2]) -> [f64; 3] {
        if let Some([from, _]) = self.ends {
            let [left_x, left_y, _] = self.normal();
            return [from[0] + place[0] * left_y, from[1] - place[0] * left_x, place[1]];
        }
        let (mut point, [u, v]) = ([self.position; 3], self.axis.others());
        [point[u.index()], point[v.index()]] = place;
        point
    }
}

fn check_size(cells: [usize; 2], refine: usize) -> Result<(), Error> {
    if refine == 0 {
        return Err(Error::NoRefinement {});
    }
    let points: f64 = cells.iter().map(|&cells| cells as f64 * refine as f64 + 1.0).product();
    let bytes = BYTES_PER_POINT * points;
    if points > MAX_POINTS || memory::require(bytes as u64).is_err() {
        return Err(Error::MapsTooLarge { refine, points, bytes });
    }
    Ok(())
}

pub(crate) fn position_of(grid: &Grid, face: Face) -> f64 {
    grid.position(grid.node_on(face, [0, 0]))[face.axis().index()]
}

/// The coordinate at a fractional index, or at the nearest end.
fn between(nodes: &[f64], index: f64) -> f64 {
    let index = index.clamp(0.0, (nodes.len() - 1) as f64);
    let (below, above) = (nodes[index as usize], nodes[index.ceil() as usize]);
    below + index.fract() * (above - below)
}
