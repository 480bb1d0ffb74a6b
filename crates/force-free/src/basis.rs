//! The functions that the current-carrying field is made of, and where each one's coefficient is kept.
//!
//! Bj = ∇×(T ẑ) + ∇×∇×(P ẑ). Across, T is a sine series and P a cosine series; in height both are splines, and P is
//! zero at the bottom and the top. So ∇·Bj = 0, and Bj·n = 0 on every face.

use std::f64::consts::PI;
use std::ops::Range;

use rayon::prelude::*;

use crate::frame::Frame;
use crate::lanes::{LANES, Pair, Row};
use crate::splines::Splines;

/// The lowest knot step, in nodes. Cubic splines need no finer one.
const FIRST_STEP: f64 = 1.5;
/// Each knot step is this many times the one below, so the cost grows with the logarithm of the height.
const GROWTH: f64 = 1.18;
/// Across, a spline resolves this many half-waves in each of its knot steps, up to the grid's own limit.
const MODES_PER_STEP: f64 = 2.2;
/// The highest splines keep this many modes, for the currents near the sides of the box.
const FEWEST_MODES: f64 = 32.0;

/// Coefficients are pairs of T and P, in the order: strip of modes along y, spline, mode along x.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Basis {
    pub frame: Frame,
    /// Its resolution, over the frame's spacing.
    pub coarseness: f64,
    pub splines: Splines,
    /// How many modes each spline has along x and y. A higher spline never has more.
    pub modes: Vec<[usize; 2]>,
    /// For each strip, where each spline that reaches it starts, and where the last one ends.
    starts: Vec<Vec<usize>>,
}

impl Basis {
    /// The basis that resolves `coarseness` times the frame's spacing.
    pub(crate) fn new(frame: Frame, coarseness: f64) -> Self {
        let splines = Splines::new(frame.length(2), FIRST_STEP * coarseness * frame.first_step(), GROWTH);
        let modes_of = |spline: usize| {
            [0, 1].map(|axis| {
                let needed = MODES_PER_STEP * frame.length(axis) / splines.step_of(spline);
                (needed.max(FEWEST_MODES).min(frame.steps(axis) as f64 / coarseness) + 1e-6) as usize
            })
        };
        let modes: Vec<_> = (0..splines.len()).map(modes_of).collect();
        let mut end = 0;
        let starts = (0..modes[0][1].div_ceil(LANES)).map(|strip| {
            let mut starts = vec![end];
            for [along_x, _] in modes.iter().take_while(|modes| modes[1] > strip * LANES) {
                end += along_x;
                starts.push(end);
            }
            starts
        });
        Self { frame, coarseness, starts: starts.collect(), splines, modes }
    }

    /// The number of pairs of rows.
    pub(crate) fn len(&self) -> usize {
        self.starts.iter().flatten().last().copied().unwrap_or(0)
    }

    pub(crate) fn zeros(&self) -> Vec<Pair> {
        vec![Pair::default(); self.len()]
    }

    /// The number of splines that reach a strip.
    pub(crate) fn splines_in(&self, strip: usize) -> usize {
        self.starts.get(strip).map_or(0, |starts| starts.len() - 1)
    }

    /// Where a spline's modes along x are. It is empty if the spline does not reach the strip.
    pub(crate) fn place(&self, strip: usize, spline: usize) -> Range<usize> {
        if spline < self.splines_in(strip) { self.starts[strip][spline]..self.starts[strip][spline + 1] } else { 0..0 }
    }

    /// [`place`](Self::place), counted from the start of the strip.
    pub(crate) fn place_within(&self, strip: usize, spline: usize) -> Range<usize> {
        let place = self.place(strip, spline);
        if place.is_empty() { place } else { place.start - self.starts[strip][0]..place.end - self.starts[strip][0] }
    }

    /// Runs `work` on each strip of `values`, in parallel.
    pub(crate) fn for_each_strip<T: Send>(&self, mut values: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
        let lengths = self.starts.iter().map(|starts| starts[starts.len() - 1] - starts[0]);
        let strips: Vec<_> = lengths.filter_map(|length| values.split_off_mut(..length)).collect();
        strips.into_par_iter().enumerate().with_max_len(1).for_each(|(strip, values)| work(strip, values));
    }

    pub(crate) fn wavenumber(&self, axis: usize, mode: usize) -> f64 {
        PI * mode as f64 / self.frame.length(axis)
    }

    pub(crate) fn wavenumbers_of(&self, strip: usize) -> Row {
        Row::from_fn(|lane| self.wavenumber(1, strip * LANES + lane))
    }

    /// Whether T and P have this function: its sines must not vanish, and P keeps clear of the bottom and the top.
    pub(crate) fn has(&self, spline: usize, [m, n]: [usize; 2]) -> [bool; 2] {
        let inner = 0 < spline && spline + 1 < self.splines.len();
        [m > 0 && n > 0, m + n > 0 && inner].map(|has| has && n < self.modes[spline][1])
    }

    /// The coefficients of about the same field as `values` are in `other`, a basis on the same frame.
    pub(crate) fn adopt(&self, other: &Basis, values: &[Pair]) -> Vec<Pair> {
        let matching = self.splines.matching(&other.splines);
        let mut adopted = self.zeros();
        self.for_each_strip(&mut adopted, |strip, adopted| {
            for (spline, weights) in matching.iter().enumerate() {
                let own = &mut adopted[self.place_within(strip, spline)];
                for (source, &weight) in weights.iter().enumerate().filter(|(_, weight)| weight.abs() > 1e-7) {
                    let from = values[other.place(strip, source)].as_flattened();
                    for (to, from) in own.as_flattened_mut().iter_mut().zip(from) {
                        to.0.iter_mut().zip(from.0).for_each(|(to, from)| *to += weight as f32 * from);
                    }
                }
                for (m, pair) in own.iter_mut().enumerate() {
                    for lane in 0..LANES {
                        let has = self.has(spline, [m, strip * LANES + lane]);
                        (0..2).filter(|&member| !has[member]).for_each(|member| pair[member].0[lane] = 0.0);
                    }
                }
            }
        });
        adopted
    }
}
