//! The field between the nodes: a tricubic spline of B and of one scalar that rides along.
//!
//! A node's four coefficients are single precision and lie side by side, so the four nodes along z that a point needs
//! are 64 bytes in a row. The spline has two continuous derivatives, which lets a step span several cells.

use std::array;

use ndarray::{Array1, ArrayViewMut2, Zip, s};
use potbox_grid::{Axis, FieldView, Grid, memory};
use potbox_runtime::simd::{arch, vectorised};
use rayon::prelude::*;

use crate::basis::Basis;
use crate::sample::{Node, Sample, Sampling};

/// Smaller coefficients are dropped, before they become slow subnormal numbers.
const NEGLIGIBLE: f32 = 1e-25;

#[derive(Debug, Clone)]
pub(crate) struct Spline {
    pub(crate) grid: Grid,
    bases: [Basis; 3],
    /// Two numbers hold a [`Node`]. Nodes beyond the grid, which an axis of three needs, are zero.
    store: Array1<f64>,
    /// Nodes from one index to the next, along x and y.
    strides: [usize; 2],
    /// The coefficients are B over this.
    pub(crate) field_scale: f64,
    /// The scalar is V·B over this and `field_scale`.
    pub(crate) vector_scale: f64,
}

impl Spline {
    /// The scalar is `vector`·B, or zero.
    pub(crate) fn new(field: FieldView, vector: Option<FieldView>) -> Result<Self, potbox_grid::Error> {
        let grid = *field.grid();
        let [nx, ny, nz] = grid.shape().map(|nodes| nodes.max(4));
        // With strides of an odd number of cache lines, the runs that a point needs do not evict each other.
        let (ny, nz) = if nz < 32 { (ny, nz) } else { (ny | 1, 4 * (nz.div_ceil(4) | 1)) };
        let mut spline = Self {
            grid,
            bases: Axis::ALL.map(|axis| Basis::new(&offsets(&grid, axis))),
            store: memory::zeros(2 * nx * ny * nz)?,
            strides: [ny * nz, nz],
            field_scale: peak(field),
            vector_scale: vector.as_ref().map_or(1.0, |vector| peak(vector.reborrow())),
        };
        spline.fill(field, vector);
        Ok(spline)
    }

    fn fill(&mut self, field: FieldView, vector: Option<FieldView>) {
        let ([nx, ny, nz], [slab_size, line_size]) = (self.grid.shape(), self.strides);
        let ([x_basis, y_basis, z_basis], scales) =
            (&self.bases, [self.field_scale, self.vector_scale].map(f64::recip));
        let nodes: &mut [Node] = bytemuck::cast_slice_mut(self.store.as_slice_mut().expect("it is contiguous"));
        nodes.par_chunks_mut(slab_size).take(nx).enumerate().for_each(|(i, slab)| {
            // With y running fastest, the solve along z works on whole rows too.
            let mut turned = vec![[0.0; 4]; ny * nz];
            for j in 0..ny {
                let b = field.components().map(|component| component.slice_move(s![i, j, ..]));
                let v = vector.map(|vector| vector.components().map(|component| component.slice_move(s![i, j, ..])));
                for (k, node) in turned[j..].iter_mut().step_by(ny).enumerate() {
                    let [x, y, z] = [b[0][k] * scales[0], b[1][k] * scales[0], b[2][k] * scales[0]];
                    let scalar = v.as_ref().map_or(0.0, |v| (v[0][k] * x + v[1][k] * y + v[2][k] * z) * scales[1]);
                    *node = [x as f32, y as f32, z as f32, scalar as f32];
                }
            }
            solve_down(z_basis, rows(&mut turned, ny));
            for (j, line) in slab.chunks_mut(line_size).take(ny).enumerate() {
                line.iter_mut().zip(turned[j..].iter().step_by(ny)).for_each(|(to, from)| *to = *from);
            }
            solve_down(y_basis, rows(slab, line_size));
        });
        let mut slabs = rows(nodes, slab_size);
        slabs.axis_chunks_iter_mut(ndarray::Axis(1), 512).into_par_iter().for_each(|part| solve_down(x_basis, part));
    }

    /// The spline at the `wanted` ones of a few offsets from the first node, which are indexed by the axis first.
    #[inline(never)]
    pub(crate) fn sample_each<const COUNT: usize, const WITH_SLOPES: bool>(
        &self,
        offsets: [&[f64; COUNT]; 3],
        wanted: [bool; COUNT],
        samples: &mut [Sample; COUNT],
    ) {
        let (bases, strides) = (&self.bases, self.strides);
        let nodes = bytemuck::cast_slice(self.store.as_slice().expect("it is contiguous"));
        arch().dispatch(Sampling::<COUNT, WITH_SLOPES> { bases, nodes, strides, offsets, wanted, samples });
    }

