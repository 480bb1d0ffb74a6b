//! Helmholtz's split of a field into a solenoidal part and a gradient ∇ψ. Only ψ is stored.

use potbox_grid::columns::{Columns, Gradient, Scalar, Smoothness};
use potbox_grid::stencil::Stencil;
use potbox_grid::{Axis, Error, Grid, NormalField};

pub use crate::centred::{GradientParts, second_order_split};
pub use crate::laplacian::Spectrum;
use crate::laplacian::{Laplacian, Source};
use crate::mirror::{Mirror, Parity};
use crate::modes::{Modes, for_each_axis};
use crate::poisson::Poisson;

/// On an even axis with more nodes than this, cosines are as good as Galerkin's modes, and cost nothing to find.
pub(crate) const COSINES_ABOVE: usize = 1024;
/// The order of the differences along a periodic axis, which is that of the mirrored ones.
const ORDER: usize = 8;

/// Writes the ψ with ∂ψ/∂n = 0 whose Laplacian is the divergence of `field` by these stencils.
pub fn potential_of_divergence(
    poisson: &Poisson,
    field: &dyn Columns,
    stencils: &[Stencil; 3],
    psi: &mut Scalar,
) -> Result<(), Error> {
    let divergence =
        |at: [usize; 2], line: &mut [f64], scratch: &mut [f64]| field.divergence(stencils, at, line, scratch);
    poisson.laplacian()?.solve(Source::Columns(&divergence), None, psi.storage());
    Ok(())
}

/// Writes the φ of the potential field with these faces.
pub fn potential_of_faces(poisson: &Poisson, faces: &NormalField, phi: &mut Scalar) -> Result<(), Error> {
    poisson.laplacian()?.solve(Source::None, Some(faces), phi.storage());
    Ok(())
}

/// The split of a field with no normal component on the faces into a solenoidal part and a gradient.
///
/// Along an axis whose faces are smooth it is of eighth order. Along one whose faces are rough it is the orthogonal
/// projection of sine and cosine series, which amplifies nothing.
#[derive(Debug)]
pub struct Projection {
    laplacian: Laplacian,
    divergence: [Stencil; 3],
    /// They are zero on the faces.
    gradient: [Stencil; 3],
}

impl Projection {
    /// Plans for a field of this smoothness.
    pub fn new(grid: &Grid, smoothness: &Smoothness) -> Result<Self, Error> {
        let mirror = |axis: Axis, parity| Mirror::new(grid, axis, parity, smoothness.degree_along(axis));
        let wrapped = |axis: Axis| grid.is_periodic(axis).then(|| Stencil::derivative(grid, axis, ORDER));
        let modes = for_each_axis(|axis| {
            if let Some(derivative) = wrapped(axis) {
                return Ok(Modes::seen_by(grid, axis, &derivative));
            }
            let is_rough = smoothness.degree_along(axis) == 0;
            if grid.is_even(axis) && (is_rough || grid.shape()[axis.index()] > COSINES_ABOVE) {
                let seen = mirror(axis, Parity::Even).symbol();
                return Ok(Modes::waves(grid, axis, |wavenumber| if is_rough { seen(wavenumber) } else { wavenumber }));
            }
            Modes::of_pencil(grid, axis, &|| mirror(axis, Parity::Even).pencil(), None)
        })?;
        let gradient = Axis::ALL.map(|axis| {
            let mut rows = mirror(axis, Parity::Even).derivative();
            [0, rows.len() - 1].into_iter().for_each(|end| rows[end].1.fill(0.0));
            wrapped(axis).unwrap_or_else(|| Stencil::from_rows(rows))
        });
        let divergence = Axis::ALL
            .map(|axis| wrapped(axis).unwrap_or_else(|| Stencil::from_rows(mirror(axis, Parity::Odd).derivative())));
        Ok(Self { laplacian: Laplacian::in_modes(grid, modes), divergence, gradient })
    }

    /// The gradient part, from the ψ that [`solve`](Self::solve) wrote.
    pub fn gradient_part<'a>(&self, psi: &'a Scalar) -> Gradient<'a> {
        psi.gradient(1.0, &self.gradient, None)
    }

    /// Writes the ψ whose gradient is the gradient part of `field`.
    pub fn solve(&self, field: &dyn Columns, psi: &mut Scalar) -> Spectrum {
        let source = |at: [usize; 2], line: &mut [f64], scratch: &mut [f64]| {
            field.divergence(&self.divergence, at, line, scratch)
        };
        self.laplacian.solve(Source::Columns(&source), None, psi.storage())
    }
}
