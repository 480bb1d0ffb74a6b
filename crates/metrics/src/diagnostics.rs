//! How far a field is from solenoidal and from force-free (Wheatland, Sturrock and Roumeliotis 2000).

use std::array::from_fn;

use potbox_grid::{Axis, Differences, FieldView};

use crate::lines::{add_terms, line_of, map_slabs};

/// The mean over the cells of |∮B·dS| / ∮|B| dS, with each side's value the mean of its four corners.
pub fn fractional_flux<'a>(field: impl Into<FieldView<'a>>) -> f64 {
    let field = field.into();
    let ([nx, ny, nz], [dx, dy, dz]) = (field.grid().shape(), field.grid().spacing());
    let (area_x, area_y, area_z) = (dy * dz, dx * dz, dx * dy);
    let slabs = map_slabs(
        nx - 1,
        #[inline(always)]
        |i| {
            // Sums over the four vertical edges of a column of cells, at each height.
            let [mut sideways, mut upward, mut strength, mut fractions] = from_fn(|_| vec![0.0; nz]);
            for j in 0..ny - 1 {
                [&mut sideways, &mut upward, &mut strength].into_iter().for_each(|sums| sums.fill(0.0));
                for (di, dj) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    let [bx, by, bz] = line_of(&field, [i + di, j + dj]);
                    let (out_x, out_y) = (area_x * (2.0 * di as f64 - 1.0), area_y * (2.0 * dj as f64 - 1.0));
                    add_terms(&mut sideways, &bx, &by, |bx, by| out_x * bx + out_y * by);
                    add_terms(&mut upward, &bz, &bz, |bz, _| area_z * bz);
                    for (sum, (bx, (by, bz))) in strength.iter_mut().zip(bx.iter().zip(by.iter().zip(bz.iter()))) {
                        *sum += (bx * bx + by * by + bz * bz).sqrt();
                    }
                }
                let (sideways, upward, strength) = (&sideways[..nz], &upward[..nz], &strength[..nz]);
                for (k, fraction) in fractions[..nz - 1].iter_mut().enumerate() {
                    let flux = sideways[k] + sideways[k + 1] + upward[k + 1] - upward[k];
                    *fraction +=
                        flux.abs() / ((area_x + area_y + area_z) * (strength[k] + strength[k + 1]) + f64::MIN_POSITIVE);
                }
            }
            fractions.iter().sum::<f64>()
        },
    );
    slabs.iter().sum::<f64>() / ((nx - 1) * (ny - 1) * (nz - 1)) as f64
}

/// Σ(|J × B|/|B|) / Σ|J| over the nodes: the sine of the current-weighted angle between J = ∇×B and B.
///
/// It is 0 for a force-free field. For a potential field J is numerical noise, and the figure means nothing.
pub fn current_weighted_sine<'a>(field: impl Into<FieldView<'a>>) -> f64 {
    let field = field.into();
    let ([nx, ny, nz], b) = (field.grid().shape(), field.components());
    let differences = Differences::new(field.grid(), Differences::DEFAULT_ORDER);
    let slabs = map_slabs(
        nx,
        #[inline(always)]
        |i| {
            let [mut across, mut total, mut scratch] = from_fn(|_| vec![0.0; nz]);
            let mut current: [Vec<f64>; 3] = from_fn(|_| vec![0.0; nz]);
            for j in 0..ny {
                for (w, current) in current.iter_mut().enumerate() {
                    let (u, v) = ((w + 1) % 3, (w + 2) % 3);
                    differences.on_line(Axis::ALL[u], b[v], [i, j], current);
                    differences.on_line(Axis::ALL[v], b[u], [i, j], &mut scratch);
                    add_terms(current, &scratch, &scratch, |derivative, _| -derivative);
                }
                let line = line_of(&field, [i, j]);
                let ([bx, by, bz], [jx, jy, jz]) =
                    (line.each_ref().map(|b| &b[..nz]), current.each_ref().map(|j| &j[..nz]));
                for (k, (across, total)) in across[..nz].iter_mut().zip(&mut total[..nz]).enumerate() {
                    let square = |x: f64, y: f64, z: f64| x * x + y * y + z * z;
                    let force = square(
                        jy[k] * bz[k] - jz[k] * by[k],
                        jz[k] * bx[k] - jx[k] * bz[k],
                        jx[k] * by[k] - jy[k] * bx[k],
                    );
                    *across += (force / (square(bx[k], by[k], bz[k]) + f64::MIN_POSITIVE)).sqrt();
                    *total += square(jx[k], jy[k], jz[k]).sqrt();
                }
            }
            [across, total].map(|sums| sums.iter().sum::<f64>())
        },
    );
    let [across, total] = [0, 1].map(|n| slabs.iter().map(|slab| slab[n]).sum::<f64>());
    if total == 0.0 { 0.0 } else { across / total }
}
