//! Weights of local polynomial interpolation on one axis.

use std::ops::Range;
use std::sync::OnceLock;

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayView3, ArrayViewMut2, ArrayViewMut3, aview1};
use pulp::{Simd, WithSimd};

use crate::{Axis, Grid};
use potbox_runtime::parallel::for_each_with_scratch;
use potbox_runtime::simd::{arch, vectorised};

/// The highest degree of an integral.
const MAX_DEGREE: usize = 11;
/// The widest stencil: the transposed integral on an axis whose middle node reaches both ends.
const MAX_TERMS: usize = 2 * MAX_DEGREE;

/// The first input and the weights of one output.
pub type Row = (usize, Vec<f64>);

/// For each of the nodes 0..=degree, the Taylor coefficients about `centre` of its Lagrange polynomial.
pub fn lagrange_taylor(degree: usize, centre: f64) -> Vec<Vec<f64>> {
    taylor_at(&(0..=degree).map(|node| node as f64 - centre).collect::<Vec<_>>())
}

/// The same for nodes at any offsets from the centre.
pub fn taylor_at(offsets: &[f64]) -> Vec<Vec<f64>> {
    let of_node = |node: usize| {
        let mut taylor = vec![0.0; offsets.len()];
        taylor[0] = 1.0;
        let mut denominator = 1.0;
        for other in (0..offsets.len()).filter(|&other| other != node) {
            for power in (0..offsets.len()).rev() {
                let raised = if power > 0 { taylor[power - 1] } else { 0.0 };
                taylor[power] = raised - offsets[other] * taylor[power];
            }
            denominator *= offsets[node] - offsets[other];
        }
        taylor.into_iter().map(|coefficient| coefficient / denominator).collect()
    };
    (0..offsets.len()).map(of_node).collect()
}

/// The run of `count` of the `nodes` that has `behind` of them before `index`, or as near as the ends allow.
pub fn window(nodes: usize, index: usize, behind: usize, count: usize) -> Range<usize> {
    let first = index.saturating_sub(behind).min(nodes - count);
    first..first + count
}

/// The last of the terms of Newton's series that is worth taking, which is the best degree for the data.
///
/// Noise and structure at the scale of a cell make the terms grow again, so the `least` marks the best degree. But on
/// smooth data they level off unevenly, and a dip is chance. So a later term may exceed the least, by the `leniency`
/// power of how far they have fallen from the `first`. Where a higher degree costs less, the leniency is larger.
pub fn best_degree(terms: &[f64], first: f64, least: f64, leniency: f64) -> usize {
    let allowed = (least.powf(1.0 - leniency) * first.powf(leniency)).max(least);
    terms.iter().rposition(|&term| term <= allowed).unwrap_or(0)
}

/// The first derivative along each axis, as [`Stencil::derivative`] takes it.
pub fn derivatives(grid: &Grid, order: usize) -> [Stencil; 3] {
    Axis::ALL.map(|axis| Stencil::derivative(grid, axis, order))
}

/// A linear map on the nodes of one axis. Each output is a weighted sum of a run of neighbouring inputs.
#[derive(Debug, Clone)]
pub struct Stencil {
    rows: Vec<Row>,
    /// The outputs whose runs have one length and slide with them, so that they can be computed as vectors.
    inner: Range<usize>,
    /// If the weights of those outputs differ, each term's weights for all of them.
    by_term: Option<Vec<Vec<f64>>>,
    /// The other outputs, a few at a time.
    others: OnceLock<Vec<Block>>,
    /// A run that passes this many inputs goes on from the first.
    period: Option<usize>,
}

/// Up to eight neighbouring outputs, with the weights that each input from the `first` has in them.
#[derive(Debug, Clone)]
struct Block {
    outputs: Range<usize>,
    first: usize,
    weights: Vec<[f64; 8]>,
}

