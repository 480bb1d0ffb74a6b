//! Filters of five taps on a map. A missing pixel spreads to all that it enters.

use std::array::from_fn;

use ndarray::Array2;
use potbox_runtime::simd::vectorised;

/// A map in C order. Single precision is far finer than any magnetograph.
pub(super) type Map = Array2<f32>;
pub(super) type Taps = [f32; 5];

/// Close to a Gaussian with a standard deviation of one pixel.
pub(super) const SMOOTH: Taps = [0.0625, 0.25, 0.375, 0.25, 0.0625];
/// The first derivative, to fourth order.
pub(super) const SLOPE: Taps = [1.0 / 12.0, -8.0 / 12.0, 0.0, 8.0 / 12.0, -1.0 / 12.0];

/// The taps that interpolate at this offset from each pixel.
pub(super) fn shifted(offset: f64) -> Taps {
    let polynomials = potbox_grid::stencil::lagrange_taylor(4, 2.0 + offset);
    from_fn(|tap| polynomials[tap][0] as f32)
}

pub(super) fn pixels(map: &Map) -> &[f32] {
    map.as_slice().unwrap_or_default()
}

pub(super) fn along_x(map: &Map, taps: Taps) -> Map {
    let ((nx, ny), values) = (map.dim(), pixels(map));
    let mut filtered = Map::zeros((nx, ny));
    for (i, row) in filtered.as_slice_mut().unwrap_or_default().chunks_mut(ny).enumerate() {
        let (first, weights) = inside(taps, i, nx);
        combine(weights, from_fn(|tap| &values[(first + tap) * ny..]), row);
    }
    filtered
}

pub(super) fn along_y(map: &Map, taps: Taps) -> Map {
    let (mut filtered, ny) = (Map::zeros(map.dim()), map.ncols());
    let edges = [0, 1, ny - 2, ny - 1].map(|j| (j, inside(taps, j, ny)));
    for (row, values) in filtered.as_slice_mut().unwrap_or_default().chunks_mut(ny).zip(pixels(map).chunks(ny)) {
        combine(taps, from_fn(|tap| &values[tap..]), &mut row[2..ny - 2]);
        for (j, (first, weights)) in edges {
            row[j] = weights.iter().zip(&values[first..]).map(|(weight, value)| weight * value).sum();
        }
    }
    filtered
}

/// The first input and the weights of one output. Beyond an edge, the map is its own image through the edge's value.
fn inside(taps: Taps, index: usize, count: usize) -> (usize, Taps) {
    let (first, mut weights) = (index.saturating_sub(2).min(count - 5), [0.0; 5]);
    for (tap, weight) in taps.into_iter().enumerate() {
        let wanted = (index + tap) as isize - 2;
        let nearest = wanted.clamp(0, count as isize - 1);
        weights[nearest as usize - first] += 2.0 * weight;
        weights[(2 * nearest - wanted) as usize - first] -= weight;
    }
    (first, weights)
}

fn combine(weights: Taps, terms: [&[f32]; 5], output: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || {
            let [a, b, c, d, e] = terms;
            let inputs = a.iter().zip(b).zip(c).zip(d).zip(e);
            for (sum, ((((a, b), c), d), e)) in output.iter_mut().zip(inputs) {
                *sum = weights[0] * a + weights[1] * b + weights[2] * c + weights[3] * d + weights[4] * e;
            }
        },
    );
}
