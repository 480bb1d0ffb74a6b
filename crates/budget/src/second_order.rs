//! Diagnostics that can be set beside published ones.

use potbox_fd_poisson::Poisson;
use potbox_fd_poisson::helmholtz::{GradientParts, potential_of_divergence, potential_of_faces, second_order_split};
use potbox_grid::columns::{Columns, Difference, Integrals, Rule, Scalar, over_box};
use potbox_grid::stencil::derivatives;
use potbox_grid::{Error, FieldView, NormalField};
use potbox_metrics::Decomposition;

/// The diagnostics of a field as the literature computes them: by centred differences and the trapezoid rule, with a
/// potential field of second order. Published thresholds refer to these.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SecondOrder {
    pub(crate) divergence_fraction: f64,
    pub(crate) fractional_flux: f64,
    pub(crate) current_weighted_angle: f64,
}

impl SecondOrder {
    /// Ediv/E (Valori et al. 2013), which is at most 1.
    pub fn divergence_fraction(&self) -> f64 {
        self.divergence_fraction
    }

    /// The mean over the inner nodes of |∇·B|/|B| times a cell's volume over its area (Wheatland et al. 2000).
    pub fn fractional_flux(&self) -> f64 {
        self.fractional_flux
    }

    /// The current-weighted angle between J and B over the inner nodes, in degrees.
    pub fn current_weighted_angle(&self) -> f64 {
        self.current_weighted_angle
    }
}

/// The split of ∫B² = `total` with every step of second order, Bp included. `psi` is scratch for a field of this `size`.
pub(crate) fn decompose(
    poisson: &Poisson,
    field: FieldView,
    total: f64,
    size: f64,
    mut psi: Scalar,
) -> Result<Decomposition, Error> {
    let GradientParts { potential, current } = match second_order_split(field, total, &mut psi) {
        Some(parts) => parts,
        None => on_the_nodes(poisson, field, &mut Scalar::for_field(field.grid(), size)?, &mut psi)?,
    };
    Ok(Decomposition::from_integrals(total, potential, current))
}

/// The products of Bp and of Bj with their gradient parts, on any grid, by three solves.
fn on_the_nodes(
    poisson: &Poisson,
    field: FieldView,
    phi: &mut Scalar,
    psi: &mut Scalar,
) -> Result<GradientParts, Error> {
    let (grid, faces) = (field.grid(), NormalField::of(field));
    let (stencils, trapezoid, closed) = (derivatives(grid, 2), Rule::new(grid, 1), faces.map(|_, _| 0.0));
    potential_of_faces(poisson, &faces, phi)?;
    let potential = phi.gradient(-1.0, &stencils, Some(&faces));
    let mut with_gradient = |part: &dyn Columns| -> Result<Integrals, Error> {
        potential_of_divergence(poisson, part, &stencils, psi)?;
        Ok(over_box(&psi.gradient(1.0, &stencils, Some(&closed)), part, &trapezoid))
    };
    Ok(GradientParts {
        potential: with_gradient(&potential)?,
        current: with_gradient(&Difference(&field, &potential))?,
    })
}

#[cfg(test)]
mod tests {
    use potbox_grid::{Field, Grid};

    use super::*;

    #[test]
    fn the_sums_over_modes_are_the_integrals_on_the_nodes() {
        // The last is large enough for single precision.
        for (shape, within) in [([4, 5, 6], 1e-12), ([13, 4, 9], 1e-12), ([20, 31, 18], 1e-12), ([170, 161, 156], 1e-5)]
        {
            let grid = Grid::new(shape, [0.3, 0.2, 0.5]).unwrap();
            let noise = |seed: f64| (1e3 * seed.sin()).fract();
            let at =
                |[x, y, z]: [f64; 3]| [1.0, 2.0, 3.0].map(|c| (c * x - y).cos() + c * noise(c + 7.0 * x + y * z + z));
            let (field, scratch) = (Field::from_fn(&grid, at).unwrap(), || Scalar::double(&grid).unwrap());
            let expected = on_the_nodes(&Poisson::new(&grid), field.view(), &mut scratch(), &mut scratch()).unwrap();
            let total = over_box(&field.view(), &field.view(), &Rule::new(&grid, 1)).product;
            let found = second_order_split(field.view(), total, &mut Scalar::for_field(&grid, 1.0).unwrap()).unwrap();
            let listed = |parts: GradientParts| {
                [parts.potential, parts.current].map(|part| [part.first_squared, part.product, part.second_squared])
            };
            for (found, expected) in listed(found).as_flattened().iter().zip(listed(expected).as_flattened()) {
                assert!((found / expected - 1.0).abs() < within, "{found} against {expected} on {grid}");
            }
        }
    }
}