impl Stencil {
    /// A map from its rows, none of which has more than 22 terms.
    pub fn from_rows(rows: Vec<Row>) -> Self {
        let middle = rows.len() / 2;
        let slides = |index: &usize| {
            (rows[*index].0 + middle, rows[*index].1.len()) == (rows[middle].0 + index, rows[middle].1.len())
        };
        let span = |belongs: &dyn Fn(&usize) -> bool| {
            middle - (0..middle).rev().take_while(belongs).count()
                ..middle + (middle..rows.len()).take_while(belongs).count()
        };
        let (sliding, shared) = (span(&slides), span(&|index| slides(index) && rows[*index].1 == rows[middle].1));
        if 2 * shared.len() >= sliding.len() {
            return Self { rows, inner: shared, by_term: None, others: OnceLock::new(), period: None };
        }
        let of_term = |term: usize| rows[sliding.clone()].iter().map(|row| row.1[term]).collect();
        Self {
            by_term: Some((0..rows[middle].1.len()).map(of_term).collect()),
            inner: sliding,
            rows,
            others: OnceLock::new(),
            period: None,
        }
    }

    /// The map whose `row` for each output follows from the nodes of the axis, in mean spacings. It has one output for
    /// each node, less `fewer`. On a periodic axis every output has the row of one that is far from both ends.
    pub fn on_axis(grid: &Grid, axis: Axis, fewer: usize, row: impl Fn(&[f64], usize) -> Row) -> Self {
        let outputs = grid.shape()[axis.index()] - fewer;
        if !grid.is_periodic(axis) {
            let nodes = grid.in_cells(axis);
            return Self::from_rows((0..outputs).map(|output| row(&nodes, output)).collect());
        }
        let (middle, period) = (MAX_DEGREE + 1, grid.distinct_nodes(axis));
        let (first, weights) = row(&Vec::from_iter((0..=2 * middle).map(|node| node as f64)), middle);
        let behind = middle - first;
        let unwrapped = behind.min(outputs)..(period + behind + 1).saturating_sub(weights.len()).min(outputs);
        Self {
            rows: (0..outputs).map(|output| ((output + behind * (period - 1)) % period, weights.clone())).collect(),
            inner: if unwrapped.is_empty() { 0..0 } else { unwrapped },
            by_term: None,
            others: OnceLock::new(),
            period: Some(period),
        }
    }

    /// The values on every node as they are. The repeated plane of a periodic axis takes those of the first.
    pub fn identity(grid: &Grid, axis: Axis) -> Self {
        Self::on_axis(grid, axis, 0, |_, node| (node, vec![1.0]))
    }

    /// The first derivative on every node. The order is rounded up to an even one, and down to what the axis allows.
    pub fn derivative(grid: &Grid, axis: Axis, order: usize) -> Self {
        let spacing = grid.spacing()[axis.index()];
        Self::on_axis(grid, axis, 0, |nodes, node| {
            let degree = order.clamp(2, 10).next_multiple_of(2).min(nodes.len() - 1);
            let near = window(nodes.len(), node, degree / 2, degree + 1);
            weighted(nodes, near, nodes[node], |taylor| taylor[1] / spacing)
        })
    }

    /// The integral over every cell. The degree is rounded up to an odd one, and down to what the axis allows. Where
    /// the nodes cannot be centred on a cell, it is also cut to the degree that `ends` allows at that end.
    pub fn cell_integral(grid: &Grid, axis: Axis, degree: usize, ends: [usize; 2]) -> Self {
        Self::cell_integral_from(grid, axis, degree, ends, [0; 2])
    }

