//! The current-carrying field on nodes, in double precision, so that it is solenoidal to rounding.

use ndarray::parallel::prelude::*;
use ndarray::{Array2, ArrayViewMut4, Axis, s};

use crate::basis::Basis;
use crate::lanes::{LANES, Pair};

/// This many nodes along x are summed at once.
const SLAB: usize = 32;

/// Adds `size` × Bj to `field`, indexed [component, x, y, z].
pub(crate) fn add(basis: &Basis, values: &[Pair], size: f64, mut field: ArrayViewMut4<f64>) {
    let offsets = &basis.frame.nodes;
    let profiles: Vec<_> = offsets[2].iter().map(|&z| basis.splines.at(z)).collect();
    let splines = profiles.iter().map(|local| local.first + 4).max().unwrap_or(0);
    // [T or P][mode along x, mode along y] for each spline.
    let spectra: Vec<[Array2<f64>; 2]> = (0..splines)
        .map(|spline| {
            let at = |member: usize, m: usize, n: usize| {
                values[basis.place(n / LANES, spline).start + m][member].0[n % LANES]
            };
            [0, 1].map(|member| Array2::from_shape_fn(basis.modes[spline], |(m, n)| size * f64::from(at(member, m, n))))
        })
        .collect();
    // [node, mode]: sin, k cos; cos, −k sin and k² cos.
    let waves = |axis: usize, offsets: &[f64]| {
        let shape = [offsets.len(), basis.modes[0][axis]];
        let phases =
            Array2::from_shape_fn(shape, |(node, mode)| (basis.wavenumber(axis, mode) * offsets[node]).sin_cos());
        let forms: [fn(f64, f64, f64) -> f64; 5] =
            [|_, sin, _| sin, |k, _, cos| k * cos, |_, _, cos| cos, |k, sin, _| -k * sin, |k, _, cos| k * k * cos];
        forms.map(|form| {
            Array2::from_shape_fn(shape, |at| form(basis.wavenumber(axis, at.1), phases[at].0, phases[at].1))
        })
    };
    let along_y = waves(1, &offsets[1]);
    field.axis_chunks_iter_mut(Axis(1), SLAB).into_par_iter().enumerate().for_each(|(index, mut slab)| {
        let along_x = waves(0, &offsets[0][index * SLAB..][..slab.len_of(Axis(1))]);
        // For each spline: ∂T/∂y, −∂T/∂x, ∂P/∂x, ∂P/∂y and k²P.
        let maps_of = |[t, p]: &[Array2<f64>; 2]| {
            let over_x = |form: usize, spectrum: &Array2<f64>| along_x[form].slice(s![.., ..t.nrows()]).dot(spectrum);
            let over_y = |form: usize, rows: &Array2<f64>| rows.dot(&along_y[form].slice(s![.., ..t.ncols()]).t());
            let p_rows = over_x(2, p);
            [
                over_y(1, &over_x(0, t)),
                -over_y(0, &over_x(1, t)),
                over_y(2, &over_x(3, p)),
                over_y(3, &p_rows),
                over_y(2, &over_x(4, p)) + over_y(4, &p_rows),
            ]
        };
        let maps: Vec<_> = spectra.iter().map(maps_of).collect();
        let mut column = vec![[0.0; 5]; splines];
        for (i, j) in ndarray::indices([slab.len_of(Axis(1)), offsets[1].len()]) {
            column.iter_mut().zip(&maps).for_each(|(to, maps)| *to = maps.each_ref().map(|map| map[[i, j]]));
            for (k, local) in profiles.iter().enumerate() {
                let (mut b, [values, slopes, _]) = ([0.0; 3], &local.derivatives);
                for ((of, value), slope) in column[local.first..][..4].iter().zip(values).zip(slopes) {
                    b = [
                        b[0] + value * of[0] + slope * of[2],
                        b[1] + value * of[1] + slope * of[3],
                        b[2] + value * of[4],
                    ];
                }
                (0..3).for_each(|component| slab[[component, i, j, k]] += b[component]);
            }
        }
    });
}
