//! One plane of one output, from one pair of faces: U · S · Vᵀ, over the modes that reach the plane.

use faer::{Accum, MatMut, MatRef};
use ndarray::{Array2, ArrayViewMut2};
use potbox_grid::{Axis, Face, Side};
use potbox_runtime::matmul;
use potbox_runtime::simd::vectorised;

use crate::Series;
use crate::quadrants::Quadrants;
use crate::terms::Term;
use crate::vector::decay;

/// Scratch space for computing planes.
#[derive(Default)]
pub(crate) struct PlaneWork {
    spectrum: Vec<f64>,
    half_done: Vec<f64>,
    quadrants: Quadrants,
}

impl PlaneWork {
    /// Writes the sum of the terms on the plane through `node` that is normal to `w`.
    pub fn compute(&mut self, terms: &[(&Series, Term)], w: Axis, node: usize, mut plane: ArrayViewMut2<f64>) {
        if terms.is_empty() {
            return plane.fill(0.0);
        }
        self.quadrants.reshape([plane.nrows(), plane.ncols()]);
        let [half_u, half_v] = self.quadrants.half_shape();
        for (index, &(series, term)) in terms.iter().enumerate() {
            let [modes_u, modes_v] = series.plan.0.modes_on(w);
            let [count_u, count_v] = self.fill_spectrum(series, term, w, node);
            for (parity_u, parity_v) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let basis_u = modes_u.on_nodes(term.bases[0], parity_u, count_u);
                let basis_v = modes_v.on_nodes(term.bases[1], parity_v, count_v);
                let (rows, columns) = (basis_u.ncols(), basis_v.ncols());
                let block = &self.spectrum[(2 * parity_u + parity_v) * self.spectrum.len() / 4..];
                let spectrum = MatRef::from_row_major_slice_with_stride(block, rows, columns, count_v.div_ceil(2));

                // Transposed, because faer is fastest with the long axis down the columns.
                self.half_done.resize(self.half_done.len().max(half_v * rows), 0.0);
                let mut half_done =
                    MatMut::from_column_major_slice_mut(&mut self.half_done[..half_v * rows], half_v, rows);
                matmul::double(half_done.as_mut(), Accum::Replace, basis_v, spectrum.transpose());
                // A sine has the opposite symmetry to the cosine of the same mode.
                let part = self.quadrants.part([parity_u ^ term.bases[0] as usize, parity_v ^ term.bases[1] as usize]);
                let accumulate = if index == 0 { Accum::Replace } else { Accum::Add };
                let part = MatMut::from_column_major_slice_mut(part, half_v, half_u);
                matmul::double(part, accumulate, half_done.as_ref(), basis_u.transpose());
            }
        }
        self.quadrants.unfold(plane);
    }

    /// One term on the two edges of a plane at which the face's axis number `ends` (0 or 1) begins and stops. The term
    /// must have cosines along that axis.
    pub fn edges(&mut self, series: &Series, term: Term, w: Axis, node: usize, ends: usize) -> [Vec<f64>; 2] {
        let (modes, along) = (series.plan.0.modes_on(w), 1 - ends);
        let counts = self.fill_spectrum(series, term, w, node);
        let nodes = modes[along].cells + 1;
        let mut edges = [(); 2].map(|()| vec![0.0; nodes]);
        for parities in [[0, 0], [0, 1], [1, 0], [1, 1]] {
            let at_start = modes[ends].on_nodes(term.bases[ends], parities[ends], counts[ends]).row(0);
            let basis = modes[along].on_nodes(term.bases[along], parities[along], counts[along]);
            let block = &self.spectrum[(2 * parities[0] + parities[1]) * self.spectrum.len() / 4..];
            let entry = |end: usize, mode: usize| {
                let [row, column] = if ends == 0 { [end, mode] } else { [mode, end] };
                block[row * counts[1].div_ceil(2) + column]
            };
            let mut half = vec![0.0; nodes.div_ceil(2)];
            for mode in 0..basis.ncols() {
                let amplitude: f64 = at_start.iter().enumerate().map(|(end, value)| value * entry(end, mode)).sum();
                half.iter_mut().zip(basis.col(mode).iter()).for_each(|(sum, value)| *sum += amplitude * value);
            }
            let symmetry = |parity: usize| 1.0 - 2.0 * parity as f64;
            let mirror = symmetry(parities[along] ^ term.bases[along] as usize);
            for (edge, sign) in edges.iter_mut().zip([1.0, symmetry(parities[ends])]) {
                for (index, sum) in edge.iter_mut().enumerate() {
                    *sum += sign * half.get(index).map_or_else(|| mirror * half[nodes - 1 - index], |value| *value);
                }
            }
        }
        edges
    }

    /// Fills the four parity blocks of the spectrum, and returns the number of modes along each axis.
    fn fill_spectrum(&mut self, series: &Series, term: Term, w: Axis, node: usize) -> [usize; 2] {
        let plan = &series.plan.0;
        let (nodes, spacing) = (plan.grid.shape()[w.index()], plan.grid.spacing()[w.index()]);
        let sides = Side::ALL.map(|side| {
            let (face, distance) = (Face::new(w, side), side.node(nodes).abs_diff(node) as f64 * spacing);
            (face, distance, series.faces[face.index()].cutoffs.at(distance))
        });
        let counts = plan.modes_on(w).map(|modes| modes.count_within(sides[0].2.max(sides[1].2)).max(2));
        let [block_rows, block_columns] = counts.map(|count| count.div_ceil(2));
        self.spectrum.resize(4 * block_rows * block_columns, 0.0);
        let mut row = vec![0.0; 2 * block_columns];
        vectorised(
            #[inline(always)]
            || {
                for m in 0..counts[0] {
                    row.fill(0.0);
                    for ((face, distance, limit), sign) in sides.into_iter().zip(term.signs) {
                        series.add_decayed(face, m, [distance, limit], sign, &mut row[..counts[1]]);
                    }
                    for _ in 0..term.divisions {
                        let inverse_rates = row_of(&plan.inverse_rates[w.index()], m);
                        row.iter_mut().zip(inverse_rates).for_each(|(sum, inverse)| *sum *= inverse);
                    }
                    let blocks = &mut self.spectrum[(m % 2 * 2 * block_rows + m / 2) * block_columns..];
                    let (even, odd) = blocks.split_at_mut(block_rows * block_columns);
                    for ((even, odd), pair) in even.iter_mut().zip(odd).zip(row.as_chunks().0) {
                        [*even, *odd] = *pair;
                    }
                }
            },
        );
        counts
    }
}

