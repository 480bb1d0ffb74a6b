//! What the divergence shows of values that their file does not fully place: where in a cell they sit, and whether
//! the cells are as even as it says.

use ndarray::{ArrayView3, Zip, indices};
use potbox_grid::stencil::taylor_at;
use potbox_grid::{Axis, Centring, Grid};

use crate::conventions::convention::CellValues;

/// The most places sampled along one axis.
const SAMPLES: usize = 12;
/// A relative divergence below this may be the rounding of float32.
const ROUNDING: f64 = 1e-5;

type Components<'v> = [ArrayView3<'v, f64>; 3];

/// Along one axis: the first of a run of values, and their weights in the field and in its slope at some place.
struct Weights {
    first: usize,
    value: Vec<f64>,
    slope: Vec<f64>,
}

impl Weights {
    /// Of the polynomial through the values from `first` on, which lie at these offsets from the place.
    fn polynomial(first: usize, offsets: &[f64]) -> Self {
        let (value, slope) = taylor_at(offsets).iter().map(|taylor| (taylor[0], taylor[1])).unzip();
        Self { first, value, slope }
    }
}

/// Up to [`SAMPLES`] indices, spread evenly from `first` to `last`.
fn sample(first: usize, last: usize) -> impl Iterator<Item = usize> {
    let count = (last + 1).saturating_sub(first).min(SAMPLES);
    (0..count).map(move |index| first + index * (last - first) / (count - 1).max(1))
}

/// The three terms of the divergence at each place that `weights` list, with the place's index along each axis.
fn terms<'w>(b: Components<'w>, weights: &'w [Vec<Weights>; 3]) -> impl Iterator<Item = ([usize; 3], [f64; 3])> + 'w {
    indices(weights.each_ref().map(Vec::len)).into_iter().map(move |(i, j, k)| {
        let at = [&weights[0][i], &weights[1][j], &weights[2][k]];
        let term = |c: usize| {
            let [x, y, z] = [0, 1, 2].map(|a| if a == c { &at[a].slope } else { &at[a].value });
            let product = |(i, j, k)| x[i] * y[j] * z[k] * b[c][[at[0].first + i, at[1].first + j, at[2].first + k]];
            indices([x.len(), y.len(), z.len()]).into_iter().map(product).sum::<f64>()
        };
        ([i, j, k], [0, 1, 2].map(term))
    })
}

/// The RMS of the terms' sum over the RMS of the terms: 0 if they cancel, and about 1 if they are unrelated.
fn relative(terms: impl Iterator<Item = [f64; 3]>, floor: f64) -> f64 {
    let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), [x, y, z]| {
        (sum + (x + y + z).powi(2), size + x * x + y * y + z * z + floor * floor)
    });
    if sum == 0.0 { 0.0 } else { (sum / size).sqrt() }
}

/// A slope that is small beside any that matters, so that terms of mere rounding count as cancelled.
fn least_slope(grid: &Grid, b: Components) -> f64 {
    let (nx, ny, nz) = b[2].dim();
    let places = sample(0, nx - 1).flat_map(|i| sample(0, ny - 1).map(move |j| (i, j)));
    let largest =
        places.flat_map(|(i, j)| b.map(|b| b[[i, j, 0]].abs().max(b[[i, j, nz / 2]].abs()))).fold(0.0, f64::max);
    1e-2 * largest / grid.lengths().into_iter().fold(0.0, f64::max)
}

