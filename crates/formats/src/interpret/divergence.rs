//! Which of two readings of an array is nearer to a solenoidal field, judged on a sample of its nodes.

use ndarray::ArrayView4;

/// The most nodes sampled along one axis.
const SAMPLES: usize = 14;
/// Wider differences see through noise that swamps those between neighbours.
const REACHES: [usize; 3] = [1, 3, 9];
/// A reading wins if its score is below this, where unrelated derivatives score about 1,
const SOLENOIDAL: f64 = 0.5;
/// and the other's is this many times larger.
const CLEAR_RATIO: f64 = 2.5;
const LEANING_RATIO: f64 = 1.5;
/// No other reading can beat a score below this.
pub(crate) const UNBEATABLE: f64 = CLEAR_RATIO * NEGLIGIBLE;
/// Scores below this are all as good as solenoidal.
const NEGLIGIBLE: f64 = 0.02;

pub(crate) enum Verdict {
    /// The reading with the lower score is right.
    Clear([f64; 2]),
    Unclear {
        scores: [f64; 2],
        leans_to_second: bool,
    },
    Uniform,
}

/// An array with its axes taken in one order.
#[derive(Clone)]
pub(crate) struct Reading<'v> {
    pub(crate) values: ArrayView4<'v, f64>,
    /// The positions of the values along x, y and z, if known.
    pub(crate) positions: Option<[Vec<f64>; 3]>,
}

/// How much the first reading is trusted beforehand.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Prior {
    None,
    /// If only one component varies, the second must win by terms that cancel, not by having none: B = (x, 0, 0) is a
    /// likelier input than a transposed (z, 0, 0).
    Expected,
    /// It must also win at the stated spacing, if there is one.
    Strong,
}

pub(crate) fn compare(readings: [&Reading; 2], prior: Prior) -> Verdict {
    let (expected, spaced) = (prior != Prior::None, readings[0].positions.is_some());
    let beats = |scores: [f64; 2], winner: usize, ratio: f64| {
        scores[winner] < SOLENOIDAL && scores[1 - winner] > ratio * scores[winner].max(NEGLIGIBLE)
    };
    let varying =
        || readings[0].values.outer_iter().filter(|part| part.iter().any(|&value| value != part[[0, 0, 0]])).count();
    let (mut first_scores, mut leaning) = (None, [false; 2]);
    for reach in REACHES {
        let samples = readings.map(|reading| gradients(reading, reach));
        // Weighing the nodes alike keeps the rough layers at the bottom from deciding alone. Weighing them by their
        // gradient does the same for the noise where the field is weak.
        for alike in [true, false] {
            let moments = samples.each_ref().map(|gradients| Moments::new(gradients, alike));
            if moments.iter().all(|moments| moments.all == 0.0) {
                continue;
            }
            let plain = moments.map(|moments| moments.score([1.0; 3]));
            let fitted = moments.map(|moments| moments.fitted_score());
            let (trusted, fallback) = if spaced { (plain, fitted) } else { (fitted, plain) };
            let may_win = [true, !expected || moments[1].has_terms() || varying() > 1];
            // Equal spacings are only a guess, which is too little to overturn the expected reading.
            let may_fall_back =
                [prior != Prior::Strong, may_win[1] && (!expected || (spaced && prior != Prior::Strong))];
            for (scores, allowed) in [(trusted, may_win), (fallback, may_fall_back)] {
                if (0..2).any(|reading| allowed[reading] && beats(scores, reading, CLEAR_RATIO)) {
                    return Verdict::Clear(scores);
                }
            }
            leaning = [0, 1].map(|r| leaning[r] || (may_win[r] && beats(trusted, r, LEANING_RATIO)));
            first_scores.get_or_insert(trusted);
        }
    }
    match first_scores {
        Some(scores) => Verdict::Unclear { scores, leans_to_second: leaning == [false, true] },
        None if varying() == 0 => Verdict::Uniform,
        // The field varies only between the sampled nodes.
        None => Verdict::Unclear { scores: [0.0; 2], leans_to_second: false },
    }
}

/// At one node: the three terms of the divergence, and the sum of the squares of all nine derivatives.
type Gradient = ([f64; 3], f64);

