//! The work that is timed, on the two charges. Each job checks its answer after the clock has stopped.

use std::time::Instant;

use anyhow::{Result, ensure};
use ndarray::Array3;
use potbox::{Field, FieldView, Gauge, Grid, Method, NormalField, Solver};
use potbox_models::{PointSources, synthetic_magnetogram};
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

pub const PAPER_SHAPE: [usize; 3] = [300, 300, 256];

/// About how many multiply-adds one value of B takes: half in the planes, and half to interpolate between them.
const MULTIPLY_ADDS: usize = 70;

/// This many multiply-adds, in enough chains to hide their latency.
struct MultiplyAdds(usize);

impl WithSimd for MultiplyAdds {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (mut sums, half) = std::hint::black_box(([simd.splat_f64s(1.0); 12], simd.splat_f64s(0.5)));
        for _ in 0..self.0 / (sums.len() * S::F64_LANES) {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, half, half);
            }
        }
        std::hint::black_box(sums);
    }
}

pub struct Problem {
    pub grid: Grid,
    pub faces: NormalField,
    /// False for rough faces, whose exact field is not at hand.
    analytic: bool,
}

/// The seconds that `work` takes, and its result, which is dropped off the clock.
pub fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(f64, T)> {
    let start = Instant::now();
    let result = work()?;
    Ok((start.elapsed().as_secs_f64(), result))
}

/// Work that shares nothing and stays in cache: the most that the machine gains from more threads.
pub fn independent_products() -> Result<f64> {
    let matrix = ndarray::Array2::<f64>::eye(128);
    let (seconds, _) = timed(|| {
        Ok((0..4000).into_par_iter().map(|_| std::hint::black_box(&matrix).dot(&matrix)[[0, 0]]).sum::<f64>())
    })?;
    Ok(seconds)
}

impl Problem {
    /// The same field as in peers.py.
    pub fn new(shape: [usize; 3]) -> Result<Self> {
        let grid = Grid::new(shape, [2.0 / (shape[0] - 1) as f64; 3])?.with_origin([-1.0, -1.0, 0.0])?;
        let charges = PointSources::two_charges();
        Ok(Self { grid, faces: NormalField::from_fn(&grid, |point| charges.field_at(point))?, analytic: true })
    }

    /// A synthetic active region, with structure at the pixel scale. It needs more modes than the charges.
    pub fn rough(shape: [usize; 3]) -> Result<Self> {
        let bz = synthetic_magnetogram(1, [shape[0], shape[1]])?;
        let field = potbox_models::Extrapolation::new(bz.view(), [1.0; 2]).height(shape[2]).field()?;
        Ok(Self { grid: *field.grid(), faces: NormalField::of(&field), analytic: false })
    }

    pub fn cube(&self) -> Result<Field> {
        Ok(PointSources::two_charges().field(&self.grid)?)
    }

    /// The same field in a box whose cells grow by 30 to 1 along every axis.
    pub fn stretched_cube(&self) -> Result<Field> {
        let nodes = [0, 1, 2].map(|a| {
            let cells = self.grid.shape()[a] - 1;
            let growth = 30f64.ln() / (cells - 1) as f64;
            let share = |node: usize| (growth * node as f64).exp_m1() / (growth * cells as f64).exp_m1();
            (0..=cells).map(|node| self.grid.origin()[a] + self.grid.lengths()[a] * share(node)).collect::<Vec<_>>()
        });
        Ok(PointSources::two_charges().field(&Grid::from_coordinates(nodes.each_ref().map(Vec::as_slice))?)?)
    }

    /// One potential mode on the same nodes, periodic along x and y.
    pub fn periodic_cube(&self) -> Result<Field> {
        let [p, q, _] = self.grid.lengths().map(|length| std::f64::consts::TAU / length);
        let mode = |[x, y, z]: [f64; 3]| {
            let ((sin, cos), decay) = ((p * x + q * y).sin_cos(), (-p.hypot(q) * z).exp());
            [p * sin, q * sin, p.hypot(q) * cos].map(|b| b * decay)
        };
        Ok(Field::from_fn(&self.grid.with_periodic([true, true, false])?, mode)?)
    }