    /// The same from all but the `skipped` nodes at each end, by extrapolation. At least two nodes must be left.
    pub fn cell_integral_from(grid: &Grid, axis: Axis, degree: usize, ends: [usize; 2], skipped: [usize; 2]) -> Self {
        let spacing = grid.spacing()[axis.index()];
        let row = |nodes: &[f64], cell: usize| {
            let used = nodes.len() - skipped[0] - skipped[1];
            let nearest = cell.saturating_sub(skipped[0]).min(used - 2);
            let degree = tapered(degree.min(MAX_DEGREE) | 1, ends, nearest, used);
            let near = window(used, nearest, (degree - 1) / 2, degree + 1);
            let width = nodes[cell + 1] - nodes[cell];
            weighted(nodes, near.start + skipped[0]..near.end + skipped[0], nodes[cell], |taylor| {
                let terms = taylor.iter().zip(1..).map(|(factor, power)| factor * width.powi(power) / f64::from(power));
                spacing * terms.sum::<f64>()
            })
        };
        Self::on_axis(grid, axis, 1, row)
    }

    /// Values at `positions` from those at ascending `nodes`. The odd degree is cut as for an integral.
    pub fn interpolation(nodes: &[f64], positions: &[f64], degree: usize, ends: [usize; 2]) -> Self {
        let row = |&position: &f64| {
            let cell = nodes.partition_point(|&node| node <= position).clamp(1, nodes.len() - 1) - 1;
            let degree = tapered(degree, ends, cell, nodes.len());
            let near = window(nodes.len(), cell, (degree - 1) / 2, degree + 1);
            let weight = |node: usize| {
                let others = near.clone().filter(|&other| other != node);
                others.map(|other| (position - nodes[other]) / (nodes[node] - nodes[other])).product()
            };
            (near.start, near.clone().map(weight).collect())
        };
        Self::from_rows(positions.iter().map(row).collect())
    }

    /// The transposed map, from this one's outputs back to its `inputs` inputs. It must not be periodic.
    pub fn transposed(&self, inputs: usize) -> Self {
        let mut rows: Vec<Row> = vec![(0, Vec::new()); inputs];
        for (output, (first, weights)) in self.rows.iter().enumerate() {
            for (row, &weight) in rows[*first..].iter_mut().zip(weights) {
                if row.1.is_empty() {
                    row.0 = output;
                }
                row.1.resize(output - row.0, 0.0);
                row.1.push(weight);
            }
        }
        Self::from_rows(rows)
    }

    /// This map times a factor.
    pub fn scaled(&self, factor: f64) -> Self {
        let row = |(first, weights): &Row| (*first, weights.iter().map(|weight| factor * weight).collect());
        let rows = self.rows.iter().map(row).collect();
        match self.period {
            Some(_) => Self { rows, others: OnceLock::new(), ..self.clone() },
            None => Self::from_rows(rows),
        }
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.rows.len()
    }

    /// The input that stands at a place in a run. Only on a periodic axis is that not the place itself.
    #[inline(always)]
    pub fn input(&self, place: usize) -> usize {
        self.period.filter(|&period| place >= period).map_or(place, |period| place % period)
    }

    /// The first input and the weights of one output.
    pub fn row(&self, output: usize) -> (usize, &[f64]) {
        (self.rows[output].0, &self.rows[output].1)
    }

    /// Maps a contiguous line of inputs to its outputs.
    pub fn along(&self, input: &[f64], output: &mut [f64]) {
        let inner = self.inner.clone();
        let others = self.others.get_or_init(|| self.blocks());
        vectorised(
            #[inline(always)]
            || {
                for Block { outputs, first, weights } in others {
                    let mut sums = [0.0; 8];
                    for (weights, value) in weights.iter().zip(&input[*first..]) {
                        sums = std::array::from_fn(|lane| sums[lane] + weights[lane] * value);
                    }
                    output[outputs.clone()].copy_from_slice(&sums[..outputs.len()]);
                }
            },
        );
        if inner.is_empty() {
            return;
        }
        let ((first, weights), output) = (self.row(inner.start), &mut output[inner]);
        let Some(by_term) = &self.by_term else { return combine(weights, |term| &input[first + term..], output) };
        output.fill(0.0);
        vectorised(
            #[inline(always)]
            || {
                for (term, weights) in by_term.iter().enumerate() {
                    for (sum, (weight, value)) in output.iter_mut().zip(weights.iter().zip(&input[first + term..])) {
                        *sum += weight * value;
                    }
                }
            },
        );
    }

