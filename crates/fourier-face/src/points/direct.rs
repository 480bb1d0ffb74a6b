//! One face's share at points, by summing its modes at each.
//!
//! Points at nearly one distance from the face form a batch. They share a Taylor series in that distance, so their
//! sums become matrix products.

use faer::{Accum, MatMut, MatRef};
use ndarray::Array2;
use potbox_grid::Face;
use potbox_runtime::matmul;
use potbox_runtime::parallel::for_each_with_scratch;
use potbox_runtime::simd::vectorised;

use super::{Entry, Share, Values};
use crate::Series;
use crate::cutoffs::BAND_HALF_WIDTH;
use crate::modes::Basis;
use crate::planes::row_of;
use crate::terms::Term;
use crate::vector::{decay, dot};

/// The most terms of a batch's Taylor series.
const ORDERS: i32 = 6;
const MAX_BATCH: usize = 192;

/// Adds the share at the points that `entries` list by their distance from the face.
pub(super) fn add(share: &Share, entries: &[Entry], offsets: &[[f64; 3]], sums: &mut [Values]) {
    let mut shares = vec![Values::default(); entries.len()];
    let mut unfilled = shares.as_mut_slice();
    let tasks = batches(share.series, share.face, entries)
        .map_while(|batch| Some((batch, unfilled.split_off_mut(..batch.len())?)));
    for_each_with_scratch(tasks, BatchWork::default, |work, (batch, shares)| work.sum(share, batch, offsets, shares));
    for (&(_, index), shares) in entries.iter().zip(shares) {
        sums[index].iter_mut().zip(shares).for_each(|(sum, share)| *sum += share);
    }
}

/// About how many multiply-adds a point takes, given the fastest decay that reaches it.
pub(super) fn cost(share: &Share) -> impl Fn(f64) -> f64 + use<> {
    let axes = share.series.plan.0.modes_on(share.face.axis());
    let axes = axes.map(|modes| (1.0 / modes.wavenumbers[1], modes.len() as f64));
    move |limit| {
        let [u, v] = axes.map(|(per_wavenumber, modes)| (limit * per_wavenumber).min(modes));
        f64::from(ORDERS) * u * v + 200.0 * (u + v) + 1e4
    }
}

fn distance(entry: &Entry) -> f64 {
    f64::from_bits(entry.0)
}

/// For each band of modes, its rate and a bound on its Taylor term of one order, in allowances of the face.
fn taylor_terms(
    series: &Series,
    face: Face,
    nearest: f64,
    reach: f64,
    order: i32,
) -> impl DoubleEndedIterator<Item = (f64, f64)> {
    let factorial = f64::from((1..=order).product::<i32>());
    let bands = series.faces[face.index()].cutoffs.bands().iter();
    bands.map(move |&(rate, size)| (rate, size * decay(rate * nearest) * (rate * reach).powi(order) / factorial))
}

/// Splits sorted entries into runs so thin that `ORDERS` terms are enough.
fn batches<'a>(series: &'a Series, face: Face, mut entries: &'a [Entry]) -> impl Iterator<Item = &'a [Entry]> {
    let cell = series.plan.grid().spacing()[face.axis().index()];
    std::iter::from_fn(move || {
        let nearest = distance(entries.first()?);
        let remainder: f64 = taylor_terms(series, face, nearest, cell, ORDERS).map(|(_, term)| term).sum();
        let reach = cell * (f64::from(ORDERS) * remainder).powf(-1.0 / f64::from(ORDERS));
        let count =
            entries[..entries.len().min(MAX_BATCH)].partition_point(|entry| distance(entry) <= nearest + 2.0 * reach);
        entries.split_off(..count.max(1))
    })
}

#[derive(Default)]
struct BatchWork {
    /// For each axis of the face and each basis, modes by points.
    bases: [[Vec<f64>; 2]; 2],
    scratch: [Vec<f64>; 2],
    /// The amplitudes at the middle of the batch, times a power of q.
    spectrum: Vec<f64>,
    half_done: Vec<f64>,
}

