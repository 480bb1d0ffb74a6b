//! The cosines of one axis as B-splines, so that a point needs only the few that cover it.
//!
//! A spline of `taps` terms through a wave of θ radians a knot errs in slope by 2 (θ / (2π − θ))^(taps − 1). The tail
//! is sharp only beside the ends of the axis, so the knots crowd there.

use std::f64::consts::TAU;

use faer::{Accum, MatMut, MatRef};
use ndarray::{Array2, s};
use potbox_grid::bspline;
use potbox_runtime::matmul;
use pulp::{Scalar, Simd};

use super::kernel::{MOST, Pieces, Weights};
use crate::modes::Modes;

/// What the splines of one axis may lose, in allowances of the face.
const ALLOWED: f64 = 0.25;
/// Away from an end, a knot's spacing grows by at most this share of the distance. Over the square of the taps, the
/// second number is the growth past which interpolation amplifies errors.
const GROWTH: [f64; 2] = [0.15, 40.0];
/// No spline that covers a collocation point is further than this from the point's own.
const BAND: usize = 16;

/// The knots of an axis, which are symmetric about its middle.
pub(super) struct Knots {
    taps: usize,
    places: Vec<f64>,
    /// The number of narrower intervals at each end.
    graded: usize,
}

impl Knots {
    /// For the first modes, whose amplitudes are `sizes` allowances.
    pub fn new(modes: &Modes, sizes: &[f64], taps: usize) -> Self {
        let length = 0.5 * TAU / modes.wavenumbers[1];
        let (nodal, of_tail) = sizes.split_at(sizes.len().min(modes.cells + 1));
        let widest = spacing_for(&modes.wavenumbers, nodal, taps, length / taps as f64);
        let (finest, plateau) = match &modes.tail {
            Some(tail) if !of_tail.is_empty() => {
                (spacing_for(&modes.wavenumbers, sizes, taps, widest), length * tail.ringing(of_tail.iter().sum()))
            }
            _ => (widest, length),
        };
        // The start of the tail's fade rings 1.6 times as far as its end, at a quarter of the wavenumber.
        let growth = GROWTH[0].min(GROWTH[1] / (taps * taps) as f64).min(5.0 * finest / plateau);
        let (mut places, mut graded, mut reached) = (vec![0.0], 0, 0.0);
        while reached < 0.5 * length {
            let step = finest + growth * (reached - plateau).max(0.0);
            graded += usize::from(step < widest);
            reached += step.min(widest);
            places.push(reached);
        }
        places.iter_mut().for_each(|place| *place *= 0.5 * length / reached);
        for index in (0..places.len() - 1).rev() {
            places.push(length - places[index]);
        }
        Self { taps, places, graded }
    }

    /// The number of splines, with the mirror images that reach in from beyond the ends.
    pub fn splines(&self) -> usize {
        self.intervals() + self.taps - 1
    }

    fn intervals(&self) -> usize {
        self.places.len() - 1
    }

    /// The knot that a spline is centred on, or is the mirror image of, and the place of that spline's own centre.
    fn centre(&self, spline: isize) -> (usize, f64) {
        let (knot, last) = (spline + 1 - self.taps as isize / 2, self.intervals() as isize);
        let folded = (last - (last - knot.abs()).abs()) as usize;
        let place = self.places[folded];
        (
            folded,
            if knot < 0 {
                -place
            } else if knot > last {
                2.0 * self.places[last as usize] - place
            } else {
                place
            },
        )
    }

    /// Where the spline on a knot is fitted: the mean of its inner knots. Graded knots themselves would be unstable.
    fn site(&self, knot: usize) -> f64 {
        (knot..knot + self.taps - 1).map(|spline| self.centre(spline as isize).1).sum::<f64>() / (self.taps - 1) as f64
    }

    /// Appends the polynomials of the splines that cover an interval, in a variable that runs from −1 to 1 across it.
    fn append_polynomials(&self, interval: usize, polynomials: &mut Pieces) {
        let (taps, [start, end]) = (self.taps, [0, 1].map(|side| self.places[interval + side]));
        // Knot `taps` − 1 of these starts the interval.
        let knot = |index: usize| self.centre((interval + index) as isize - taps as isize / 2).1;
        let knots: Vec<f64> = (0..2 * taps).map(knot).collect();
        let splines = bspline::pieces::<MOST>(&knots, taps - 1, 0.5 * (start + end), 0.5 * (end - start));
        polynomials.push(&|spline, power| splines[spline][power]);
    }
}

/// The widest spacing, up to `most`, at which splines follow waves of these sizes.
fn spacing_for(wavenumbers: &[f64], sizes: &[f64], taps: usize, most: f64) -> f64 {
    let error = |spacing: f64| -> f64 {
        let ratio =
            |wavenumber: f64| (wavenumber * spacing).min(0.5 * TAU) / (TAU - wavenumber * spacing).max(0.5 * TAU);
        wavenumbers
            .iter()
            .zip(sizes)
            .map(|(&wavenumber, size)| 2.0 * size * ratio(wavenumber).powi(taps as i32 - 1))
            .sum()
    };
    let mut spacing = most;
    for step in [0.5, 0.9, 0.99] {
        while error(step * spacing) > ALLOWED {
            spacing *= step;
        }
    }
    0.99 * spacing
}

pub(super) struct Splines {
    pub knots: Knots,
    /// For each interval, its piece of `polynomials`, and the inverse of half its width.
    intervals: Vec<(usize, f64)>,
    polynomials: Pieces,
    /// For the even and for the odd modes: their amplitudes in each of the first half of the splines.
    of_modes: [Vec<f64>; 2],
}