/// The relative divergence at the cells' corners, of the values as means of two faces and as point values.
///
/// Summed over the eight cells around a corner, the fluxes through their faces are differences of those means, so a
/// code that transports its fluxes gives zero to rounding. Point values give zero to the order of a polynomial.
fn divergences(grid: &Grid, b: Components) -> Option<[f64; 2]> {
    let reach = Some((grid.shape().into_iter().min()? - 1) / 2).filter(|&reach| reach >= 2)?.min(3);
    let weights = |at: &dyn Fn(&[f64], usize) -> Weights| {
        Axis::ALL.map(|axis| {
            let edges = grid.coordinates(axis);
            sample(reach, edges.len() - 1 - reach).map(|corner| at(&edges, corner)).collect()
        })
    };
    let of_fluxes = weights(&|edges, corner| {
        let (low, high) = (edges[corner] - edges[corner - 1], edges[corner + 1] - edges[corner]);
        let both = low + high;
        Weights { first: corner - 1, value: vec![low / both, high / both], slope: vec![-2.0 / both, 2.0 / both] }
    });
    let of_points = weights(&|edges, corner| {
        let cells = edges[corner - reach..=corner + reach].windows(2);
        Weights::polynomial(
            corner - reach,
            &Vec::from_iter(cells.map(|cell| (cell[0] + cell[1]) / 2.0 - edges[corner])),
        )
    });
    let floor = least_slope(grid, b);
    Some([of_fluxes, of_points].map(|weights| relative(terms(b, &weights).map(|(_, terms)| terms), floor)))
}

/// Where values in cells sit, if not where their file's shapes say, with a clause that can follow "since".
pub(super) struct Finding {
    pub(super) centring: Centring,
    pub(super) reason: Option<String>,
    /// If the other reading may be right too, the relative RMS difference between the two.
    pub(super) doubt: f64,
}

/// Tells point values at the centres from the means of each cell's two faces.
pub(super) fn centring(grid: &Grid, b: Components, expected: CellValues) -> Finding {
    /// By these factors one divergence must be below the other: to be preferred, to be sure, and to be beyond chance.
    const SMALLER: f64 = 2.0;
    const CLEAR: f64 = 10.0;
    const CERTAIN: f64 = 50.0;
    let [as_averages, as_points] = divergences(grid, b).unwrap_or_default();
    let beats = |one: f64, other: f64, factor: f64| other > ROUNDING && factor * one < other;
    let figures =
        format!("the relative divergence is {as_averages:.1e} as such means and {as_points:.1e} as point values");
    let (are_averages, reason) = match expected {
        CellValues::Points => (beats(as_averages, as_points, CERTAIN) && as_points > CLEAR * ROUNDING, None),
        CellValues::FaceAverages if !beats(as_points, as_averages, SMALLER) => {
            (true, Some("the code writes them so".into()))
        }
        _ => (beats(as_averages, as_points, SMALLER), None),
    };
    let is_clear = beats(as_averages, as_points, CLEAR) || beats(as_points, as_averages, CLEAR);
    let overruled = (!are_averages && expected == CellValues::FaceAverages)
        .then(|| figures.replace("such means", "the means of faces that the code usually writes"));
    Finding {
        centring: if are_averages { Centring::FaceAverages } else { Centring::Cells },
        reason: reason.or(overruled).or(are_averages.then_some(figures)),
        doubt: if expected == CellValues::Either && !is_clear { difference_of_readings(b) } else { 0.0 },
    }
}

/// The mean of two faces exceeds the value between them by an eighth of the second difference.
fn difference_of_readings(b: Components) -> f64 {
    let (mut difference, mut size) = (0.0, 0.0);
    for (axis, values) in b.into_iter().enumerate().filter(|(axis, values)| values.shape()[*axis] > 2) {
        let runs = values.axis_windows(ndarray::Axis(axis), 3).into_iter();
        for [low, middle, high] in runs.map(|run| [0, 1, 2].map(|at| run.index_axis_move(ndarray::Axis(axis), at))) {
            Zip::from(low).and(middle).and(high).for_each(|low, middle, high| {
                difference += ((low - 2.0 * middle + high) / 8.0).powi(2);
                size += middle * middle;
            });
        }
    }
    if difference == 0.0 { 0.0 } else { (difference / size).sqrt() }
}

