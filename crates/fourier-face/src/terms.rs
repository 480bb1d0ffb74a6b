//! What each pair of faces adds to each output (Eq. 16–18).
//!
//! At distances d and L − d from the pair, a mode with amplitudes a and b gives
//! even = (a exp(−qd) − b exp(−q(L − d))) / q and odd = a exp(−qd) + b exp(−q(L − d)).

use potbox_grid::Axis;
use potbox_grid::polynomial::{PolynomialField, Quadratic};

use crate::modes::Basis::{self, Cosine, Sine};

/// One scalar output.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Output {
    Potential,
    Field(Axis),
    VectorPotential(Axis),
}

/// An output's spectrum and bases on the planes parallel to one pair of faces.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    /// The factors of the low and of the high face's decaying amplitudes.
    pub signs: [f64; 2],
    /// The power of q that the spectrum is divided by.
    pub divisions: usize,
    pub bases: [Basis; 2],
}

impl Output {
    /// The term of the pair normal to `w`. A pair adds nothing to the component of A along its own axis.
    pub fn term(self, w: Axis) -> Option<Term> {
        let u = w.others()[0];
        let even = |bases| Term { signs: [1.0, -1.0], divisions: 1, bases };
        let odd = |sign: f64, divisions, bases| Term { signs: [sign; 2], divisions, bases };
        match self {
            Output::Potential => Some(even([Cosine, Cosine])),
            Output::Field(axis) if axis == w => Some(odd(1.0, 0, [Cosine, Cosine])),
            Output::Field(axis) if axis == u => Some(even([Sine, Cosine])),
            Output::Field(_) => Some(even([Cosine, Sine])),
            Output::VectorPotential(axis) if axis == w => None,
            Output::VectorPotential(axis) if axis == u => Some(odd(-w.handedness(), 2, [Cosine, Sine])),
            Output::VectorPotential(_) => Some(odd(w.handedness(), 2, [Sine, Cosine])),
        }
    }

    /// This output of a polynomial field.
    pub fn of(self, field: &PolynomialField) -> &Quadratic {
        match self {
            Output::Potential => &field.potential,
            Output::Field(axis) => &field.field[axis.index()],
            Output::VectorPotential(axis) => &field.vector_potential[axis.index()],
        }
    }
}
