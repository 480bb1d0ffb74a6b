//! What the tables and figures show of one method on one model.

use std::time::Instant;

use anyhow::Result;
use ndarray::{Array3, ArrayView3, s};
use potbox::grid::Differences;
use potbox::metrics::{self, Region, RelativeErrors, Summary};
use potbox::{Face, Field, Gauge, Method, NormalField, Solver};

/// In the paper's order, then ours.
pub const METHODS: [(Method, &str); 4] = [
    (Method::Spline, "Case I"),
    (Method::Fourier, "Case II"),
    (Method::FiniteDifference, "Case III"),
    (Method::HighOrder, "High order"),
];
const REGIONS: [Region; 2] = [Region::Volume, Region::Surface];

pub struct Model {
    pub field: Field,
    pub potential: Array3<f64>,
}

pub struct Outcome {
    /// Of B, then of the curl of A.
    pub errors: [Errors; 2],
    /// In the volume, then on the surface.
    pub potential_errors: [f64; 2],
    pub energies: [f64; 3],
    /// For φ and B, then with A as well.
    pub seconds: [f64; 2],
}

pub struct Errors {
    /// In the volume, then on the surface.
    pub summaries: [Summary; 2],
    pub by_height: Vec<Summary>,
    /// ε, and the fraction of nodes below it.
    pub distribution: Vec<[f64; 2]>,
    /// The relative error of Bx along z and along y, on the node lines of Figures 2-5.
    pub sections: [Vec<f64>; 2],
}

impl Outcome {
    pub fn new(model: &Model, method: Method) -> Result<Self> {
        let start = Instant::now();
        let solution = Solver::new(model.field.grid(), method)?.solve(&NormalField::of(&model.field))?;
        let (potential, field) = (solution.potential()?, solution.field()?);
        let without = start.elapsed().as_secs_f64();
        let gauge = if method == Method::FiniteDifference { Gauge::DeVore(Face::TOP) } else { Gauge::Coulomb };
        let vector_potential = solution.vector_potential(gauge)?;
        let seconds = [without, start.elapsed().as_secs_f64()];

        let curl = Differences::new(field.grid(), 2).curl(&vector_potential)?;
        let potential_error = |region| metrics::potential_error(potential.view(), model.potential.view(), region);
        Ok(Self {
            errors: [Errors::new(&field, &model.field)?, Errors::new(&curl, &model.field)?],
            potential_errors: [potential_error(REGIONS[0])?, potential_error(REGIONS[1])?],
            energies: energies(&field, potential.view())?,
            seconds,
        })
    }
}

impl Errors {
    fn new(field: &Field, exact: &Field) -> Result<Self> {
        let errors = RelativeErrors::new(field, exact)?;
        let limits: Vec<f64> = (-90..=0).map(|tenths| 10f64.powf(f64::from(tenths) / 10.0)).collect();
        let fractions = errors.fractions_below(Region::Volume, &limits);
        let (bx, exact_bx) = (field.view().components()[0], exact.view().components()[0]);
        let sections = [s![28, 30, ..].as_ref(), s![10, .., 20].as_ref()].map(|line| {
            let (bx, exact_bx) = (bx.into_dyn().slice_move(line), exact_bx.into_dyn().slice_move(line));
            bx.iter().zip(exact_bx).map(|(found, exact)| (found / exact - 1.0).abs()).collect()
        });
        Ok(Self {
            summaries: REGIONS.map(|region| errors.summary(region)),
            by_height: errors.by_height(),
            distribution: limits.into_iter().zip(fractions).map(Into::into).collect(),
            sections,
        })
    }
}

/// E, Eφ and Evirial of the box without its outer layer of nodes, as in the paper.
pub fn energies(field: &Field, potential: ArrayView3<f64>) -> Result<[f64; 3]> {
    let inner = field.view().crop(&field.grid().shape().map(|nodes| 1..nodes - 1))?;
    let potential = potential.slice_each_axis(|axis| (1..axis.len - 1).into());
    Ok([metrics::energy(inner), metrics::surface_energy(potential, inner)?, metrics::virial_energy(inner)?])
}