/// The relative divergence of values as those on faces and at centres, if it speaks against the faces: by being clearly
/// less at the centres, or by being large on a grid whose spacing is a guess.
pub(super) fn against_faces(grid: &Grid, b: Components, spacing_known: bool) -> Option<[f64; 2]> {
    const CLEAR: f64 = 1.7;
    const LARGE: f64 = 0.1;
    let as_faces = Axis::ALL.map(|axis| {
        let widths = grid.widths(axis);
        let cell =
            |first: usize| Weights { first, value: vec![1.0], slope: vec![-1.0 / widths[first], 1.0 / widths[first]] };
        sample(0, widths.len() - 2).map(cell).collect::<Vec<_>>()
    });
    let shifted = |weights: &Vec<Weights>| {
        Vec::from_iter(weights.iter().map(|own| Weights { value: vec![0.5; 2], slope: own.slope.clone(), ..*own }))
    };
    let (as_centres, floor) = (as_faces.each_ref().map(shifted), least_slope(grid, b));
    let both = [&as_faces, &as_centres].map(|weights| relative(terms(b, weights).map(|(_, terms)| terms), floor));
    (both[0] > CLEAR * both[1].max(ROUNDING) || (!spacing_known && both[0] > LARGE)).then_some(both)
}

/// The axes along which the steps of an even grid seem to differ, each with the widest over the narrowest.
///
/// It fits a width to each sampled layer, so that the terms of the divergence cancel.
pub(super) fn hidden_stretch(grid: &Grid, b: Components) -> Vec<(Axis, f64)> {
    /// The widths must differ by this factor, and take the divergence from above the first figure down by the second.
    const LEAST_STRETCH: f64 = 1.03;
    const LEAST_DIVERGENCE: f64 = 3e-3;
    const GAIN: f64 = 3.0;
    const SWEEPS: usize = 60;
    if b[0].shape().iter().any(|&count| count < 7) {
        return Vec::new();
    }
    let weights = [0, 1, 2].map(|a| {
        let offsets = [-2.0, -1.0, 0.0, 1.0, 2.0].map(|steps| steps * grid.spacing()[a]);
        sample(0, b[0].shape()[a] - 5).map(|first| Weights::polynomial(first, &offsets)).collect::<Vec<_>>()
    });
    let terms: Vec<_> = terms(b, &weights).collect();
    // The stated step over the true one, for each layer.
    let mut factors = weights.each_ref().map(|layers| vec![1.0; layers.len()]);
    let scaled = |factors: &[Vec<f64>; 3], &(at, terms): &([usize; 3], [f64; 3])| {
        [0, 1, 2].map(|a| factors[a][at[a]] * terms[a])
    };
    let floor = least_slope(grid, b);
    let before = relative(terms.iter().map(|place| place.1), floor);
    let mut strengths = factors.clone();
    for a in (0..SWEEPS).flat_map(|_| 0..3) {
        let mut sums = vec![(0.0, 0.0); factors[a].len()];
        for place @ (at, own) in &terms {
            let others = scaled(&factors, place).iter().sum::<f64>() - factors[a][at[a]] * own[a];
            sums[at[a]] = (sums[at[a]].0 - own[a] * others, sums[at[a]].1 + own[a] * own[a]);
        }
        // A layer whose term is too weak to measure keeps its step.
        let damping = 1e-6 * sums.iter().map(|sum| sum.1).sum::<f64>() + floor * floor + f64::MIN_POSITIVE;
        factors[a] = sums.iter().map(|(fit, strength)| (fit + damping) / (strength + damping)).collect();
        strengths[a] = sums.iter().map(|(_, strength)| strength / damping).collect();
        let mean = factors.iter().flatten().sum::<f64>() / factors.iter().flatten().count() as f64;
        factors.iter_mut().flatten().for_each(|factor| *factor /= mean);
    }
    let after = relative(terms.iter().map(|place| scaled(&factors, place)), floor);
    let stretch = |axis: Axis| {
        let measured =
            factors[axis.index()].iter().zip(&strengths[axis.index()]).filter(|(_, strength)| **strength > 1e3);
        let (least, most) =
            measured.fold((f64::INFINITY, 0.0_f64), |(least, most), (&f, _)| (least.min(f), most.max(f)));
        (least > 0.0 && most / least > LEAST_STRETCH).then_some((axis, most / least))
    };
    Axis::ALL.into_iter().filter(|_| before > LEAST_DIVERGENCE && before > GAIN * after).filter_map(stretch).collect()
}
