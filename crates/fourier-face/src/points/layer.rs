//! One face's series over a range of distances, as a table of spline amplitudes on a few planes.

use ndarray::aview_mut1;
use potbox_runtime::parallel::for_each_with_scratch;
use pulp::Simd;

use super::Share;
use super::depth::Depth;
use super::kernel::{Patch, Quad, STEP, Weights};
use super::splines::{Knots, Splines};
use crate::planes::row_of;

/// The numbers of splines over a point that are tried. More need fewer knots, and so suit few points.
const TAPS: [usize; 7] = [6, 8, 10, 12, 16, 20, 24];
/// In multiply-adds, about what it costs to plan a layer, and to move or decay one value.
const PLANNING: f64 = 5e7;
const HANDLING: f64 = 30.0;
/// About this many rows of amplitudes go through one matrix product.
const BLOCK: usize = 192;

/// The points in a layer.
#[derive(Clone)]
pub(super) struct Crowd {
    count: f64,
    distances: [f64; 2],
    /// The multiply-adds of summing the modes at each.
    direct_cost: f64,
}

impl Default for Crowd {
    fn default() -> Self {
        Self { count: 0.0, distances: [f64::INFINITY, 0.0], direct_cost: 0.0 }
    }
}

impl Crowd {
    pub fn add(&mut self, distance: f64, cost: f64) {
        let [near, far] = self.distances;
        self.distances = [if distance < near { distance } else { near }, if distance > far { distance } else { far }];
        self.count += 1.0;
        self.direct_cost += cost;
    }
}

pub(super) struct Layer {
    depth: Depth,
    splines: [Splines; 2],
    /// The fastest decay that matters, and the number of modes within it along each axis.
    limit: f64,
    modes: [usize; 2],
    /// The length of each axis, and how far the tail's cusps reach from the edges at its ends.
    cusps: [[f64; 2]; 2],
}