    fn blocks(&self) -> Vec<Block> {
        let mut blocks = Vec::new();
        for end in [0..self.inner.start, self.inner.end..self.rows.len()] {
            for outputs in end.clone().step_by(8).map(|start| start..end.end.min(start + 8)) {
                let rows = &self.rows[outputs.clone()];
                let terms = rows.iter().enumerate().flat_map(|(lane, (start, row))| {
                    (*start..).zip(row).map(move |(place, weight)| (self.input(place), lane, weight))
                });
                let (first, mut weights) = (terms.clone().map(|term| term.0).min().unwrap_or(0), Vec::new());
                for (input, lane, weight) in terms {
                    weights.resize(weights.len().max(input + 1 - first), [0.0; 8]);
                    weights[input - first][lane] += weight;
                }
                blocks.push(Block { outputs, first, weights });
            }
        }
        blocks
    }

    /// Computes one output for many lines at once. Row `i` of `input` holds node `i` of every line.
    pub fn across(&self, index: usize, input: ArrayView2<f64>, output: &mut [f64]) {
        let (first, weights) = self.row(index);
        let node = |term: usize| input.index_axis_move(ndarray::Axis(0), self.input(first + term));
        if input.stride_of(ndarray::Axis(1)) == 1 {
            return combine(weights, |term| node(term).to_slice().unwrap_or_default(), output);
        }
        for (value, line) in output.iter_mut().zip(input.columns()) {
            *value = (first..).zip(weights).map(|(place, weight)| weight * line[self.input(place)]).sum();
        }
    }

    /// The same, where `node` gives the values of every line on one node, in either precision.
    #[inline(always)]
    pub fn across_with<'a, T: Copy + Into<f64> + 'a>(
        &self,
        index: usize,
        node: impl Fn(usize) -> &'a [T],
        output: &mut [f64],
    ) {
        let (first, weights) = self.row(index);
        combine(weights, |term| node(self.input(first + term)), output);
    }

    /// This map along `axis` of an array, on the vertical line of nodes above (i, j).
    pub fn on_line(&self, axis: Axis, values: ArrayView3<f64>, [i, j]: [usize; 2], output: &mut [f64]) {
        if axis == Axis::X {
            return self.across(i, values.index_axis_move(ndarray::Axis(1), j), output);
        }
        let slab = values.index_axis_move(ndarray::Axis(0), i);
        match (axis, slab.row(j).to_slice()) {
            (Axis::Y, _) => self.across(j, slab, output),
            (_, Some(contiguous)) => self.along(contiguous, output),
            (_, None) => self.along(&slab.row(j).to_vec(), output),
        }
    }

    /// Running sums of the outputs down the rows of `input`: with cell integrals, the integral from the first node.
    pub fn accumulate(&self, input: ArrayView2<f64>, mut output: ArrayViewMut2<f64>) {
        let mut sums = vec![0.0; input.ncols()];
        let mut step = sums.clone();
        output.row_mut(0).fill(0.0);
        for index in 0..self.rows.len() {
            self.across(index, input, &mut step);
            sums.iter_mut().zip(&step).for_each(|(sum, step)| *sum += step);
            output.row_mut(index + 1).assign(&ArrayView1::from(&sums));
        }
    }
}

