//! The order of the work in a budget. Beside the input it holds Bj and one scalar, and nothing else of that size.

use std::f64::consts::PI;

use potbox_compensate::NetFlux;
use potbox_fd_poisson::Poisson;
use potbox_fd_poisson::helmholtz::{Projection, potential_of_divergence};
use potbox_grid::columns::{Difference, Rule, Scalar, Smoothness};
use potbox_grid::stencil::derivatives;
use potbox_grid::{Differences, Face, Field, FieldView, NormalField, Quadrature, interpolate};
use potbox_metrics::for_budget::{
    AsGiven, Evidence, Products, SolenoidalPart, decomposition, over_box, profiles_by_rule,
};
use potbox_metrics::{Decomposition, EnergyProfiles};
use potbox_vecpot::gauges::helicities;

use super::second_order;
use crate::error::Error;
use crate::solver::Solver;

const DEGREE: usize = Quadrature::DEFAULT_DEGREE;

/// What a budget is made from, in grid units.
#[derive(Debug)]
pub(super) struct Measured {
    pub evidence: Evidence,
    pub profiles: EnergyProfiles,
    pub net_flux: NetFlux,
    pub decomposition: Decomposition,
    pub second_order: Decomposition,
}

impl Measured {
    pub fn new(solver: &Solver, field: FieldView, resampling: f64) -> Result<Self, Error> {
        let grid = field.grid();
        let (poisson, rule) = (Poisson::new(grid), Rule::new(grid, DEGREE));
        let (stencils, mut parts) = (derivatives(grid, Differences::DEFAULT_ORDER), Vec::new());
        let Gathered { evidence, profiles: [profiles, plain], net_flux, size, psi } =
            Gathered::new(solver, field, resampling, &mut |part, psi| {
                potential_of_divergence(&poisson, &part, &stencils, psi)?;
                parts.push(over_box(&psi.gradient(1.0, &stencils, None), &part, &rule));
                Ok(())
            })?;
        Ok(Self {
            decomposition: decomposition(8.0 * PI * evidence.as_given.energies[0], parts[0], parts[1]),
            second_order: second_order::decompose(&poisson, field, 8.0 * PI * plain.integrals()[0], size, psi)?,
            net_flux,
            evidence,
            profiles,
        })
    }
}

/// Only what the values and their bars are made from.
pub(super) fn evidence(solver: &Solver, field: FieldView, resampling: f64) -> Result<Evidence, Error> {
    Ok(Gathered::new(solver, field, resampling, &mut |_, _| Ok(()))?.evidence)
}

/// Sees Bp and then Bj, each while it is stored, with a scalar to work in.
type Inspector<'a> = &'a mut dyn FnMut(FieldView, &mut Scalar) -> Result<(), Error>;

struct Gathered {
    evidence: Evidence,
    /// By the default rule, and by the trapezoid rule.
    profiles: [EnergyProfiles; 2],
    net_flux: NetFlux,
    /// About how large the field is, and room for the potential of such a field.
    size: f64,
    psi: Scalar,
}

impl Gathered {
    fn new(solver: &Solver, field: FieldView, resampling: f64, inspect: Inspector) -> Result<Self, Error> {
        let grid = field.grid();
        // First, while there is room for a second field.
        let coarse = coarse_part(solver, field)?;
        let faces = NormalField::of(field);
        let size = faces.peak().max((coarse.energies[0][1].abs() / grid.lengths().iter().product::<f64>()).sqrt());
        let mut psi = Scalar::for_field(grid, size)?;
        let mut split = Split::new(solver, field, &faces, &mut psi, inspect)?;

        let (current, rules) = (split.current.view(), [&Rule::new(grid, DEGREE), &Rule::new(grid, 1)]);
        let (own_faces, products) = (NormalField::of(current), Products::new(grid, &rules));
        // ∫A·Bj = Hj + Hpj
        let in_gauges =
            helicities(&rules[..1], (&current, &own_faces), (&field, &faces), &|at, pair| products.add(at, pair))[0];
        let profiles = <[_; 2]>::try_from(profiles_by_rule(products)).expect("there is one for each rule");
        let evidence = Evidence {
            grid: *grid,
            tolerance: solver.tolerance(),
            resampling,
            precision: psi.precision(),
            imbalance: split.net_flux.imbalance(),
            fine: split.solenoidal_part(field, &mut psi, true)?,
            coarse,
            as_given: AsGiven {
                energies: profiles[0].integrals(),
                helicities: in_gauges.map(|[own, whole]| [own, 2.0 * (whole - own)]),
            },
        };
        Ok(Self { evidence, profiles, net_flux: split.net_flux, size, psi })
    }
}