fn gradients(Reading { values: field, positions }: &Reading, reach: usize) -> Vec<Gradient> {
    let shape = [1, 2, 3].map(|axis| field.shape()[axis]);
    let reaches = shape.map(|nodes| reach.min((nodes - 1) / 4).max(1));
    // Wide differences are taken between sums over small boxes, which damp noise and keep a field solenoidal.
    let widths = shape.map(|nodes| reach.min(nodes / 12).clamp(1, 3));
    let sum_from = |component, [x, y, z]: [usize; 3]| {
        ndarray::indices(widths).into_iter().map(|(i, j, k)| field[[component, x + i, y + j, z + k]]).sum::<f64>()
    };
    let [xs, ys, zs] = [0, 1, 2].map(|axis| {
        // A very short axis needs its end nodes too, with one-sided differences, to give enough samples.
        let margin = if shape[axis] < 5 { 0 } else { reaches[axis] };
        let inner = shape[axis] - 2 * margin - (widths[axis] - 1);
        let count = inner.min(SAMPLES);
        Vec::from_iter((0..count).map(|i| margin + i * (inner - 1) / (count - 1)))
    });
    // Only the ratios matter, and these cannot overflow.
    let position = |axis: usize, node: usize| positions.as_ref().map_or(node as f64, |positions| positions[axis][node]);
    let shortest = (0..3).fold(f64::INFINITY, |least, axis| least.min((position(axis, 1) - position(axis, 0)).abs()));
    let gradient = |node: [usize; 3]| {
        let (mut terms, mut all) = ([0.0; 3], 0.0);
        for axis in 0..3 {
            let (mut low, mut high) = (node, node);
            low[axis] = node[axis].saturating_sub(reaches[axis]);
            high[axis] = (node[axis] + reaches[axis]).min(shape[axis] - 1);
            let distance = (position(axis, high[axis]) - position(axis, low[axis])) / shortest;
            let slopes = [0, 1, 2].map(|component| (sum_from(component, high) - sum_from(component, low)) / distance);
            terms[axis] = slopes[axis];
            all += slopes.iter().map(|slope| slope * slope).sum::<f64>();
        }
        (terms, all)
    };
    let nodes = ndarray::indices([xs.len(), ys.len(), zs.len()]).into_iter();
    nodes.map(|(i, j, k)| gradient([xs[i], ys[j], zs[k]])).filter(|(_, all)| all.is_normal()).collect()
}

/// Sums over the sample of the products of the divergence's terms, and of the squared gradient.
#[derive(Clone, Copy, Default)]
struct Moments {
    products: [[f64; 3]; 3],
    all: f64,
}

impl Moments {
    fn new(gradients: &[Gradient], weigh_alike: bool) -> Self {
        let largest = gradients.iter().fold(0.0, |largest: f64, gradient| largest.max(gradient.1));
        let mut moments = Self::default();
        for (terms, all) in gradients {
            let size = if weigh_alike { *all } else { largest };
            for (i, j) in ndarray::indices([3, 3]) {
                moments.products[i][j] += terms[i] * terms[j] / size;
            }
            moments.all += all / size;
        }
        moments
    }

    fn has_terms(&self) -> bool {
        (0..3).map(|i| self.products[i][i]).sum::<f64>() > 1e-6 * self.all
    }

    /// The size of the weighted terms' sum over the size of the terms: 0 if they cancel, up to √3.
    fn score(&self, weights: [f64; 3]) -> f64 {
        let product = |(i, j): (usize, usize)| weights[i] * weights[j] * self.products[i][j];
        let sum: f64 = ndarray::indices([3, 3]).into_iter().map(product).sum();
        let terms: f64 = (0..3).map(|i| product((i, i))).sum();
        // Terms that are mere rounding beside the other derivatives count as cancelled.
        let floor = 1e-6 * self.all * weights.into_iter().fold(f64::INFINITY, f64::min).powi(2);
        (sum.max(0.0) / (terms + floor).max(f64::MIN_POSITIVE)).sqrt()
    }

    /// The least score for spacings that differ by up to about 250 times, by a search that narrows in steps.
    fn fitted_score(&self) -> f64 {
        let score_at = |[y, z]: [f64; 2]| self.score([1.0, y.exp2(), z.exp2()]);
        let mut best = (score_at([0.0; 2]), [0.0; 2]);
        for (step, count) in [(0.5, 14_i32), (0.125, 4), (0.03, 4), (0.008, 4)] {
            let centre = best.1;
            for (i, j) in (-count..=count).flat_map(|i| (-count..=count).map(move |j| (i, j))) {
                let exponents = [centre[0] + step * f64::from(i), centre[1] + step * f64::from(j)];
                let score = score_at(exponents);
                if score < best.0 {
                    best = (score, exponents);
                }
            }
        }
        best.0
    }
}