/// Applies one stencil along each axis, a slab at a time.
pub fn map_axes([x, y, z]: [&Stencil; 3], source: ArrayView3<f64>, mut target: ArrayViewMut3<f64>) {
    let (_, old_ny, old_nz) = source.dim();
    let scratch = || (Array2::zeros((old_ny, old_nz)), vec![0.0; old_nz], vec![0.0; z.outputs()]);
    let slabs = target.outer_iter_mut().enumerate();
    for_each_with_scratch(slabs, scratch, |(plane, line, result), (i, mut slab)| {
        for (j, row) in plane.outer_iter_mut().filter_map(|row| row.into_slice()).enumerate() {
            x.across(i, source.index_axis(ndarray::Axis(1), j), row);
        }
        for (j, mut row) in slab.rows_mut().into_iter().enumerate() {
            y.across(j, plane.view(), line);
            z.along(line, result);
            row.assign(&aview1(result));
        }
    });
}

/// The degree for one cell among `nodes` nodes: `degree`, unless that would lean further than an end allows.
fn tapered(degree: usize, [low, high]: [usize; 2], cell: usize, nodes: usize) -> usize {
    degree.min(low.max(2 * cell + 1)).min(high.max(2 * (nodes - 2 - cell) + 1)).min(nodes - 1)
}

/// The row that takes `weight` of the Taylor series, about `centre`, of the polynomial through the nodes `near`.
pub fn weighted(nodes: &[f64], near: Range<usize>, centre: f64, weight: impl Fn(&[f64]) -> f64) -> Row {
    let offsets: Vec<f64> = nodes[near.clone()].iter().map(|node| node - centre).collect();
    (near.start, taylor_at(&offsets).iter().map(|taylor| weight(taylor)).collect())
}

/// Sets `output` to the weighted sum of the slices that `term` gives.
#[inline(always)]
fn combine<'a, T: Copy + Into<f64> + 'a>(weights: &[f64], term: impl Fn(usize) -> &'a [T], output: &mut [f64]) {
    let (mut terms, mut used, mut count): ([&[T]; MAX_TERMS], _, _) = ([&[]; MAX_TERMS], [0.0; MAX_TERMS], 0);
    // The middle of a centred difference has no weight.
    for (index, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
        (terms[count], used[count]) = (term(index), weight);
        count += 1;
    }
    add_up(&used[..count], &terms, output);
}

#[inline(never)]
fn add_up<T: Copy + Into<f64>>(weights: &[f64], terms: &[&[T]], output: &mut [f64]) {
    arch().dispatch(WeightedSum { weights, terms, output });
}

struct WeightedSum<'a, T> {
    weights: &'a [f64],
    terms: &'a [&'a [T]],
    output: &'a mut [f64],
}

impl<T: Copy + Into<f64>> WithSimd for WeightedSum<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.output.len() / S::F64_LANES {
            0 => self.in_runs::<_, 1>(pulp::Scalar::new()),
            1..8 => self.in_runs::<S, 1>(simd),
            _ => self.in_runs::<S, 8>(simd),
        }
    }
}

impl<T: Copy + Into<f64>> WeightedSum<'_, T> {
    /// The sums of a run of vectors stay in registers over all the terms.
    #[inline(always)]
    fn in_runs<S: Simd, const VECTORS: usize>(self, simd: S) {
        let (Self { weights, terms, output }, run) = (self, VECTORS * S::F64_LANES);
        for index in 0..output.len().div_ceil(run) {
            // The last run overlaps the one before, so that there is no scalar remainder.
            let start = (run * index).min(output.len() - run);
            let mut sums = [simd.splat_f64s(0.0); VECTORS];
            for (&weight, values) in weights.iter().zip(terms) {
                let (weight, values) = (simd.splat_f64s(weight), &values[start..][..run]);
                for (vector, sum) in sums.iter_mut().enumerate() {
                    let mut wide = simd.splat_f64s(0.0);
                    let lanes: &mut [f64] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut wide));
                    for (lane, wide) in lanes.iter_mut().enumerate() {
                        *wide = values[vector * S::F64_LANES + lane].into();
                    }
                    *sum = simd.mul_add_e_f64s(weight, wide, *sum);
                }
            }
            output[start..][..run].copy_from_slice(bytemuck::cast_slice(&sums));
        }
    }
}