/// A field's current-carrying part. Its potential part is the rest.
struct Split {
    current: Field,
    /// The potential part's normal component.
    balanced: NormalField,
    net_flux: NetFlux,
}

impl Split {
    fn new(
        solver: &Solver,
        field: FieldView,
        faces: &NormalField,
        psi: &mut Scalar,
        inspect: Inspector,
    ) -> Result<Self, Error> {
        let solution = solver.solve(faces)?;
        let mut current = solution.field()?;
        inspect(current.view(), psi)?;
        current.subtract_from(field)?;
        inspect(current.view(), psi)?;
        Ok(Self { current, balanced: solution.normal_field().clone(), net_flux: solution.net_flux() })
    }

    /// Also clears the net flux from the faces of the current-carrying part.
    fn solenoidal_part(
        &mut self,
        field: FieldView,
        psi: &mut Scalar,
        with_variants: bool,
    ) -> Result<SolenoidalPart, Error> {
        let (grid, closed) = (field.grid(), self.balanced.map(|_, _| 0.0));
        self.current.set_normal(&closed)?;
        let current = self.current.view();
        let (of_field, of_current) = rayon::join(|| Smoothness::of(field), || Smoothness::of(current));
        let projection = Projection::new(grid, &of_current)?;
        let spectrum = projection.solve(&current, psi);

        let gradient = psi.gradient(1.0, &projection.gradient, None);
        let (solenoidal, potential) = (Difference(&current, &gradient), Difference(&field, &current));
        let fitted = |step: isize| {
            let at_face = |face| (of_field.degree_at(face) | 1).min(DEGREE).saturating_add_signed(step);
            Rule::tapered(grid, DEGREE.saturating_add_signed(step), at_face)
        };
        // In the order of `Variant`.
        let (mut rules, mut for_helicity) = (vec![fitted(0)], 1);
        if with_variants {
            let (inside, current_inside) =
                rayon::join(|| Smoothness::from_inside(field, 1), || Smoothness::from_inside(current, 1));
            let without = |left_out: &dyn Fn(Face) -> bool| {
                let at_face = |face| if left_out(face) { &inside } else { &of_field }.degree_at(face) | 1;
                Rule::leaving_out(grid, DEGREE, at_face, left_out)
            };
            let is_misfit = |face| of_current.is_misfit(&current_inside, face);
            rules.extend([without(&|_| true), without(&is_misfit), fitted(-2), fitted(2)]);
            for_helicity = if Face::ALL.into_iter().any(is_misfit) { 3 } else { 2 };
        }
        let rules: Vec<&Rule> = rules.iter().collect();
        let (products, potential) = (Products::new(grid, &rules), (&potential as _, &self.balanced));
        let in_gauges =
            helicities(&rules[..for_helicity], (&solenoidal, &closed), potential, &|at, pair| products.add(at, pair));
        let energies = products.over_box().into_iter();
        Ok(SolenoidalPart {
            energies: energies.map(|[free, _, potential]| [potential, free].map(|sum| sum / (8.0 * PI))).collect(),
            helicities: in_gauges.into_iter().map(|gauges| gauges.map(|[own, mixed]| [own, 2.0 * mixed])).collect(),
            finest_gradient: spectrum.finest / (8.0 * PI),
            roughness: [of_field.roughness(), of_current.roughness()],
        })
    }
}

/// The solenoidal part with about half the nodes along each axis.
fn coarse_part(solver: &Solver, field: FieldView) -> Result<SolenoidalPart, Error> {
    let coarse = interpolate::resample(field, field.grid().shape().map(|nodes| nodes.div_ceil(2).max(3)))?;
    let solver = Solver::with_tolerance(coarse.grid(), solver.method(), solver.tolerance())?;
    let (coarse, psi) = (coarse.view(), &mut Scalar::double(coarse.grid())?);
    Split::new(&solver, coarse, &NormalField::of(coarse), psi, &mut |_, _| Ok(()))?.solenoidal_part(coarse, psi, false)
}
