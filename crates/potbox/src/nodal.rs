//! The methods that solve for φ on the nodes, and keep it for every later output.

use std::sync::{Arc, OnceLock};

use ndarray::{Array1, Array3, ArrayViewMut3, Zip};
use potbox_fd_poisson::{Galerkin, GalerkinPotential, Poisson};
use potbox_grid::{Axis, Error, Field, NormalField, Quadrature};

#[derive(Debug, Clone)]
pub(crate) enum Nodal {
    SevenPoint(Arc<Poisson>, OnceLock<Array3<f64>>),
    Galerkin(Arc<Galerkin>, OnceLock<GalerkinPotential>),
}

impl Nodal {
    /// Along each axis, the weights of the quadrature whose flux the method conserves.
    pub fn flux_weights(&self, faces: &NormalField) -> Result<[Array1<f64>; 3], Error> {
        match self {
            Self::Galerkin(plan, _) => plan.flux_weights(faces),
            Self::SevenPoint(..) => Ok(Axis::ALL.map(|axis| Quadrature::new(faces.grid(), 1).weights(axis).to_owned())),
        }
    }

    pub fn potential_into(&self, faces: &NormalField, potential: ArrayViewMut3<f64>) -> Result<(), Error> {
        match self {
            Self::Galerkin(plan, kept) => plan.potential_into(get_or_compute(kept, || plan.solve(faces))?, potential),
            // φ alone is solved straight into its place, and takes no more memory.
            Self::SevenPoint(plan, kept) => match kept.get().filter(|kept| kept.shape() == potential.shape()) {
                Some(kept) => {
                    Zip::from(potential).and(kept).par_for_each(|to, &from| *to = from);
                    Ok(())
                }
                None => plan.solve_into(faces, potential),
            },
        }
    }

    pub fn field_into(&self, faces: &NormalField, field: &mut Field) -> Result<(), Error> {
        match self {
            Self::Galerkin(plan, kept) => plan.field_into(get_or_compute(kept, || plan.solve(faces))?, field),
            Self::SevenPoint(plan, kept) => {
                plan.field_into(get_or_compute(kept, || plan.solve(faces, None))?.view(), faces, field)
            }
        }
    }
}

/// Holds no lock while it computes: the work runs on rayon, whose threads may be waiting for the same cell.
pub(crate) fn get_or_compute<T, E>(cell: &OnceLock<T>, compute: impl FnOnce() -> Result<T, E>) -> Result<&T, E> {
    match cell.get() {
        Some(value) => Ok(value),
        None => compute().map(|value| cell.get_or_init(|| value)),
    }
}
