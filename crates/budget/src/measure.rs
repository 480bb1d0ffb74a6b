//! The order of the work in a budget. Beside the input it holds Bj and one scalar, and nothing else of that size.

use std::f64::consts::PI;

use potbox_compensate::NetFlux;
use potbox_fd_poisson::Poisson;
use potbox_fd_poisson::helmholtz::potential_of_divergence;
use potbox_grid::columns::{Integrals, Products, Rule, Scalar, over_box};
use potbox_grid::stencil::derivatives;
use potbox_grid::{Differences, Error, Field, FieldView, NormalField, Quadrature, interpolate};
use potbox_metrics::{Decomposition, Diagnostics, EnergyProfiles};
use potbox_vecpot::gauges::{Linkings, helicities};

use crate::evidence::{Evidence, InGauges};
use crate::potential::PotentialSolver;
use crate::second_order;
use crate::split::Split;
use crate::values::{Quantity, Values};

const ORDER: usize = Differences::DEFAULT_ORDER;
const DEGREE: usize = Quadrature::DEFAULT_DEGREE;

/// What a budget is made from, in grid units.
#[derive(Debug)]
pub(crate) struct Measured {
    pub evidence: Evidence,
    pub profiles: EnergyProfiles,
    pub net_flux: NetFlux,
    pub decomposition: Decomposition,
    pub second_order: Decomposition,
    pub diagnostics: Diagnostics,
}

/// The evidence and the diagnostics.
pub(crate) fn everything<S: PotentialSolver>(
    field: FieldView,
    resampling: f64,
    solver: &S,
) -> Result<Measured, S::Error> {
    let (mut work, poisson) = (Work::start(field, solver)?, Poisson::new(field.grid()));
    let potential = solver.potential_field(&NormalField::of(field))?;
    // Nothing is published to follow for a periodic box. There both figures of Ediv/E come from Bj alone.
    let has_six_faces = field.grid().periodic() == [false; 3];
    let mut gradient_part =
        |field: &Field, order, degree| gradient_part(&poisson, field.view(), &mut work.psi, order, degree);
    let of_potential = has_six_faces.then(|| gradient_part(&potential.field, ORDER, DEGREE)).transpose()?;
    let split = Split::new(field, potential)?;
    let (of_current, net_flux) = (gradient_part(&split.current, ORDER, DEGREE)?, split.net_flux);
    let to_second_order = (!has_six_faces).then(|| gradient_part(&split.current, 2, 1)).transpose()?;
    let AsGiven { values, profiles, by_trapezoids } = AsGiven::new(field, &split);
    let evidence = work.evidence(field, split, values, resampling)?;

    let decompose = |profiles: &EnergyProfiles, of_potential: Option<Integrals>, of_current| {
        let [total, free, _] = profiles.integrals().map(|energy| 8.0 * PI * energy);
        let solenoidal = Integrals { first_squared: 0.0, product: 0.0, second_squared: total - free };
        Decomposition::from_integrals(total, of_potential.unwrap_or(solenoidal), of_current)
    };
    let second_order = match to_second_order {
        Some(of_current) => decompose(&by_trapezoids, None, of_current),
        None => second_order::decompose(&poisson, field, 8.0 * PI * by_trapezoids.integrals()[0], work.size, work.psi)?,
    };
    let (decomposition, diagnostics) = (decompose(&profiles, of_potential, of_current), Diagnostics::of(field));
    Ok(Measured { evidence, profiles, net_flux, decomposition, second_order, diagnostics })
}

/// Only what the values and their bars are made from.
pub(crate) fn evidence<S: PotentialSolver>(
    field: FieldView,
    resampling: f64,
    solver: &S,
) -> Result<Evidence, S::Error> {
    let mut work = Work::start(field, solver)?;
    let split = Split::new(field, solver.potential_field(&NormalField::of(field))?)?;
    let as_given = AsGiven::new(field, &split).values;
    Ok(work.evidence(field, split, as_given, resampling)?)
}

