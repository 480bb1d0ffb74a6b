//! The eigenvectors of a second derivative along one axis. A Laplacian is a sum over the axes, so they diagonalise it.

use std::f64::consts::PI;

use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Mat, Par};
use ndarray::{Array2, s};
use potbox_grid::stencil::Stencil;
use potbox_grid::{Axis, Error, Grid};

/// The most nodes on an axis whose modes have to be found as eigenvectors, at a cost that grows with their cube.
const MAX_COMPUTED: usize = 4096;

/// Sets the first and last value of each column from the others.
pub(crate) type SetEnds<'a> = &'a dyn Fn(&mut Array2<f64>);

/// As many modes as nodes, orthonormal under the axis's quadrature. The first is uniform.
#[derive(Debug, Clone)]
pub(crate) struct Modes {
    /// Modes by nodes.
    pub analysis: Array2<f64>,
    /// Nodes by modes.
    pub synthesis: Array2<f64>,
    /// Minus the second derivative of each mode, over the mode.
    pub eigenvalues: Vec<f64>,
    /// Whether the modes that are even about the middle come first, and then the odd ones.
    pub symmetric: bool,
    /// Whether each mode has more than half of the most waves that the axis can hold.
    pub is_fine: Vec<bool>,
}

impl Modes {
    /// The waves of an even axis: cosines between faces, and both cosines and sines if it is periodic. `symbol` gives
    /// the wavenumber that a derivative sees, from the true one, per cell.
    pub fn waves(grid: &Grid, axis: Axis, symbol: impl Fn(f64) -> f64) -> Self {
        let (nodes, spacing) = (grid.shape()[axis.index()], grid.spacing()[axis.index()]);
        let (cells, is_periodic) = (nodes - 1, grid.is_periodic(axis));
        // In half waves. The repeated plane leaves one odd mode over, which is zero.
        let odd = (1..nodes).step_by(2).map(|m| m + usize::from(is_periodic));
        let numbers: Vec<usize> = (0..nodes).step_by(2).chain(odd).collect();
        let table: Vec<(f64, f64)> = (0..2 * cells).map(|step| (PI * step as f64 / cells as f64).sin_cos()).collect();
        let end_weight = |index: usize| if index == 0 || index == cells { 0.5 } else { 1.0 };
        let norms: Vec<f64> =
            numbers.iter().map(|&m| (2.0 * end_weight(m) / (cells as f64 * spacing)).sqrt()).collect();
        let synthesis = Array2::from_shape_fn((nodes, nodes), |(node, mode)| {
            let (sin, cos) = table[numbers[mode] * node % (2 * cells)];
            let is_sine = is_periodic && 2 * mode >= nodes;
            norms[mode] * if is_sine { sin * f64::from(numbers[mode] < cells) } else { cos }
        });
        let eigenvalue = |&m: &usize| {
            let seen = symbol(PI * m as f64 / cells as f64);
            // A centred difference is blind to the last mode, apart from rounding.
            if seen.abs() < 1e-12 { 0.0 } else { (seen / spacing).powi(2) }
        };
        Self {
            analysis: Array2::from_shape_fn((nodes, nodes), |(mode, node)| {
                spacing * end_weight(node) * synthesis[[node, mode]]
            }),
            synthesis,
            eigenvalues: numbers.iter().map(eigenvalue).collect(),
            symmetric: true,
            is_fine: numbers.iter().map(|m| 2 * m >= nodes).collect(),
        }
    }

