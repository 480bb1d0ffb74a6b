//! The lines through every point of a plane, as arrays.

use ndarray::{Array2, Array3, ArrayView2, ArrayView3, s};
use potbox_grid::memory;

use crate::error::Error;
use crate::line::Status;
use crate::plane::Plane;
use crate::tracer::Tracer;
use crate::vector::dot;

const TWIST: usize = 0;
const SQUASHING: usize = 1;
const LENGTH: usize = 2;
const NORMAL: usize = 3;
const ENDS: [usize; 2] = [4, 7];
const LAYERS: usize = 10;

/// What [`Line`](crate::Line) gives, for every point of a [`Plane`]. Each map has the plane's shape.
#[derive(Debug, Clone)]
pub struct Maps {
    layers: Array3<f64>,
    status: Array2<u8>,
}

impl Maps {
    /// Traces one line through each point.
    pub fn new(tracer: &Tracer, plane: &Plane) -> Result<Self, Error> {
        let [rows, columns] = plane.shape();
        let mut maps = Self { layers: memory::zeros([LAYERS, rows, columns])?, status: Array2::zeros([rows, columns]) };
        for (first, seeds) in plane.blocks() {
            for ((index, line), &seed) in (first..).zip(tracer.measure(&seeds)?).zip(&seeds) {
                let (i, j) = (index / columns, index % columns);
                let normal = dot(tracer.spline.field_at(tracer.grid().offset_of(seed)?), plane.normal());
                let values = [line.twist, line.squashing, line.length, normal]
                    .into_iter()
                    .chain(line.ends.into_iter().flatten());
                values.enumerate().for_each(|(layer, value)| maps.layers[[layer, i, j]] = value);
                maps.status[[i, j]] = line.status as u8;
            }
        }
        Ok(maps)
    }

    /// The twist, in turns.
    pub fn twist(&self) -> ArrayView2<'_, f64> {
        self.layer(TWIST)
    }

    /// The squashing factor Q.
    pub fn squashing(&self) -> ArrayView2<'_, f64> {
        self.layer(SQUASHING)
    }

    /// The length, in the grid's unit.
    pub fn length(&self) -> ArrayView2<'_, f64> {
        self.layer(LENGTH)
    }

    /// The component of B along the plane's normal.
    pub fn normal_field(&self) -> ArrayView2<'_, f64> {
        self.layer(NORMAL)
    }

    /// The lines' starts and ends, each indexed by the coordinate and then as a map.
    pub fn ends(&self) -> [ArrayView3<'_, f64>; 2] {
        ENDS.map(|first| self.layers.slice(s![first..first + 3, .., ..]))
    }

    /// The code of each line's [`Status`].
    pub fn status(&self) -> ArrayView2<'_, u8> {
        self.status.view()
    }

    /// The number of lines with a status.
    pub fn count(&self, status: Status) -> usize {
        self.status.iter().filter(|&&code| code == status as u8).count()
    }

    fn layer(&self, layer: usize) -> ArrayView2<'_, f64> {
        self.layers.slice(s![layer, .., ..])
    }
}