    /// Plans, solves and allocates B.
    pub fn field(&self, method: Method) -> Result<f64> {
        let (seconds, field) = timed(|| Ok(Solver::new(&self.grid, method)?.solve(&self.faces)?.field()?))?;
        self.check_field(&field).map(|()| seconds)
    }

    /// The same from a cube, which is checked for NaN first, as the Python package must.
    pub fn field_from_cube(&self, cube: &Field) -> Result<f64> {
        let (seconds, field) = timed(|| {
            let faces = NormalField::of(FieldView::new(&self.grid, cube.array())?);
            Ok(Solver::new(&self.grid, Method::HighOrder)?.solve(&faces)?.field()?)
        })?;
        self.check_field(&field).map(|()| seconds)
    }

    /// B with a plan and a buffer that already exist.
    pub fn field_again(&self, solver: &Solver, field: &mut Field) -> Result<f64> {
        let (seconds, ()) = timed(|| Ok(solver.solve(&self.faces)?.field_into(field)?))?;
        self.check_field(field).map(|()| seconds)
    }

    /// φ, B and A, all held at once.
    pub fn everything(&self, method: Method) -> Result<f64> {
        let (seconds, (potential, field, _)) = timed(|| {
            let solution = Solver::new(&self.grid, method)?.solve(&self.faces)?;
            Ok((solution.potential()?, solution.field()?, solution.vector_potential(Gauge::Coulomb)?))
        })?;
        self.check_potential(&potential).and(self.check_field(&field)).map(|()| seconds)
    }

    pub fn finite_difference_potential(&self) -> Result<f64> {
        let (seconds, potential) =
            timed(|| Ok(Solver::new(&self.grid, Method::FiniteDifference)?.solve(&self.faces)?.potential()?))?;
        self.check_potential(&potential).map(|()| seconds)
    }

    /// The time of as many multiply-adds as B takes, on all threads, with every operand in a register.
    pub fn arithmetic_at_peak(&self) -> Result<f64> {
        let count = 3 * MULTIPLY_ADDS * self.grid.node_count() / rayon::current_num_threads();
        Ok(timed(|| Ok(rayon::broadcast(|_| potbox::grid::simd::arch().dispatch(MultiplyAdds(count)))))?.0)
    }

    pub fn check_points(&self, points: &[[f64; 3]], found: &[[f64; 3]], limit: f64) -> Result<()> {
        let (charges, peak) = (PointSources::two_charges(), self.faces.peak());
        for (&point, found) in points.iter().zip(found).filter(|_| self.analytic) {
            let exact = charges.field_at(point);
            let error = (0..3).map(|a| (found[a] - exact[a]).abs()).fold(0.0, f64::max) / peak;
            ensure!(error < limit, "B errs by {error:e} of its peak at {point:?}");
        }
        Ok(())
    }

    fn sample_nodes(&self) -> impl Iterator<Item = [usize; 3]> {
        let shape = self.grid.shape();
        (0..1000).map(move |n| [n * 7 % shape[0], n * 11 % shape[1], n * 13 % shape[2]])
    }

    fn check_field(&self, field: &Field) -> Result<()> {
        let values = |node: [usize; 3]| (self.grid.position(node), field.view().components().map(|b| b[node]));
        let (points, found): (Vec<_>, Vec<_>) = self.sample_nodes().map(values).unzip();
        self.check_points(&points, &found, 1e-3)
    }

    fn check_potential(&self, potential: &Array3<f64>) -> Result<()> {
        let charges = PointSources::two_charges();
        let exact: ndarray::Array1<f64> =
            self.sample_nodes().map(|node| charges.potential_at(self.grid.position(node))).collect();
        let found: ndarray::Array1<f64> = self.sample_nodes().map(|node| potential[node]).collect();
        let error = (found - &exact).std(0.0) / exact.std(0.0);
        ensure!(!self.analytic || error < 1e-3, "φ errs by {error:e}");
        Ok(())
    }
}
