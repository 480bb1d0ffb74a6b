//! Both steps before a cosine series, by one rule.

use ndarray::ArrayView2;
use potbox_grid::{Face, NormalField};

use crate::{CompensatingField, NetFlux};

/// Faces without their net flux, and the field that carries the flux of each.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Compensated {
    /// The flux of the faces as they were given.
    pub net_flux: NetFlux,
    /// The faces without it. The series takes their cosine coefficients, and ignores the uniform ones.
    pub faces: NormalField,
    /// What stands in for those uniform modes.
    pub field: CompensatingField,
}

impl Compensated {
    /// `mean` must be the series' own mean of node values over a face: its coefficient (0, 0). With any other rule the
    /// two disagree on the flux, and the sum errs by that rule's error, however good the series is.
    pub fn new<E>(faces: &NormalField, mean: impl Fn(Face, ArrayView2<f64>) -> Result<f64, E>) -> Result<Self, E> {
        let lengths = faces.grid().lengths();
        let fluxes = |faces: &NormalField| {
            let mut fluxes = [0.0; 6];
            for (flux, face) in fluxes.iter_mut().zip(Face::ALL) {
                let area: f64 = face.axis().others().map(|axis| lengths[axis.index()]).iter().product();
                *flux = area * mean(face, faces.face(face))?;
            }
            Ok(fluxes)
        };
        let net_flux = NetFlux::from_fluxes(fluxes(faces)?, fluxes(&faces.map(|_, value| value.abs()))?);
        let faces = net_flux.remove_from(faces);
        Ok(Self { net_flux, field: CompensatingField::new(faces.grid(), fluxes(&faces)?), faces })
    }
}
