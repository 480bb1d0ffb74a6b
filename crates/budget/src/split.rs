//! B = Bp + Bs + ∇ψ, and the integrals of Bp + Bs. Only Bj = Bs + ∇ψ and ψ are stored.

use std::f64::consts::PI;

use potbox_compensate::NetFlux;
use potbox_fd_poisson::helmholtz::Projection;
use potbox_grid::columns::{Difference, Products, Rule, Scalar, Smoothness, unresolved_square};
use potbox_grid::{Error, Face, Field, FieldView, NormalField, Quadrature};
use potbox_vecpot::gauges::{Linkings, helicities};

use crate::evidence::{InGauges, Repeats};
use crate::potential::PotentialField;
use crate::values::Values;

const DEGREE: usize = Quadrature::DEFAULT_DEGREE;

/// A field's current-carrying part Bj. Its potential part is the rest.
pub(crate) struct Split {
    pub current: Field,
    /// The potential part's normal component.
    pub balanced: NormalField,
    pub net_flux: NetFlux,
}

/// The same with the gradient part of Bj found.
pub(crate) struct Projected<'a> {
    split: Split,
    field: FieldView<'a>,
    psi: &'a Scalar,
    projection: Projection,
    finest_gradient: f64,
    field_smoothness: Smoothness,
    current_smoothness: Smoothness,
}

impl Split {
    /// Bj takes the place of Bp in memory.
    pub fn new(
        field: FieldView,
        PotentialField { field: mut current, net_flux }: PotentialField,
    ) -> Result<Self, Error> {
        let balanced = NormalField::of(&current);
        current.subtract_from(field)?;
        Ok(Self { current, balanced, net_flux })
    }

    /// Clears the net flux from the faces of Bj, and solves Δψ = ∇·Bj.
    pub fn project<'a>(mut self, field: FieldView<'a>, psi: &'a mut Scalar) -> Result<Projected<'a>, Error> {
        self.current.set_normal(&self.balanced.map(|_, _| 0.0))?;
        let current = self.current.view();
        let (field_smoothness, current_smoothness) = rayon::join(|| Smoothness::of(field), || Smoothness::of(current));
        let projection = Projection::new(field.grid(), &current_smoothness)?;
        let finest_gradient = projection.solve(&current, psi).finest / (8.0 * PI);
        Ok(Projected { split: self, field, psi, projection, finest_gradient, field_smoothness, current_smoothness })
    }
}

impl Projected<'_> {
    /// By polynomials of the degree that each face supports.
    pub fn values(&self) -> InGauges {
        self.integrate(&[&self.fitted_rule(0)], 1)[0]
    }

    /// The same, and from the same pass by other quadratures.
    pub fn values_and_repeats(&self) -> (InGauges, Repeats) {
        let (field, current) = (self.field.reborrow(), self.split.current.view());
        let (field_inside, current_inside) =
            rayon::join(|| Smoothness::from_inside(field, 1), || Smoothness::from_inside(current, 1));
        let without = |left_out: &dyn Fn(Face) -> bool| {
            let at_face =
                |face| if left_out(face) { &field_inside } else { &self.field_smoothness }.degree_at(face) | 1;
            Rule::leaving_out(field.grid(), DEGREE, at_face, left_out)
        };
        let is_misfit = |face| self.current_smoothness.is_misfit(&current_inside, face);
        let rules =
            [self.fitted_rule(0), without(&|_| true), without(&is_misfit), self.fitted_rule(-2), self.fitted_rule(2)];
        let found = self.integrate(&rules.each_ref(), if Face::ALL.into_iter().any(is_misfit) { 3 } else { 2 });
        let [values, without_faces, without_misfits, lower_degree, higher_degree] = std::array::from_fn(|n| found[n]);
        let repeats = Repeats {
            without_faces,
            without_misfits,
            lower_degree,
            higher_degree,
            finest_gradient: self.finest_gradient,
            unresolved: unresolved_square(current) / (8.0 * PI),
            field_roughness: self.field_smoothness.roughness(),
            current_roughness: self.current_smoothness.roughness(),
        };
        (values, repeats)
    }

    fn fitted_rule(&self, more_degrees: isize) -> Rule {
        let at_face =
            |face| (self.field_smoothness.degree_at(face) | 1).min(DEGREE).saturating_add_signed(more_degrees);
        Rule::tapered(self.field.grid(), DEGREE.saturating_add_signed(more_degrees), at_face)
    }

    /// The values by each rule. Past the first `for_helicity` rules, the helicities are those of the first.
    fn integrate(&self, rules: &[&Rule], for_helicity: usize) -> Vec<InGauges> {
        let (current, balanced) = (self.split.current.view(), &self.split.balanced);
        let (gradient, closed) = (self.projection.gradient_part(self.psi), balanced.map(|_, _| 0.0));
        let (solenoidal, potential) = (Difference(&current, &gradient), Difference(&self.field, &current));
        let products = Products::new(current.grid(), rules);
        let linkings =
            helicities(&rules[..for_helicity], (&solenoidal, &closed), (&potential, balanced), &|at, pair| {
                products.add(at, pair)
            });
        let by_rule = products.over_box().into_iter().enumerate().map(|(rule, integrals)| {
            let free_energy = integrals.first_squared / (8.0 * PI);
            InGauges(linkings.get(rule).unwrap_or(&linkings[0]).map(|Linkings { own, with_source }| Values {
                potential_energy: integrals.second_squared / (8.0 * PI),
                free_energy,
                energy_j: free_energy,
                helicity_j: own,
                helicity_pj2: 2.0 * with_source,
            }))
        });
        by_rule.collect()
    }
}
