//! The few planes along an axis from which all the others follow.
//!
//! Along its own axis, everything that a pair of faces adds is a sum of exp(−qw) and exp(−q(L − w)). On a block of
//! nodes those functions span few dimensions. So their values on a few of the nodes, the skeleton,
//! give the rest by fixed weights: an interpolative decomposition.

use std::ops::Range;

use ndarray::{Array2, s};
use potbox_grid::{Axis, Face, Grid, Side};

use crate::Series;
use crate::vector::decay;

/// Blocks start on multiples of this many nodes, so that no vector or tile of the kernel straddles two.
pub(crate) const ALIGNMENT: usize = 8;
/// Blocks end at about these distances from a face. Shorter blocks need fewer planes each, but more in all.
const BLOCK_ENDS: [usize; 5] = [16, 64, 256, 1024, 4096];
/// The root sum of squares that interpolation may lose over the bands of a pair of faces, in allowances of one face.
const RESIDUAL: f64 = 0.5;

pub(crate) struct Skeleton {
    /// The node of each skeleton plane, block after block.
    pub nodes: Vec<usize>,
    pub blocks: Vec<Block>,
}

pub(crate) struct Block {
    pub nodes: Range<usize>,
    /// The block's entries in `Skeleton::nodes`.
    pub planes: Range<usize>,
    /// Skeleton planes by nodes. Zeros pad the nodes to a multiple of `ALIGNMENT`.
    pub weights: Array2<f64>,
}

impl Skeleton {
    /// The skeleton for sums of these series. Smooth faces have little in their fast modes, and need fewer planes.
    pub fn new(grid: &Grid, axis: Axis, series: &[&Series]) -> Self {
        let (count, spacing) = (grid.shape()[axis.index()], grid.spacing()[axis.index()]);
        let mut decays = Vec::new();
        for side in Side::ALL {
            for bands in series.iter().map(|series| series.faces[Face::new(axis, side).index()].cutoffs.bands()) {
                decays.extend(envelope(bands).into_iter().map(|(rate, size)| Decay {
                    start: side.node(count),
                    rate: rate * spacing,
                    size,
                }));
            }
        }

        let ends = BLOCK_ENDS.into_iter().filter(|end| 3 * end <= count);
        let mut bounds: Vec<usize> = ends.flat_map(|end| [end, (count - end) / ALIGNMENT * ALIGNMENT]).collect();
        bounds.extend([0, count]);
        bounds.sort_unstable();

        let mut skeleton = Self { nodes: Vec::new(), blocks: Vec::new() };
        for nodes in bounds.windows(2).map(|pair| pair[0]..pair[1]) {
            let (chosen, weights) = interpolative_decomposition(samples(&nodes, &decays, axis == Axis::X));
            let planes = skeleton.nodes.len()..skeleton.nodes.len() + chosen.len();
            skeleton.nodes.extend(chosen.into_iter().map(|offset| nodes.start + offset));
            skeleton.blocks.push(Block { nodes, planes, weights });
        }
        skeleton
    }

    /// Every `step`-th node, with its block. The step must divide `ALIGNMENT`.
    pub fn starts(&self, step: usize) -> impl Iterator<Item = (&Block, usize)> {
        self.blocks.iter().flat_map(move |block| block.nodes.clone().step_by(step).map(move |node| (block, node)))
    }
}

/// A band's modes have rates between the sampled ones. They come out right only if the samples on both sides do, so
/// extend the bands at each end, and let no size fall below half of its neighbour's.
pub(crate) fn envelope(bands: &[(f64, f64)]) -> Vec<(f64, f64)> {
    const MARGIN: i32 = 12;
    let (Some(first), Some(last)) = (bands.first(), bands.last()) else { return Vec::new() };
    let beyond = |rate: f64| move |step: i32| (rate * (0.25 * f64::from(step)).exp2(), 0.0);
    // Not one chained iterator: with `codegen-units = 1`, Rust 1.95 compiles that to a write past the vector's end.
    let mut envelope: Vec<(f64, f64)> = (-MARGIN..0).map(beyond(first.0)).collect();
    envelope.extend_from_slice(bands);
    envelope.extend((1..=MARGIN).map(beyond(last.0)));
    for _ in 0..2 {
        let mut floor = 0.0;
        for (_, size) in &mut envelope {
            *size = size.max(floor);
            floor = 0.5 * *size;
        }
        envelope.reverse();
    }
    envelope
}

/// size · exp(−rate |node − start|), in units of the error that one face is allowed.
struct Decay {
    start: usize,
    rate: f64,
    size: f64,
}

/// The functions to reproduce, one to a column, on a block's nodes.
fn samples(nodes: &Range<usize>, decays: &[Decay], with_quadratics: bool) -> Array2<f64> {
    let value = |band: &Decay, node: usize| band.size * decay(band.rate * band.start.abs_diff(node) as f64);
    let felt: Vec<&Decay> = decays
        .iter()
        .filter(|band| value(band, nodes.start).max(value(band, nodes.end - 1)) > 0.01 * RESIDUAL)
        .collect();
    Array2::from_shape_fn((nodes.len(), felt.len() + 3), |(offset, column)| match felt.get(column) {
        Some(band) => value(band, nodes.start + offset),
        // The compensating field rides on the x planes. Its quadratics must come out to rounding.
        None if with_quadratics => {
            1e14 * RESIDUAL * (offset as f64 / nodes.len() as f64).powi((column - felt.len()) as i32)
        }
        None => 0.0,
    })
}

/// Chooses rows, and weights that give every row from them to within `RESIDUAL`, by pivoted Gram–Schmidt.
pub(crate) fn interpolative_decomposition(mut rows: Array2<f64>) -> (Vec<usize>, Array2<f64>) {
    let count = rows.nrows();
    let mut sizes: Vec<f64> = rows.outer_iter().map(|row| row.dot(&row)).collect();
    let (mut chosen, mut projections) = (Vec::new(), Vec::new());
    while let Some(pivot) = (0..count).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])) {
        if sizes[pivot].sqrt() <= RESIDUAL {
            break;
        }
        let direction = rows.row(pivot).to_owned();
        let length_squared = sizes[pivot];
        for (index, mut row) in rows.outer_iter_mut().enumerate() {
            let projection = if index == pivot { 1.0 } else { row.dot(&direction) / length_squared };
            row.scaled_add(-projection, &direction);
            sizes[index] = row.dot(&row);
            projections.push(projection);
        }
        chosen.push(pivot);
    }
    // The projections on the chosen rows form a unit upper triangle. Back-substitution turns them into weights.
    let mut weights = Array2::zeros((chosen.len(), count.next_multiple_of(ALIGNMENT)));
    for (plane, projection) in projections.chunks_exact(count).enumerate().rev() {
        let (mut row, later) = weights.multi_slice_mut((s![plane, ..count], s![plane + 1.., ..count]));
        row.assign(&ndarray::aview1(projection));
        for (later, &node) in later.outer_iter().zip(&chosen[plane + 1..]) {
            row.scaled_add(-projection[node], &later);
        }
    }
    (chosen, weights)
}