/// Only the values of the solenoidal part.
pub(crate) fn values<S: PotentialSolver>(field: FieldView, solver: &S) -> Result<InGauges, S::Error> {
    let faces = NormalField::of(field);
    let mut psi = Scalar::for_field(field.grid(), faces.peak())?;
    Ok(Split::new(field, solver.potential_field(&faces)?)?.project(field.reborrow(), &mut psi)?.values())
}

/// What is at hand before Bp takes up the memory.
struct Work {
    halved: InGauges,
    tolerance: f64,
    /// About how large the field is.
    size: f64,
    /// Scratch for ψ in Δψ = ∇·B.
    psi: Scalar,
}

impl Work {
    fn start<S: PotentialSolver>(field: FieldView, solver: &S) -> Result<Self, S::Error> {
        let grid = field.grid();
        let coarse = interpolate::resample(field, grid.shape().map(|nodes| nodes.div_ceil(2).max(3)))?;
        let split = Split::new(coarse.view(), solver.potential_field(&NormalField::of(&coarse))?)?;
        let halved = split.project(coarse.view(), &mut Scalar::double(coarse.grid())?)?.values();
        let mean_energy = halved.mean(Quantity::FreeEnergy).abs() / grid.lengths().iter().product::<f64>();
        let size = NormalField::of(field).peak().max(mean_energy.sqrt());
        Ok(Self { halved, tolerance: solver.tolerance(), size, psi: Scalar::for_field(grid, size)? })
    }

    fn evidence(
        &mut self,
        field: FieldView,
        split: Split,
        as_given: InGauges,
        resampling: f64,
    ) -> Result<Evidence, Error> {
        let imbalance = split.net_flux.imbalance();
        let (projected, repeats) = split.project(field.reborrow(), &mut self.psi)?.values_and_repeats();
        let (grid, tolerance, precision, halved) = (*field.grid(), self.tolerance, self.psi.precision(), self.halved);
        Ok(Evidence { grid, tolerance, resampling, precision, imbalance, as_given, projected, repeats, halved })
    }
}

/// The integrals of the field with its divergence.
struct AsGiven {
    values: InGauges,
    profiles: EnergyProfiles,
    /// The same by the trapezoid rule.
    by_trapezoids: EnergyProfiles,
}

impl AsGiven {
    fn new(field: FieldView, split: &Split) -> Self {
        let (grid, current) = (field.grid(), split.current.view());
        let rules = [&Rule::new(grid, DEGREE), &Rule::new(grid, 1)];
        let (faces, own_faces, products) =
            (NormalField::of(field), NormalField::of(current), Products::new(grid, &rules));
        let linkings =
            helicities(&rules[..1], (&current, &own_faces), (&field, &faces), &|at, pair| products.add(at, pair))[0];
        let mut planes = products.by_height();
        let [by_trapezoids, profiles] = [1, 0].map(|n| EnergyProfiles::from_integrals(planes.remove(n), rules[n]));
        let [energy, free_energy, energy_j] = profiles.integrals();
        let values = linkings.map(|Linkings { own, with_source }| Values {
            potential_energy: energy - free_energy,
            free_energy,
            energy_j,
            helicity_j: own,
            // ∫A·Bj = Hj + Hpj
            helicity_pj2: 2.0 * (with_source - own),
        });
        Self { values: InGauges(values), profiles, by_trapezoids }
    }
}

/// The integrals of a field's gradient part and itself, for Ediv/E, by differences of an order and a rule of a degree.
fn gradient_part(
    poisson: &Poisson,
    field: FieldView,
    psi: &mut Scalar,
    order: usize,
    degree: usize,
) -> Result<Integrals, Error> {
    let stencils = derivatives(field.grid(), order);
    potential_of_divergence(poisson, &field, &stencils, psi)?;
    Ok(over_box(&psi.gradient(1.0, &stencils, None), &field, &Rule::new(field.grid(), degree)))
}
