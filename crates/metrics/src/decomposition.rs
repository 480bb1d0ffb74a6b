//! The energy that a field's divergence carries (Valori et al. 2013).

use ndarray::ArrayView3;
use potbox_grid::columns::{Difference, Integrals, Rule, Scalar, over_box};
use potbox_grid::stencil::derivatives;
use potbox_grid::{Differences, Error, FieldView, Quadrature};

/// The energy of B = Bp + Bj, with each of the two split into a solenoidal part and a gradient. The five terms add up
/// to the total energy.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Decomposition {
    total: f64,
    potential_solenoidal: f64,
    current_solenoidal: f64,
    potential_gradient: f64,
    current_gradient: f64,
}

impl Decomposition {
    /// Takes B and Bj, each with the ψ that solves Δψ = its divergence and ∂ψ/∂n = 0.
    pub fn new(
        (field, psi): (FieldView, ArrayView3<f64>),
        (current_part, current_psi): (FieldView, ArrayView3<f64>),
    ) -> Result<Self, Error> {
        let grid = field.grid();
        grid.check_matches(current_part.grid())?;
        let (stencils, rule) =
            (derivatives(grid, Differences::DEFAULT_ORDER), Rule::new(grid, Quadrature::DEFAULT_DEGREE));
        let scalars = [Scalar::copy_of(grid, psi)?, Scalar::copy_of(grid, current_psi)?];
        let [gradient, current_gradient] = scalars.each_ref().map(|scalar| scalar.gradient(1.0, &stencils, None));
        let potential = over_box(&Difference(&gradient, &current_gradient), &Difference(&field, &current_part), &rule);
        let current = over_box(&current_gradient, &current_part, &rule);
        Ok(Self::from_integrals(over_box(&field, &field, &rule).product, potential, current))
    }

    /// From the `total` ∫B², and for each of Bp and Bj the integrals of its gradient part (first) and itself (second).
    pub fn from_integrals(total: f64, potential: Integrals, current: Integrals) -> Self {
        let solenoidal = |part: Integrals| part.second_squared - 2.0 * part.product + part.first_squared;
        Self {
            total,
            potential_solenoidal: solenoidal(potential),
            current_solenoidal: solenoidal(current),
            potential_gradient: potential.first_squared,
            current_gradient: current.first_squared,
        }
    }

    /// Ep,s over E: the solenoidal part of the potential field.
    pub fn potential_solenoidal(&self) -> f64 {
        self.share(self.potential_solenoidal)
    }

    /// Ej,s over E: the solenoidal part of Bj.
    pub fn current_solenoidal(&self) -> f64 {
        self.share(self.current_solenoidal)
    }

    /// Ep,ns over E: the gradient part of the potential field.
    pub fn potential_nonsolenoidal(&self) -> f64 {
        self.share(self.potential_gradient)
    }

    /// Ej,ns over E: the gradient part of Bj.
    pub fn current_nonsolenoidal(&self) -> f64 {
        self.share(self.current_gradient)
    }

    /// Emix over E: the sum of the six cross terms.
    pub fn mixed(&self) -> f64 {
        self.share(
            self.total
                - self.potential_solenoidal
                - self.current_solenoidal
                - self.potential_gradient
                - self.current_gradient,
        )
    }

    /// Ediv/E = (Ep,ns + Ej,ns + |Emix|)/E. Above about 0.05, helicity is not reliable. The cross terms of a field that
    /// is nothing but noise can outweigh its energy, so the figure is capped at 1.
    pub fn divergence_fraction(&self) -> f64 {
        (self.potential_nonsolenoidal() + self.current_nonsolenoidal() + self.mixed().abs()).min(1.0)
    }

    fn share(&self, energy: f64) -> f64 {
        if self.total == 0.0 { 0.0 } else { energy / self.total }
    }
}
