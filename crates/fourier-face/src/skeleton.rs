//! The few planes along an axis from which all the others follow.
//!
//! Along its own axis, everything that a pair of faces adds is a sum of exp(−qw) and exp(−q(L − w)). On a block of
//! nodes those functions span few dimensions, whatever q is. So their values on a few of the nodes, the skeleton,
//! give the rest by fixed weights: an interpolative decomposition.

use std::f64::consts::PI;
use std::ops::Range;

use ndarray::{Array2, s};
use potbox_grid::{Axis, Grid};

/// Blocks start on multiples of this many nodes, so that no vector or tile of the kernel straddles two.
pub(crate) const ALIGNMENT: usize = 8;
/// Blocks end at about these distances from a face. Shorter blocks need fewer planes each, but more in all.
const BLOCK_ENDS: [usize; 5] = [24, 96, 384, 1536, 6144];
/// The share of the tolerance that interpolation may lose on a single mode.
const SHARE_PER_MODE: f64 = 1.0 / 16.0;
/// Decay rates are sampled this far apart in ln q.
const RATE_STEP: f64 = 0.25;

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
    pub fn new(grid: &Grid, axis: Axis, tolerance: f64) -> Self {
        let (count, spacing) = (grid.shape()[axis.index()], grid.spacing()[axis.index()]);
        let widest = axis.others().map(|other| grid.lengths()[other.index()]).into_iter().fold(0.0, f64::max);
        let slowest_rate = PI * spacing / widest;
        // In a thin box the amplitudes of opposite faces are large, about 1/qL, and nearly cancel.
        let allowed = SHARE_PER_MODE * tolerance * (slowest_rate * (count - 1) as f64).min(1.0);

        let ends = BLOCK_ENDS.into_iter().filter(|end| 3 * end <= count);
        let mut bounds: Vec<usize> = ends.flat_map(|end| [end, (count - end) / ALIGNMENT * ALIGNMENT]).collect();
        bounds.extend([0, count]);
        bounds.sort_unstable();

        let mut skeleton = Self { nodes: Vec::new(), blocks: Vec::new() };
        for nodes in bounds.windows(2).map(|pair| pair[0]..pair[1]) {
            let (chosen, weights) = interpolative_decomposition(samples(&nodes, count, slowest_rate, allowed), allowed);
            let planes = skeleton.nodes.len()..skeleton.nodes.len() + chosen.len();
            skeleton.nodes.extend(chosen.into_iter().map(|offset| nodes.start + offset));
            skeleton.blocks.push(Block { nodes, planes, weights });
        }
        skeleton
    }
}

/// The functions to reproduce, one to a column, on a block's nodes. Rates are per cell.
fn samples(nodes: &Range<usize>, count: usize, slowest_rate: f64, allowed: f64) -> Array2<f64> {
    let mut exponentials = Vec::new();
    for (face, nearest) in [(0, nodes.start), (count - 1, count - nodes.end)] {
        let rates = (0..).map(|step| slowest_rate * (RATE_STEP * f64::from(step)).exp());
        let felt = |rate: &f64| rate * (nearest as f64).max(0.7) < 2.0 - allowed.max(1e-17).ln();
        exponentials.extend(rates.take_while(felt).map(|rate| (face, rate)));
        exponentials.push((face, f64::MAX.sqrt()));
    }
    // The compensating field rides on the same planes. Weight its quadratics so that they come out to rounding.
    let emphasis = (allowed / 1e-14).max(1.0);
    Array2::from_shape_fn((nodes.len(), 3 + exponentials.len()), |(offset, column)| match column.checked_sub(3) {
        None => emphasis * (offset as f64 / nodes.len() as f64).powi(column as i32),
        Some(index) => {
            let (face, rate) = exponentials[index];
            crate::decay::decay(rate * face.abs_diff(nodes.start + offset) as f64)
        }
    })
}

/// Chooses rows, and weights that give every row from them to within `allowed`, by pivoted Gram–Schmidt.
fn interpolative_decomposition(mut rows: Array2<f64>, allowed: f64) -> (Vec<usize>, Array2<f64>) {
    let count = rows.nrows();
    let mut sizes: Vec<f64> = rows.outer_iter().map(|row| row.dot(&row)).collect();
    let (mut chosen, mut projections) = (Vec::new(), Vec::new());
    while let Some(pivot) = (0..count).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])) {
        if sizes[pivot].sqrt() <= allowed.max(2e-15) {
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