impl Layer {
    /// The plan for these points, or `None` if summing at each is faster.
    pub fn new(share: &Share, crowd: &Crowd) -> Option<Self> {
        if crowd.direct_cost < PLANNING {
            return None;
        }
        let cutoffs = &share.series.faces[share.face.index()].cutoffs;
        let modes = share.series.plan.0.modes_on(share.face.axis());
        let limit = modes.iter().fold(cutoffs.at(crowd.distances[0]), |limit, modes| limit.max(modes.wavenumbers[1]));
        let (depth, sizes) = (Depth::new(cutoffs, crowd.distances)?, sizes_by_mode(share, crowd.distances[0], limit));
        let planes = depth.padded();

        let cost = |knots: &[Knots; 2], taps: usize| {
            let [m, n, u, v] =
                [sizes[0].len(), sizes[1].len(), knots[0].splines(), knots[1].splines()].map(|n| n as f64);
            let per_plane = 0.5 * m * v * (n + u) + HANDLING * (m * n + m * v + u * v);
            planes as f64 * (per_plane + crowd.count * (4 * taps * taps) as f64)
        };
        let tried = TAPS.map(|taps| [0, 1].map(|a| Knots::new(modes[a], &sizes[a], taps))).into_iter().zip(TAPS);
        let (cost, [u, v]) =
            tried.map(|(knots, taps)| (cost(&knots, taps), knots)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        if cost > crowd.direct_cost {
            return None;
        }
        let cusps = [0, 1].map(|a| {
            let length = share.series.grid.lengths()[share.face.axis().others()[a].index()];
            let size = sizes[a].iter().skip(modes[a].cells + 1).sum();
            [length, modes[a].tail.as_ref().map_or(0.0, |tail| length * tail.cusp_width(size))]
        });
        let splines = [Splines::new(modes[0], limit, u), Splines::new(modes[1], limit, v)];
        Some(Self { depth, splines, limit, modes: sizes.map(|sizes| sizes.len()), cusps })
    }

    /// The quads in the table, and in the room that filling it takes.
    pub fn memory(&self) -> [usize; 2] {
        let row = self.splines[1].knots.splines() * self.depth.padded() / STEP;
        [self.splines[0].knots.splines() * row, self.modes[0] * row]
    }

    /// Writes the table by spline along u, spline along v, and plane. It expands the planes' spectra along v first.
    pub fn fill(&self, share: &Share, table: &mut [Quad], room: &mut [Quad]) {
        let (&Self { ref depth, splines: [ref u, ref v], limit, modes: [count_u, count_v], .. }, w) =
            (self, share.face.axis());
        let (plan, planes) = (&share.series.plan.0, depth.padded());
        let (length, rows) = (v.knots.splines() * planes, BLOCK / planes);
        let half_done = &mut bytemuck::cast_slice_mut::<Quad, f64>(room)[..count_u * length];

        let tasks = half_done.chunks_mut(rows * length).enumerate();
        for_each_with_scratch(tasks, <[Vec<f64>; 3]>::default, |[row, spectra, work], (task, half_done)| {
            let width = half_done.len() / length * planes;
            spectra.clear();
            spectra.resize(count_v * width, 0.0);
            for (m, first) in (task * rows..).zip((0..width).step_by(planes)) {
                for (column, plane) in (first..).zip(&depth.planes) {
                    row.clear();
                    row.resize(count_v, 0.0);
                    share.series.add_decayed(share.face, m, [plane.distance, limit], plane.factor, row);
                    let [rates, inverses] = [&plan.rates, &plan.inverse_rates].map(|all| row_of(&all[w.index()], m));
                    for _ in 0..plane.power {
                        row.iter_mut().zip(rates).for_each(|(value, rate)| *value *= rate * plane.half_width);
                    }
                    for _ in 0..share.divisions() {
                        row.iter_mut().zip(inverses).for_each(|(value, inverse)| *value *= inverse);
                    }
                    spectra[column..].iter_mut().step_by(width).zip(&*row).for_each(|(to, from)| *to = *from);
                }
            }
            v.expand(spectra, [width; 2], work, &mut |spline, amplitudes| {
                for (row, amplitudes) in half_done.chunks_exact_mut(length).zip(amplitudes.chunks_exact(planes)) {
                    row[spline * planes..][..planes].copy_from_slice(amplitudes);
                }
            });
        });

        let table = aview_mut1(bytemuck::cast_slice_mut::<Quad, f64>(table));
        let table = table.into_shape_with_order((u.knots.splines(), length)).expect("the table is the layer's");
        let tasks = table.into_axis_chunks_iter_mut(ndarray::Axis(1), BLOCK).enumerate();
        for_each_with_scratch(tasks, Vec::new, |work, (task, mut columns)| {
            u.expand(&half_done[task * BLOCK..], [columns.ncols(), length], work, &mut |spline, amplitudes| {
                columns.row_mut(spline).assign(&ndarray::aview1(amplitudes));
            });
        });
    }

    /// Whether a point is clear of the cusps, which no spline follows.
    #[inline(always)]
    pub fn serves(&self, [u, v, distance]: [f64; 3]) -> bool {
        let is_clear = |offset: f64, [length, reach]: [f64; 2]| {
            distance >= reach || (offset + distance >= reach && length - offset + distance >= reach)
        };
        is_clear(u, self.cusps[0]) && is_clear(v, self.cusps[1])
    }

    /// The sum at a point, and its slopes along u, along v and away from the face.
    #[inline(always)]
    pub fn at<S: Simd>(
        &self,
        simd: S,
        table: &[Quad],
        [u, v, distance]: [f64; 3],
        weights: &mut [Weights; 3],
    ) -> [f64; 4] {
        let (row, per_u) = self.splines[0].at(simd, u, &mut weights[0]);
        let (column, per_v) = self.splines[1].at(simd, v, &mut weights[1]);
        let per_w = self.depth.at(simd, distance, &mut weights[2]);
        let quads = self.depth.padded() / STEP;
        let stride = self.splines[1].knots.splines() * quads;
        let table = &table[row * stride + column * quads..];
        let [value, u, v, w] = Patch { table, stride, taps: self.splines[0].taps(), quads }.sum(simd, weights);
        [value, per_u * u, per_v * v, per_w * w]
    }
}

/// For each axis of the face, each mode's amplitudes at a distance, in allowances, summed over the other axis.
fn sizes_by_mode(share: &Share, distance: f64, limit: f64) -> [Vec<f64>; 2] {
    let Share { series, face, .. } = *share;
    let [mut by_row, mut by_column] =
        series.plan.0.modes_on(face.axis()).map(|modes| vec![0.0; modes.count_within(limit)]);
    let (mut row, scale) = (by_column.clone(), 1.0 / series.faces[face.index()].cutoffs.allowance);
    for (m, sum) in by_row.iter_mut().enumerate() {
        row.fill(0.0);
        series.add_decayed(face, m, [distance, limit], scale, &mut row);
        for (size, other) in row.iter().map(|value| value.abs()).zip(&mut by_column) {
            (*sum, *other) = (*sum + size, *other + size);
        }
    }
    [by_row, by_column]
}
