//! The flux that sampled data leave over, and its removal.

use ndarray::{Array1, ArrayView2};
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
        // Along a periodic axis nothing leaves.
        let integrate = |face: Face, values: ArrayView2<f64>| {
            if faces.grid().is_periodic(face.axis()) { 0.0 } else { integrate(face, values) }
        };
        Self::from_fluxes(
            Face::ALL.map(|face| integrate(face, faces.face(face))),
            Face::ALL.map(|face| integrate(face, faces.face(face).abs().view())),
        )
    }

    pub(crate) fn from_fluxes(signed: [f64; 6], unsigned: [f64; 6]) -> Self {
        let net = Face::ALL.iter().zip(signed).map(|(face, flux)| face.side().outward() * flux).sum();
        Self { net, unsigned: unsigned.iter().sum() }
    }

    /// Measures the flux with the default [`Quadrature`].
    pub fn by_quadrature(faces: &NormalField) -> Self {
        let quadrature = Quadrature::new(faces.grid(), Quadrature::DEFAULT_DEGREE);
        Self::of(faces, |face, values| quadrature.plane(face.axis(), values).expect("the faces match the grid"))
    }

    /// Measures the flux with these weights of the nodes along x, y and z.
    ///
    /// # Panics
    /// If an axis has not one weight for each node.
    pub fn by_weights(faces: &NormalField, weights: &[Array1<f64>; 3]) -> Self {
        Self::of(faces, |face, values| {
            let [u, v] = face.axis().others().map(|axis| &weights[axis.index()]);
            u.dot(&values.dot(v))
        })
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
        let imbalance = faces.grid().periodic().map(|periodic| if periodic { 0.0 } else { self.imbalance() });
        faces.map(|face, value| value - face.side().outward() * imbalance[face.axis().index()] * value.abs())
    }
}