/// A row of an array in C order.
#[inline(always)]
pub(crate) fn row_of(array: &Array2<f64>, index: usize) -> &[f64] {
    &array.as_slice().expect("spectra are in C order")[index * array.ncols()..][..array.ncols()]
}

impl Series {
    /// Adds to `row` the amplitudes of one face's modes (m, 0), (m, 1) and so on at a distance, times `sign`. Those
    /// that decay faster than `limit` are skipped.
    pub(crate) fn add_decayed(&self, face: Face, m: usize, [distance, limit]: [f64; 2], sign: f64, row: &mut [f64]) {
        let [along_u, along_v] = self.plan.0.modes_on(face.axis());
        let room = limit * limit - along_u.wavenumbers[m].powi(2);
        // Whole vectors cost no more than part of one.
        let count = if room < 0.0 { 0 } else { along_v.count_within(room.sqrt()).next_multiple_of(8).min(row.len()) };
        let (amplitudes, rates) =
            (row_of(&self.faces[face.index()].amplitudes, m), row_of(&self.plan.0.rates[face.axis().index()], m));
        vectorised(
            #[inline(always)]
            || {
                for ((sum, amplitude), rate) in row[..count].iter_mut().zip(amplitudes).zip(rates) {
                    *sum += sign * amplitude * decay(rate * distance);
                }
            },
        );
    }
}