impl BatchWork {
    /// Adds one face's share of each output at the points of a batch.
    fn sum(&mut self, share: &Share, batch: &[Entry], offsets: &[[f64; 3]], shares: &mut [Values]) {
        let (&Share { series, face, terms }, most_divisions) = (share, share.divisions());
        let (plan, w, nearest) = (&series.plan.0, face.axis(), distance(&batch[0]));
        let reach = 0.5 * (distance(&batch[batch.len() - 1]) - nearest);
        let limit = series.faces[face.index()].cutoffs.at(nearest);
        if limit == 0.0 {
            return;
        }

        let counts_within = |limit: f64| plan.modes_on(w).map(|modes| modes.count_within(limit));
        // Each order is smaller than the one before, and needs fewer modes.
        let mut counts = vec![counts_within(limit)];
        for order in 1..ORDERS {
            let mut dropped = 0.0;
            let needed = taylor_terms(series, face, nearest, reach, order).rev().find(|(_, term)| {
                dropped += term;
                dropped * f64::from(ORDERS) > 1.0
            });
            let Some((rate, _)) = needed else { break };
            let [rows, columns] = counts_within(BAND_HALF_WIDTH * rate);
            counts.push([rows.min(counts[counts.len() - 1][0]), columns.min(counts[counts.len() - 1][1])]);
        }

        for ((axis, modes), bases) in w.others().into_iter().zip(plan.modes_on(w)).zip(&mut self.bases) {
            bases.iter_mut().for_each(Vec::clear);
            for &(_, index) in batch {
                let (offset, start) = (offsets[index][axis.index()], bases[0].len());
                modes.append_at(offset, limit, bases, &mut self.scratch);
                modes.add_cusps(offset, &mut bases[0][start..]);
            }
        }
        self.spectrum.clear();
        self.spectrum.resize(counts[0][0] * counts[0][1], 0.0);
        for (m, row) in self.spectrum.chunks_exact_mut(counts[0][1]).enumerate() {
            series.add_decayed(face, m, [nearest + reach, limit], 1.0, row);
        }
        for _ in 0..most_divisions {
            self.scale(&plan.inverse_rates[w.index()], counts[0], counts[0]);
        }
        // Order r of a term takes q to the power r − divisions, so climb through the powers.
        let mut weights = [(); 3].map(|()| vec![1.0; batch.len()]);
        for step in 0.. {
            let order_of = |term: Term| (step + term.divisions).checked_sub(most_divisions);
            let wanted = terms
                .map(|term| term.and_then(|term| Some((term, order_of(term).filter(|&order| order < counts.len())?))));
            // Outputs with the same basis along u share that product, which is most of the work.
            for basis in [Basis::Cosine, Basis::Sine] {
                let sharing = || {
                    wanted.iter().enumerate().filter_map(|(output, wanted)| {
                        Some((output, wanted.filter(|(term, _)| term.bases[0] == basis)?))
                    })
                };
                let Some(lowest) = sharing().map(|(_, (_, order))| order).min() else { continue };
                let columns = self.contract_along_u(basis, counts[lowest], counts[0], batch.len());
                for (output, (term, order)) in sharing() {
                    let along_v = self.bases[1][term.bases[1] as usize].chunks_exact(counts[0][1]);
                    let sums = self.half_done.chunks_exact(columns).zip(along_v).map(|(a, b)| dot(a, b));
                    for ((shares, weight), (sum, entry)) in
                        shares.iter_mut().zip(&mut weights[output]).zip(sums.zip(batch))
                    {
                        shares[output] += term.signs[face.side() as usize] * *weight * sum;
                        *weight *= (nearest + reach - distance(entry)) / (order + 1) as f64;
                    }
                }
            }
            let next_order = terms.iter().flatten().map(|&term| order_of(term).map_or(0, |order| order + 1)).min();
            let Some(&needed) = next_order.and_then(|order| counts.get(order)) else { break };
            self.scale(&plan.rates[w.index()], needed, counts[0]);
        }
    }

    /// Multiplies the first `rows` by `columns` of the spectrum, whose whole shape is `shape`, by `factors`.
    fn scale(&mut self, factors: &Array2<f64>, [rows, columns]: [usize; 2], shape: [usize; 2]) {
        for (m, row) in self.spectrum.chunks_exact_mut(shape[1]).take(rows).enumerate() {
            vectorised(
                #[inline(always)]
                || row[..columns].iter_mut().zip(row_of(factors, m)).for_each(|(value, factor)| *value *= factor),
            );
        }
    }

    /// Sums the first `rows` of the spectrum along u at each point, for its first `columns`, whose number it returns.
    fn contract_along_u(
        &mut self,
        basis: Basis,
        [rows, columns]: [usize; 2],
        shape: [usize; 2],
        points: usize,
    ) -> usize {
        self.half_done.resize(self.half_done.len().max(columns * points), 0.0);
        matmul::double(
            MatMut::from_column_major_slice_mut(&mut self.half_done[..columns * points], columns, points),
            Accum::Replace,
            MatRef::from_column_major_slice_with_stride(&self.spectrum, columns, rows, shape[1]),
            MatRef::from_column_major_slice_with_stride(&self.bases[0][basis as usize], rows, points, shape[0]),
        );
        columns
    }
}
