//! Softening the edges of a map of Bz.

use std::f64::consts::FRAC_PI_2;

use ndarray::{Array2, ArrayView2};

pub(crate) const WIDTH: usize = 4;
/// The ripple is removed whole up to the first of these distances from an edge, and not at all from the second.
const SMOOTHED: [f64; 2] = [6.0, 10.0];
/// The eighth difference, from its centre outwards. It is sin⁸(k/2): all of the shortest wave, and little of the rest.
const RIPPLE: [f64; WIDTH + 1] = [70.0 / 256.0, -56.0 / 256.0, 28.0 / 256.0, -8.0 / 256.0, 1.0 / 256.0];

pub(crate) fn around(map: ArrayView2<f64>) -> Array2<f64> {
    along_first_axis(along_first_axis(map).t()).reversed_axes()
}

fn along_first_axis(map: ArrayView2<f64>) -> Array2<f64> {
    let (last, width) = (map.nrows() as isize - 1, WIDTH as isize);
    let mirrored = |i: isize| {
        let folded = i.rem_euclid((2 * last).max(1));
        folded.min(2 * last - folded) as usize
    };
    let mut result = Array2::zeros([map.nrows() + 2 * WIDTH, map.ncols()]);
    for (i, mut line) in (-width..).zip(result.outer_iter_mut()).filter(|_| last >= 0) {
        let inside = i.min(last - i) as f64;
        let fade = (FRAC_PI_2 * inside.min(0.0) / (WIDTH + 1) as f64).cos().powi(2);
        let smoothing = ((SMOOTHED[1] - inside) / (SMOOTHED[1] - SMOOTHED[0])).clamp(0.0, 1.0);
        line.scaled_add(fade, &map.row(mirrored(i)));
        for offset in (-width..=width).filter(|_| smoothing > 0.0) {
            line.scaled_add(-fade * smoothing * RIPPLE[offset.unsigned_abs()], &map.row(mirrored(i + offset)));
        }
    }
    result
}
