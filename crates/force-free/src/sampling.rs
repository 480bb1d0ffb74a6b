//! Maps on the grid's nodes, carried to the points where a plane's integral is taken.

use std::borrow::Cow;

use ndarray::parallel::prelude::*;
use ndarray::{Array2, Array4, ArrayView2, ArrayView3, Axis};
use potbox_grid::FieldView;
use potbox_grid::stencil::Stencil;

use crate::fourier::Fourier;
use crate::frame::Frame;
use crate::lanes::{LANES, Row};

const DEGREE: usize = 5;

/// The first node that a point draws on, and the weights from there.
type Taps = (usize, Vec<f64>);

fn interpolating(nodes: &[f64], positions: &[f64]) -> Vec<Taps> {
    let stencil = Stencil::interpolation(nodes, positions, DEGREE, [DEGREE; 2]);
    (0..positions.len()).map(|point| stencil.row(point)).map(|(first, row)| (first, row.to_vec())).collect()
}

/// A tent that reaches at least as far as the nearest nodes.
fn averaging(nodes: &[f64], position: f64, reach: f64) -> Taps {
    let above = nodes.partition_point(|&node| node < position).clamp(1, nodes.len() - 1);
    let reach = reach.max(nodes[above] - nodes[above - 1]);
    let [first, end] = [-reach, reach].map(|offset| nodes.partition_point(|&node| node < position + offset));
    let weights: Vec<f64> = nodes[first..end].iter().map(|node| reach - (node - position).abs()).collect();
    let total: f64 = weights.iter().sum();
    (first, weights.iter().map(|weight| weight / total).collect())
}

/// How the points along an axis draw on the nodes.
struct Points {
    taps: Vec<Taps>,
    /// −1 for a point in the box's mirror image, where the component along this axis is reversed.
    signs: Vec<f32>,
}

impl Points {
    fn new(nodes: &[f64], fourier: &Fourier, averaged: bool) -> Self {
        let (angles, length) = (fourier.angles(), nodes[nodes.len() - 1]);
        let positions: Vec<f64> = angles.iter().map(|angle| angle.min(2.0 - angle) * length).collect();
        let reach = 0.75 * length / angles.len() as f64;
        let taps = match averaged {
            true => positions.iter().map(|&position| averaging(nodes, position, reach)).collect(),
            false => interpolating(nodes, &positions),
        };
        Self { taps, signs: fourier.signs() }
    }

    /// Samples along the first axis.
    fn sample(&self, map: ArrayView2<f32>, odd: bool) -> Array2<f32> {
        let mut sampled = Array2::zeros([self.signs.len(), map.ncols()]);
        for ((mut row, (first, weights)), &sign) in sampled.outer_iter_mut().zip(&self.taps).zip(&self.signs) {
            for (node, &weight) in (*first..).zip(weights) {
                row.scaled_add(weight as f32 * if odd { sign } else { 1.0 }, &map.row(node));
            }
        }
        sampled
    }
}

/// Three maps at a plane's points, in the order: strip of points along x, point along y. The first two are the
/// components of a horizontal vector. They are interpolated, or `averaged` where the points do not resolve them.
pub(crate) fn at_points(frame: &Frame, maps: ArrayView3<f32>, fourier: &[Fourier; 2], averaged: bool) -> Vec<[Row; 3]> {
    let [x, y] = [0, 1].map(|axis| Points::new(&frame.nodes[axis], &fourier[axis], averaged));
    let mut rows = vec![[Row::default(); 3]; x.signs.len() / LANES * y.signs.len()];
    for (index, map) in maps.outer_iter().enumerate() {
        let along_x = x.sample(map, index == 0);
        let sampled = y.sample(along_x.t().as_standard_layout().view(), index == 1);
        for (strip, rows) in rows.chunks_mut(y.signs.len()).enumerate() {
            for (row, line) in rows.iter_mut().zip(sampled.outer_iter()) {
                row[index].0 = std::array::from_fn(|lane| line[strip * LANES + lane]);
            }
        }
    }
    rows
}

/// The field over `unit` at each of the `heights`, indexed [height, component, x, y].
pub(crate) fn at_heights(frame: &Frame, field: FieldView, heights: &[f64], unit: f64) -> Array4<f32> {
    let (taps, [nx, ny, _]) = (interpolating(&frame.nodes[2], heights), field.grid().shape());
    let mut maps = Array4::zeros([heights.len(), 3, nx, ny]);
    maps.axis_iter_mut(Axis(2)).into_par_iter().enumerate().for_each(|(i, mut lines)| {
        for (index, component) in field.components().into_iter().enumerate() {
            for (j, column) in component.index_axis(Axis(0), i).outer_iter().enumerate() {
                let column = column.to_slice().map_or_else(|| Cow::Owned(column.to_vec()), Cow::Borrowed);
                for (height, (first, weights)) in taps.iter().enumerate() {
                    let value: f64 = weights.iter().zip(&column[*first..]).map(|(weight, value)| weight * value).sum();
                    lines[[height, index, j]] = (value * unit.recip()) as f32;
                }
            }
        }
    });
    maps
}
