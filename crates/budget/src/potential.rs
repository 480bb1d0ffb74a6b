//! Where a budget gets its potential field from.

use potbox_compensate::NetFlux;
use potbox_fd_poisson::Galerkin;
use potbox_grid::{Error, Field, NormalField};

/// A way to find the potential field on any grid. A budget asks for it on the field's own, and on a coarser one.
pub trait PotentialSolver {
    /// Why it may fail.
    type Error: From<Error>;

    /// The potential field whose normal component is that of `faces`, less their net flux.
    fn potential_field(&self, faces: &NormalField) -> Result<PotentialField, Self::Error>;

    /// The most that the solver gives away for speed, as a share of the largest |B·n|.
    fn tolerance(&self) -> f64 {
        0.0
    }
}

/// Bp on the nodes, and the flux of the faces that it was found from.
#[derive(Debug, Clone)]
pub struct PotentialField {
    pub(crate) field: Field,
    pub(crate) net_flux: NetFlux,
}

impl PotentialField {
    /// The normal component of `field` must be exactly the given one, with `net_flux` removed from it.
    pub fn new(field: Field, net_flux: NetFlux) -> Self {
        Self { field, net_flux }
    }
}

/// The high-order solver of [`Galerkin`], planned afresh for each field.
#[derive(Debug, Clone, Copy)]
pub struct GalerkinSolver;

impl PotentialSolver for GalerkinSolver {
    type Error = Error;

    fn potential_field(&self, faces: &NormalField) -> Result<PotentialField, Error> {
        let plan = Galerkin::new(faces.grid())?;
        let net_flux = NetFlux::by_weights(faces, &plan.flux_weights(faces)?);
        let (balanced, mut field) = (net_flux.remove_from(faces), Field::zeros(faces.grid())?);
        plan.field_into(&plan.solve(&balanced)?, &mut field)?;
        field.set_normal(&balanced)?;
        Ok(PotentialField { field, net_flux })
    }
}
