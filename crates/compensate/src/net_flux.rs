//! The flux that sampled data leave over, and its removal.

use ndarray::ArrayView2;
use potbox_grid::{Face, NormalField, Quadrature};

/// The net and unsigned flux through the six faces. A potential field exists only when the net flux is zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NetFlux {
    net: f64,
    unsigned: f64,
}

impl NetFlux {
    /// Measures the flux. `integrate` gives the integral of node values over a face: use the solver's own rule, so
    /// that the solver then sees no net flux at all.
    pub fn of(faces: &NormalField, integrate: impl Fn(Face, ArrayView2<f64>) -> f64) -> Self {
        let net = Face::ALL.iter().map(|&face| face.side().outward() * integrate(face, faces.face(face))).sum();
        let unsigned = Face::ALL.iter().map(|&face| integrate(face, faces.face(face).abs().view())).sum();
        Self { net, unsigned }
    }

    /// Measures the flux with the default [`Quadrature`].
    pub fn by_quadrature(faces: &NormalField) -> Self {
        let quadrature = Quadrature::new(faces.grid(), Quadrature::DEFAULT_DEGREE);
        Self::of(faces, |face, values| quadrature.plane(face.axis(), values).expect("the faces match the grid"))
    }

    /// ∮B·n dS, with n outward.
    pub fn net(&self) -> f64 {
        self.net
    }

    /// ∮|B·n| dS.
    pub fn unsigned(&self) -> f64 {
        self.unsigned
    }

    /// The net flux over the unsigned flux, from −1 to 1. It is 0 if there is no flux.
    pub fn imbalance(&self) -> f64 {
        if self.unsigned == 0.0 { 0.0 } else { self.net / self.unsigned }
    }

    /// The faces with the net flux taken out in proportion to |B·n|. An even spread would swamp the weak faces.
    pub fn remove_from(&self, faces: &NormalField) -> NormalField {
        let imbalance = self.imbalance();
        faces.map(|face, value| value - face.side().outward() * imbalance * value.abs())
    }
}
