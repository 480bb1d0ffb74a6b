//! The field of the other copies of a magnetogram in its periodic plane.
//!
//! The copies are far from the box, so their field is smooth in it. It is summed on a coarse lattice, from the flux
//! gathered onto that lattice, and then interpolated.

use std::f64::consts::TAU;

use ndarray::{Array2, Array3, Array4, ArrayView2, ArrayViewMut3, Zip, s};
use potbox_grid::Grid;
use potbox_grid::stencil::{Stencil, map_axes};

/// Lattice cells in the gap between the box and the nearest copy.
const CELLS_IN_GAP: f64 = 6.0;
const DEGREE: usize = 5;
/// More terms than this would take seconds.
const MAX_TERMS: f64 = 5e8;
/// Copies are summed out to this many periods, and to twice as many. The rest falls as one over the distance.
const REACH: f64 = 5.0;

pub(crate) struct Images {
    /// Bx, By and their derivatives along z, on the lattice.
    field: Array4<f64>,
    /// From the lattice to the grid.
    stencils: [Stencil; 3],
}

impl Images {
    /// `bz` and `grid` are both centred in a plane of `padded` pixels. `None` if the copies are too near the box.
    pub(crate) fn new(bz: ArrayView2<f64>, padded: [usize; 2], grid: &Grid) -> Option<Self> {
        let (pixel, top) = (grid.spacing(), grid.lengths()[2]);
        let centred = |counts: &[usize]| {
            [0, 1].map(|a| Vec::from_iter((0..counts[a]).map(|n| ((padded[a] - counts[a]) / 2 + n) as f64 * pixel[a])))
        };
        let (sources, targets) = (centred(bz.shape()), centred(&grid.shape()));
        let period = [0, 1].map(|a| padded[a] as f64 * pixel[a]);
        let last = |nodes: &[f64]| nodes[nodes.len() - 1];
        let gap = |a: usize| period[a] - (last(&sources[a]) - targets[a][0]).max(last(&targets[a]) - sources[a][0]);
        let step = gap(0).min(gap(1)) / CELLS_IN_GAP;

        // One spare node at each end keeps the interpolation nearly centred.
        let [x, y] = [0, 1].map(|a| {
            let (low, high) = (sources[a][0].min(targets[a][0]), last(&sources[a]).max(last(&targets[a])));
            Vec::from_iter((-1..=((high - low) / step).ceil().max(3.0) as i32 + 1).map(|n| low + f64::from(n) * step))
        });
        // The higher a point, the further it is from every copy.
        let heights = (-1..).map(|n| CELLS_IN_GAP * step * (f64::from(n) / CELLS_IN_GAP).sinh());
        let z: Vec<f64> = heights.clone().take(heights.take_while(|&z| z < top).count().max(4) + 2).collect();
        let reach =
            period.map(|own| (REACH * period[0].max(period[1]).max((3.0 * top).min(6.0 * own)) / own).ceil() as i32);
        let (in_plane, copies) = ((x.len() * y.len()) as f64, 16.0 * f64::from(reach[0]) * f64::from(reach[1]));
        if in_plane * z.len() as f64 * (in_plane + 4.0 * copies) > MAX_TERMS {
            return None;
        }
        let from = |lattice: &[f64], points: &[f64]| Stencil::interpolation(lattice, points, DEGREE, [DEGREE; 2]);
        let flux = gathered(bz, [&from(&x, &sources[0]), &from(&y, &sources[1])], [x.len(), y.len()]);

        let (nx, ny) = (x.len(), y.len());
        let mut kernel = Array3::from_elem([z.len(), 2 * nx - 1, 2 * ny - 1], [0.0; 4]);
        Zip::indexed(&mut kernel).par_for_each(|(k, i, j), kernel| {
            let offset = [(i as f64 - (nx - 1) as f64) * step, (j as f64 - (ny - 1) as f64) * step, z[k]];
            *kernel = of_copies(offset, period, reach).map(|value| value * pixel[0] * pixel[1] / TAU);
        });
        let mut field = Array4::zeros([4, nx, ny, z.len()]);
        Zip::indexed(field.lanes_mut(ndarray::Axis(0))).par_for_each(|(i, j, k), mut values| {
            let seen = kernel.slice(s![k, i..i + nx;-1, j..j + ny;-1]);
            let add = |sum: [f64; 4], flux: &f64, unit: &[f64; 4]| std::array::from_fn(|n| sum[n] + flux * unit[n]);
            values.assign(&ndarray::aview1(&Zip::from(&flux).and(seen).fold([0.0; 4], add)));
        });
        let heights = grid.coordinates(potbox_grid::Axis::Z);
        Some(Self { field, stencils: [from(&x, &targets[0]), from(&y, &targets[1]), from(&z, &heights)] })
    }

    /// Writes one of Bx, By, ∂Bx/∂z and ∂By/∂z on the nodes of the grid.
    pub(crate) fn on_grid(&self, output: usize, values: ArrayViewMut3<f64>) {
        map_axes(self.stencils.each_ref(), self.field.slice(s![output, .., .., ..]), values);
    }
}

/// The sums of `bz` on the lattice that keep its moments: the transpose of interpolation.
fn gathered(bz: ArrayView2<f64>, [x, y]: [&Stencil; 2], shape: [usize; 2]) -> Array2<f64> {
    let mut flux = Array2::zeros(shape);
    for ((i, j), value) in bz.indexed_iter() {
        let ((row, x_weights), (column, y_weights)) = (x.row(i), y.row(j));
        for (row, x_weight) in (row..).zip(x_weights) {
            (column..).zip(y_weights).for_each(|(column, y_weight)| flux[[row, column]] += value * x_weight * y_weight);
        }
    }
    flux
}

/// (x, y)/r³ and its derivative along z, summed over every copy of a source but the source itself.
fn of_copies([x, y, z]: [f64; 3], period: [f64; 2], reach: [i32; 2]) -> [f64; 4] {
    // The outer rectangle of whole periods is exactly twice the inner, if the copies on its rim count in part.
    let share = |n: i32, reach: i32, scale: i32| (f64::from(scale * reach - n.abs()) + 0.5).clamp(0.0, 1.0);
    let mut sum = [0.0; 4];
    for (m, n) in (-2 * reach[0]..=2 * reach[0]).flat_map(|m| (-2 * reach[1]..=2 * reach[1]).map(move |n| (m, n))) {
        if (m, n) == (0, 0) {
            continue;
        }
        let [inner, outer] = [1, 2].map(|scale| share(m, reach[0], scale) * share(n, reach[1], scale));
        let (dx, dy) = (x - f64::from(m) * period[0], y - f64::from(n) * period[1]);
        let per_square = 1.0 / (dx * dx + dy * dy + z * z);
        let (strength, slope) = ((2.0 * outer - inner) * per_square * per_square.sqrt(), -3.0 * z * per_square);
        let terms = [dx, dy, slope * dx, slope * dy];
        sum = std::array::from_fn(|output| sum[output] + strength * terms[output]);
    }
    sum
}
