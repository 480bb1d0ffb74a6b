//! How far a field is from solenoidal and from force-free (Wheatland, Sturrock and Roumeliotis 2000).

use std::array::from_fn;

use potbox_grid::lines::{Lines, Room, map_slabs};
use potbox_grid::stencil::derivatives;
use potbox_grid::{Axis, Differences, FieldView};

/// The mean over the cells of |∮B·dS| / ∮|B| dS, with each side's value the mean of its four corners.
pub fn fractional_flux<'a>(field: impl Into<FieldView<'a>>) -> f64 {
    flux_by_cell(field.into())
}

fn flux_by_cell(field: FieldView) -> f64 {
    let (grid, [nx, ny, nz]) = (field.grid(), field.grid().shape());
    let [per_x, per_y, per_z] =
        Axis::ALL.map(|axis| grid.widths(axis).iter().map(|width| 1.0 / width).collect::<Vec<_>>());
    let slabs = map_slabs(
        nx - 1,
        || [(); 6].map(|()| Room::on(grid)),
        #[inline(always)]
        |rooms, i| {
            // For the two lines of the slab at one y: Bx's difference, and the sums of By, Bz and |B|.
            let [mut last, mut next]: [[Vec<f64>; 4]; 2] = from_fn(|_| from_fn(|_| vec![0.0; nz]));
            let (mut fractions, per_z) = (vec![0.0; nz - 1], &per_z[..nz - 1]);
            for j in 0..ny {
                let mut rooms = rooms.iter_mut();
                let [[ax, ay, az], [bx, by, bz]] = [i, i + 1]
                    .map(|i| Axis::ALL.map(|c| &field.line(c, [i, j], rooms.next().expect("there are six"))[..nz]));
                let [x, y, z, strength] = next.each_mut().map(|sums| &mut sums[..nz]);
                for k in 0..nz {
                    (x[k], y[k], z[k]) = (bx[k] - ax[k], ay[k] + by[k], az[k] + bz[k]);
                    strength[k] = square(ax[k], ay[k], az[k]).sqrt() + square(bx[k], by[k], bz[k]).sqrt();
                }
                if j > 0 {
                    let ([x0, y0, z0, s0], per_x, per_y) =
                        (last.each_ref().map(|sums| &sums[..nz]), per_x[i], per_y[j - 1]);
                    for (k, fraction) in fractions[..nz - 1].iter_mut().enumerate() {
                        let flux = per_x * (x0[k] + x[k] + x0[k + 1] + x[k + 1])
                            + per_y * (y[k] - y0[k] + y[k + 1] - y0[k + 1])
                            + per_z[k] * (z0[k + 1] + z[k + 1] - z0[k] - z[k]);
                        let unsigned = (per_x + per_y + per_z[k]) * (s0[k] + strength[k] + s0[k + 1] + strength[k + 1]);
                        *fraction += flux.abs() / (unsigned + f64::MIN_POSITIVE);
                    }
                }
                std::mem::swap(&mut last, &mut next);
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
    by_node(field.into(), Differences::DEFAULT_ORDER, false)[0]
}

/// The same sine, and the mean of |∇·B| / |B| times a cell's volume over its area, as the literature computes them: by
/// centred differences, over the nodes inside the box where B is not zero.
pub fn second_order_sine_and_flux(field: FieldView) -> [f64; 2] {
    by_node(field, 2, true)
}

fn by_node(field: FieldView, order: usize, as_published: bool) -> [f64; 2] {
    let (grid, [nx, ny, nz]) = (field.grid(), field.grid().shape());
    let (stencils, margin) = (derivatives(grid, order), usize::from(as_published));
    // Twice the inverse spacing around each inner node.
    let [per_x, per_y, per_z] =
        Axis::ALL.map(|axis| grid.widths(axis).windows(2).map(|pair| 4.0 / (pair[0] + pair[1])).collect::<Vec<_>>());
    let (inner, count) = (margin..nz - margin, nz - 2 * margin);
    let slabs = map_slabs(
        nx - 2 * margin,
        || ([(); 3].map(|()| Room::on(grid)), [(); 7].map(|()| vec![0.0; nz])),
        #[inline(always)]
        |([x_room, y_room, z_room], [slopes @ .., divergence]), slab| {
            let mut sums: [Vec<f64>; 4] = from_fn(|_| vec![0.0; count]);
            for at in (margin..ny - margin).map(|j| [slab + margin, j]) {
                for (w, pair) in slopes.as_chunks_mut::<2>().0.iter_mut().enumerate() {
                    let (u, v) = (Axis::ALL[(w + 1) % 3], Axis::ALL[(w + 2) % 3]);
                    field.derivative(&stencils[u.index()], [v, u], at, &mut pair[0], x_room);
                    field.derivative(&stencils[v.index()], [u, v], at, &mut pair[1], x_room);
                }
                if as_published {
                    field.divergence(&stencils, at, divergence, x_room);
                }
                let lines =
                    [field.line(Axis::X, at, x_room), field.line(Axis::Y, at, y_room), field.line(Axis::Z, at, z_room)];
                let [bx, by, bz] = lines.map(|line| &line[inner.start..][..count]);
                let [x0, x1, y0, y1, z0, z1] = slopes.each_ref().map(|line| &line[inner.start..][..count]);
                let [across, total, flux, used] = sums.each_mut().map(|sums| &mut sums[..count]);
                for k in 0..count {
                    let (jx, jy, jz) = (x0[k] - x1[k], y0[k] - y1[k], z0[k] - z1[k]);
                    let force = square(jy * bz[k] - jz * by[k], jz * bx[k] - jx * bz[k], jx * by[k] - jy * bx[k]);
                    let strength = square(bx[k], by[k], bz[k]);
                    across[k] += (force / (strength + f64::MIN_POSITIVE)).sqrt();
                    total[k] += if as_published && strength == 0.0 { 0.0 } else { square(jx, jy, jz).sqrt() };
                }
                if as_published {
                    let (sideways, divergence, per_z) =
                        (per_x[slab] + per_y[at[1] - 1], &divergence[1..][..count], &per_z[..count]);
                    for k in 0..count {
                        let strength = square(bx[k], by[k], bz[k]).sqrt();
                        let fraction = divergence[k].abs() / (strength * (sideways + per_z[k]));
                        flux[k] += if strength > 0.0 { fraction } else { 0.0 };
                        used[k] += if strength > 0.0 { 1.0 } else { 0.0 };
                    }
                }
            }
            sums.map(|sums| sums.iter().sum::<f64>())
        },
    );
    let [across, total, flux, used] = from_fn(|n| slabs.iter().map(|slab| slab[n]).sum::<f64>());
    [(across, total), (flux, used)].map(|(part, whole)| if whole == 0.0 { 0.0 } else { part / whole })
}

#[inline(always)]
fn square(x: f64, y: f64, z: f64) -> f64 {
    x * x + y * y + z * z
}