impl Splines {
    /// The splines through the cosines of the modes within `limit`.
    pub fn new(modes: &Modes, limit: f64, knots: Knots) -> Self {
        let (taps, count) = (knots.taps, knots.intervals());
        let (mut polynomials, mut pieces, mut intervals) = (Pieces::new(taps, taps), 0, Vec::new());
        for interval in 0..count {
            let margin = if knots.graded == 0 { 0 } else { knots.graded + taps };
            let is_like_last = interval > margin && interval + margin < count;
            if !is_like_last {
                knots.append_polynomials(interval, &mut polynomials);
                pieces += 1;
            }
            intervals.push((pieces - 1, 2.0 / (knots.places[interval + 1] - knots.places[interval])));
        }
        let mut splines = Self { knots, intervals, polynomials, of_modes: Default::default() };

        let (mut cosines, mut scratch) = ([Vec::new()], Default::default());
        for knot in 0..=count / 2 {
            modes.append_at(splines.knots.site(knot), limit, &mut cosines, &mut scratch);
        }
        let within = modes.count_within(limit);
        let mut values = Array2::from_shape_fn((count + 1, within), |(knot, mode)| {
            let sign = if 2 * knot > count && mode % 2 == 1 { -1.0 } else { 1.0 };
            sign * cosines[0][knot.min(count - knot) * within + mode]
        });
        splines.collocate(&mut values);
        for spline in 0..splines.knots.splines().div_ceil(2) {
            for (mode, &value) in values.row(splines.knots.centre(spline as isize).0).iter().enumerate() {
                splines.of_modes[mode % 2].push(value);
            }
        }
        splines
    }

    /// Turns each column's values on the sites into the amplitudes of their splines. The matrix is
    /// banded and totally positive, so elimination needs no pivots.
    fn collocate(&self, values: &mut Array2<f64>) {
        let knots = values.nrows();
        let mut band = vec![[0.0; 2 * BAND + 1]; knots];
        let mut weights = Weights::default();
        for (knot, row) in band.iter_mut().enumerate() {
            let (first, _) = self.at(Scalar::new(), self.knots.site(knot), &mut weights);
            for (spline, weight) in (first as isize..).zip(&weights.lists()[0][..self.knots.taps]) {
                row[BAND + self.knots.centre(spline).0 - knot] += weight;
            }
        }
        let mut subtract = |target: usize, source: usize, factor: f64| {
            if factor != 0.0 {
                let (mut target, source) = values.multi_slice_mut((s![target, ..], s![source, ..]));
                target.scaled_add(-factor, &source);
            }
        };
        for knot in 0..knots {
            for step in 1..=BAND.min(knots - 1 - knot) {
                let (pivot, row) = (band[knot], &mut band[knot + step][BAND - step..]);
                let factor = row[0] / pivot[BAND];
                row.iter_mut().zip(&pivot[BAND..]).for_each(|(entry, above)| *entry -= factor * above);
                subtract(knot + step, knot, factor);
            }
        }
        for knot in (0..knots).rev() {
            for step in 1..=BAND.min(knot) {
                subtract(knot - step, knot, band[knot - step][BAND + step] / band[knot][BAND]);
            }
        }
        for (mut row, band) in values.outer_iter_mut().zip(&band) {
            row /= band[BAND];
        }
    }

    /// The number of splines that cover a point.
    #[inline(always)]
    pub fn taps(&self) -> usize {
        self.knots.taps
    }

    /// Writes the weights of the splines that cover an offset, and returns the first, and the factor of their slopes.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, offset: f64, weights: &mut Weights) -> (usize, f64) {
        let (Knots { places, graded, .. }, count) = (&self.knots, self.intervals.len());
        let interval = if offset > places[*graded] && offset < places[count - graded] {
            graded + (0.5 * (offset - places[*graded]) * self.intervals[*graded].1) as u32 as usize
        } else {
            places.partition_point(|&place| place <= offset).saturating_sub(1)
        };
        let interval = interval.min(count - 1);
        let (piece, per_half) = self.intervals[interval];
        self.polynomials.at(simd, piece, (offset - places[interval]) * per_half - 1.0, weights);
        (interval, per_half)
    }

    /// Takes `width` amplitudes for each mode, `stride` apart, and hands `write` those of each spline.
    pub fn expand(
        &self,
        amplitudes: &[f64],
        [width, stride]: [usize; 2],
        work: &mut Vec<f64>,
        write: &mut dyn FnMut(usize, &[f64]),
    ) {
        let half = self.knots.splines().div_ceil(2);
        work.resize(2 * half * width, 0.0);
        let (even, odd) = work.split_at_mut(half * width);
        for (parity, part) in [&mut *even, &mut *odd].into_iter().enumerate() {
            let count = self.of_modes[parity].len() / half;
            matmul::double(
                MatMut::from_column_major_slice_mut(part, width, half),
                Accum::Replace,
                MatRef::from_column_major_slice_with_stride(&amplitudes[parity * stride..], width, count, 2 * stride),
                MatRef::from_column_major_slice(&self.of_modes[parity], count, half),
            );
        }
        for (spline, (even, odd)) in even.chunks_exact_mut(width).zip(odd.chunks_exact_mut(width)).enumerate() {
            even.iter_mut().zip(&mut *odd).for_each(|(even, odd)| (*even, *odd) = (*even + *odd, *even - *odd));
            write(self.knots.splines() - 1 - spline, odd);
            write(spline, even);
        }
    }
}