    /// The solutions of K v = λ M v, for a stiffness K and a mass M. With `set_ends`, only vectors whose two end values
    /// follow from the others are allowed, and the two modes that this costs are zero.
    pub fn of_pencil(
        grid: &Grid,
        axis: Axis,
        pencil: &dyn Fn() -> [Array2<f64>; 2],
        set_ends: Option<SetEnds>,
    ) -> Result<Self, Error> {
        let (nodes, widths) = (grid.shape()[axis.index()], grid.widths(axis));
        let symmetric = widths.iter().zip(widths.iter().rev()).all(|(one, other)| (one - other).abs() <= 1e-11 * one);
        if nodes > MAX_COMPUTED {
            return Err(Error::too_long(axis, nodes, MAX_COMPUTED));
        }
        let [stiffness, mass] = &pencil();
        let (skipped, half) = (usize::from(set_ends.is_some()), nodes.div_ceil(2));
        let blocks = match symmetric {
            true => vec![(0, skipped..half, 1.0), (half, skipped..nodes - half, -1.0)],
            false => vec![(0, skipped..nodes - skipped, 0.0)],
        };
        let (mut synthesis, mut eigenvalues) = (Array2::zeros((nodes, nodes)), vec![f64::INFINITY; nodes]);
        for (start, free, mirror) in blocks.into_iter().filter(|block| !block.1.is_empty()) {
            let mut basis = Array2::zeros((nodes, free.len()));
            for (column, node) in free.enumerate() {
                basis[[node, column]] += 1.0;
                basis[[nodes - 1 - node, column]] += mirror;
            }
            set_ends.into_iter().for_each(|set_ends| set_ends(&mut basis));
            let reduced = [stiffness, mass].map(|matrix| basis.t().dot(&matrix.dot(&basis)));
            let (values, vectors) = eigenpairs(&reduced).ok_or_else(|| Error::too_abrupt(axis))?;
            synthesis.slice_mut(s![.., start..start + values.len()]).assign(&basis.dot(&vectors));
            eigenvalues[start..][..values.len()].copy_from_slice(&values);
        }
        eigenvalues[0] = 0.0;
        let number = |mode: usize| if symmetric { 2 * (mode % half) + mode / half } else { mode };
        let is_fine = (0..nodes).map(|mode| 2 * number(mode) >= nodes).collect();
        Ok(Self { analysis: synthesis.t().dot(mass), synthesis, eigenvalues, symmetric, is_fine })
    }

    /// The waves of a periodic axis, as a centred `derivative` sees them.
    pub fn seen_by(grid: &Grid, axis: Axis, derivative: &Stencil) -> Self {
        let (weights, spacing) = (derivative.row(0).1, grid.spacing()[axis.index()]);
        let terms = weights.iter().zip(-(weights.len() as i32 / 2)..);
        Self::waves(grid, axis, |k| {
            terms.clone().map(|(weight, offset)| spacing * weight * (k * f64::from(offset)).sin()).sum()
        })
    }
}

/// Plans the three axes side by side.
pub(crate) fn for_each_axis<T: Send>(plan: impl Fn(Axis) -> Result<T, Error> + Sync) -> Result<[T; 3], Error> {
    let (x, (y, z)) = rayon::join(|| plan(Axis::X), || rayon::join(|| plan(Axis::Y), || plan(Axis::Z)));
    Ok([x?, y?, z?])
}

/// Ascending eigenvalues, and eigenvectors as columns, through the Cholesky factor L of the mass.
fn eigenpairs([stiffness, mass]: &[Array2<f64>; 2]) -> Option<(Vec<f64>, Array2<f64>)> {
    let count = mass.nrows();
    let [stiffness_size, mass_size] = [stiffness, mass].map(|matrix| matrix.diag().sum().abs().max(f64::MIN_POSITIVE));
    let cholesky = Mat::from_fn(count, count, |i, j| mass[[i, j]] / mass_size).llt(faer::Side::Lower).ok()?;
    let mut reduced = Mat::from_fn(count, count, |i, j| stiffness[[i, j]] / stiffness_size);
    solve_lower_triangular_in_place(cholesky.L(), reduced.as_mut(), Par::Seq);
    solve_lower_triangular_in_place(cholesky.L(), reduced.as_mut().transpose_mut(), Par::Seq);
    let eigen = reduced.self_adjoint_eigen(faer::Side::Lower).ok()?;
    let mut vectors = eigen.U().to_owned();
    solve_upper_triangular_in_place(cholesky.L().transpose(), vectors.as_mut(), Par::Seq);
    let values = (0..count).map(|mode| stiffness_size / mass_size * eigen.S()[mode]).collect();
    Some((values, Array2::from_shape_fn((count, count), |index| vectors[index] / mass_size.sqrt())))
}
