//! The energy that a field's divergence carries (Valori et al. 2013).

use std::f64::consts::PI;

use ndarray::ArrayView3;
use potbox_grid::{Axis, Differences, Error, FieldView};

use crate::lines::{add_terms, line_of, over_box};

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
        for shape in [psi.shape(), current_psi.shape()] {
            Error::check_shape("the scalar of the gradient part", &grid.shape(), shape)?;
        }
        let differences = Differences::new(grid, Differences::DEFAULT_ORDER);
        let integrals = over_box(
            grid,
            #[inline(always)]
            |line, [total, ps, js, pg, jg], [gradient, current_gradient]| {
                for ((axis, b), bj) in
                    Axis::ALL.into_iter().zip(line_of(&field, line)).zip(line_of(&current_part, line))
                {
                    differences.on_line(axis, psi, line, gradient);
                    differences.on_line(axis, current_psi, line, current_gradient);
                    add_terms(total, &b, &b, |b, _| b * b);
                    add_terms(jg, current_gradient, current_gradient, |g, _| g * g);
                    add_terms(js, &bj, current_gradient, |bj, g| (bj - g) * (bj - g));
                    add_terms(pg, gradient, current_gradient, |g, gj| (g - gj) * (g - gj));
                    // From here the scratch lines hold minus the solenoidal parts.
                    add_terms(gradient, &b, &b, |b, _| -b);
                    add_terms(current_gradient, &bj, &bj, |bj, _| -bj);
                    add_terms(ps, gradient, current_gradient, |s, sj| (s - sj) * (s - sj));
                }
            },
        );
        let [total, potential_solenoidal, current_solenoidal, potential_gradient, current_gradient] =
            integrals.map(|integral| integral / (8.0 * PI));
        Ok(Self { total, potential_solenoidal, current_solenoidal, potential_gradient, current_gradient })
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

    /// Ediv/E = (Ep,ns + Ej,ns + |Emix|)/E. Above about 0.05, helicity is not reliable.
    pub fn divergence_fraction(&self) -> f64 {
        self.potential_nonsolenoidal() + self.current_nonsolenoidal() + self.mixed().abs()
    }

    fn share(&self, energy: f64) -> f64 {
        if self.total == 0.0 { 0.0 } else { energy / self.total }
    }
}
