//! The decay index against a dipole's closed form, and against a plain sum over the pixels.

use ndarray::{Array2, s};
use potbox_models::{DecayIndex, Extrapolation, synthetic_magnetogram};

#[test]
fn above_a_horizontal_dipole_it_is_3z_over_z_plus_depth() {
    let (depth, pixel) = (3.0, [0.5, 0.6]);
    let bz = Array2::from_shape_fn([201, 181], |(i, j)| {
        let (x, y) = ((i as f64 - 100.0) * pixel[0], (j as f64 - 90.0) * pixel[1]);
        (0.6 * x + 0.8 * y) / (x * x + y * y + depth * depth).powf(2.5)
    });
    let index = Extrapolation::new(bz.view(), pixel).height(20).decay_index().unwrap();
    for (k, n) in index.values().slice(s![100, 90, ..]).iter().enumerate() {
        let exact = 3.0 * 0.5 * k as f64 / (0.5 * k as f64 + depth);
        assert!((n - exact).abs() <= 1e-3 * exact, "{n} for {exact}");
    }
    // n = 3f at z = fd / (1 − f).
    assert!((index.height_of(DecayIndex::CRITICAL)[[100, 90]] / depth - 1.0).abs() < 1e-3);
    assert!((index.height_of(1.1)[[100, 90]] / (depth * 1.1 / 1.9) - 1.0).abs() < 1e-3);
    assert!(index.height_of(2.9)[[100, 90]].is_nan());
}

#[test]
fn it_is_that_of_the_open_half_space_whatever_the_padding() {
    // With a net flux, and up to a height at which the periodic field is quite another.
    let bz = synthetic_magnetogram(3, [60, 31]).unwrap() + 20.0;
    let exact = |[x, y, z]: [f64; 3]| {
        let [mut bx, mut by, mut bx_slope, mut by_slope] = [0.0; 4];
        for ((i, j), flux) in bz.indexed_iter() {
            let (dx, dy) = (x - i as f64, y - j as f64);
            let square = dx * dx + dy * dy + z * z;
            let (strength, slope) = (flux / square.powf(1.5), -3.0 * z / square);
            (bx, by) = (bx + strength * dx, by + strength * dy);
            (bx_slope, by_slope) = (bx_slope + slope * strength * dx, by_slope + slope * strength * dy);
        }
        -z * (bx * bx_slope + by * by_slope) / (bx * bx + by * by)
    };
    let plan = Extrapolation::new(bz.view(), [1.0; 2]).height(50);
    for plan in [plan.clone(), plan.clone().padded_to([101, 90]).cut_out([41, 36])] {
        let index = plan.decay_index().unwrap();
        for node in [[5, 3, 8], [30, 15, 12], [39, 28, 30], [12, 20, 49]] {
            let (found, exact) = (index.values()[node], exact(index.grid().position(node)));
            assert!(index.is_open() && (found - exact).abs() < 2e-3, "{found} for {exact} at {node:?}");
        }
    }
    assert!(!plan.padded_to([60, 31]).decay_index().unwrap().is_open());
}

#[test]
fn an_empty_magnetogram_has_none() {
    let bz = Array2::zeros([8, 9]);
    let index = Extrapolation::new(bz.view(), [1.0; 2]).decay_index().unwrap();
    assert!(index.values().iter().chain(&index.height_of(DecayIndex::CRITICAL)).all(|value| value.is_nan()));
}