    /// The spline at one offset, without its slopes.
    pub(crate) fn sample(&self, [x, y, z]: [f64; 3]) -> Sample {
        let mut samples = [Sample::default()];
        self.sample_each::<1, false>([&[x], &[y], &[z]], [true], &mut samples);
        samples[0]
    }

    /// B at an offset from the first node.
    pub(crate) fn field_at(&self, offset: [f64; 3]) -> [f64; 3] {
        let value = self.sample(offset).value;
        array::from_fn(|a| f64::from(value[a]) * self.field_scale)
    }
}

/// The nodes along an axis, measured from the first.
pub(crate) fn offsets(grid: &Grid, axis: Axis) -> Vec<f64> {
    // Far from zero, even coordinates would lose their digits.
    if grid.is_even(axis) {
        return (0..grid.shape()[axis.index()]).map(|node| node as f64 * grid.spacing()[axis.index()]).collect();
    }
    let nodes = grid.coordinates(axis);
    nodes.iter().map(|node| node - nodes[0]).collect()
}

/// The largest component in size, or 1 for a field of zeros.
fn peak(field: FieldView) -> f64 {
    let larger = |peak: f64, value: &f64| if value.abs() > peak { value.abs() } else { peak };
    let of_line = |peak: f64, line: ndarray::ArrayView1<f64>| {
        // Several running peaks, so that the comparisons need not wait for each other.
        let (runs, rest) = line.as_slice().unwrap_or_default().as_chunks::<8>();
        let peaks = runs.iter().fold([peak; 8], |peaks, run| array::from_fn(|n| larger(peaks[n], &run[n])));
        let peak = peaks.iter().chain(rest).fold(peak, larger);
        if line.is_standard_layout() { peak } else { line.fold(peak, larger) }
    };
    let peaks = field.components().map(|component| Zip::from(component.rows()).par_fold(|| 0.0, of_line, f64::max));
    Some(peaks.into_iter().fold(0.0, f64::max)).filter(|peak| peak.is_normal()).unwrap_or(1.0)
}

fn rows(nodes: &mut [Node], row_size: usize) -> ArrayViewMut2<'_, f32> {
    let shape = (nodes.len() / row_size, 4 * row_size);
    ArrayViewMut2::from_shape(shape, nodes.as_flattened_mut()).expect("the rows are whole")
}

/// Turns values into coefficients down each column.
fn solve_down(basis: &Basis, mut values: ArrayViewMut2<f32>) {
    let contiguous = values.rows_mut().into_iter().map(|row| row.into_slice().expect("a row is contiguous"));
    let mut rows: Vec<&mut [f32]> = contiguous.collect();
    vectorised(
        #[inline(always)]
        || {
            basis.solve(
                &mut rows[..],
                #[inline(always)]
                |rows, to, from, factor| {
                    let [to, from] = rows.get_disjoint_mut([to, from]).expect("the rows differ");
                    to.iter_mut().zip(&**from).for_each(|(to, from)| *to = flushed(*to - factor * from));
                },
                #[inline(always)]
                |rows, row, factor| rows[row].iter_mut().for_each(|value| *value *= factor),
            );
        },
    );
}

#[inline(always)]
fn flushed(value: f32) -> f32 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value }
}

#[cfg(test)]
mod tests {
    use potbox_grid::Field;

    use super::*;

    #[test]
    fn cubics_and_their_slopes_are_exact_on_any_nodes() {
        let nodes = |count: usize| Vec::from_iter((0..count).map(|n| (n as f64 / (count - 1) as f64).powf(1.6)));
        for [nx, ny, nz] in [[4, 3, 9], [5, 6, 4], [11, 3, 7]] {
            let grid = Grid::from_coordinates([&nodes(nx), &nodes(ny), &nodes(nz)]).unwrap();
            let exact = |[x, y, z]: [f64; 3]| [x * x * x - y * z, y * y * z * z * z, 1.0 + x * y * y];
            let field = Field::from_fn(&grid, exact).unwrap();
            let spline = Spline::new(field.view(), None).unwrap();
            for point @ [x, y, z] in [[0.0; 3], [1.0; 3], [0.03, 0.8, 0.41], [0.77, 0.1, 0.95]] {
                let (found, mut samples) = (spline.field_at(point), [Sample::default()]);
                spline.sample_each::<1, true>([&[x], &[y], &[z]], [true], &mut samples);
                let [sample] = samples;
                assert!((0..3).all(|a| (found[a] - exact(point)[a]).abs() < 1e-5), "{found:?} at {point:?}");
                for (a, c, slope) in [(0, 0, 3.0 * x * x), (1, 2, 2.0 * x * y), (2, 1, 3.0 * y * y * z * z)] {
                    let found = f64::from(sample.slopes[a][c]) * sample.per_length[a] * spline.field_scale;
                    assert!((found - slope).abs() < 1e-4, "{found} for {slope}");
                }
            }
        }
    }
}
