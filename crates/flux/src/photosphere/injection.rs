//! What comes up through the photosphere, and how well that is known.

use std::ops::{Add, Mul};

/// The weights of the signs of error in a spread. `tests/scenes.rs` checks them against known answers.
const NOISE: f64 = 2.0;
const UNSETTLED: f64 = 1.0;
const UNSEEN: f64 = 0.1;

/// The flux of energy or helicity into the corona. Times an interval it is an amount, and amounts add up.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Injection {
    pub(super) emergence: f64,
    pub(super) shear: f64,
    pub(super) error: f64,
    pub(super) early: f64,
}

impl Injection {
    /// The names of the [`parts`](Self::parts).
    pub const PARTS: [&str; 4] = ["emergence", "shear", "error", "early"];

    /// The best value.
    pub fn value(&self) -> f64 {
        self.emergence + self.shear
    }

    /// The part that vertical flow carries: the term in vz Bh. Flow along the field adds to one part what it takes from
    /// the other, and cannot be seen, so the parts are those of the flow across the field.
    pub fn emergence(&self) -> f64 {
        self.emergence
    }

    /// The part that horizontal flow adds: the term in vh Bz.
    pub fn shear(&self) -> f64 {
        self.shear
    }

    /// The standard error that the misfit of the windows implies.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The interval to quote. It allows for the noise, what the later passes of the fit added, and flow
    /// that changes Bz too little to be seen well. A flow that does not change Bz at all is not in it.
    pub fn spread(&self) -> [f64; 2] {
        let half = NOISE * self.error
            + UNSETTLED * (self.value() - self.early).abs()
            + UNSEEN * (self.emergence.abs() + self.shear.abs());
        [self.value() - half, self.value() + half]
    }

    /// All that it holds, for keeping: its two terms and its error, and then its value early in the fit.
    pub fn parts(&self) -> [f64; 4] {
        [self.emergence, self.shear, self.error, self.early]
    }

    /// The inverse of [`parts`](Self::parts).
    pub fn from_parts([emergence, shear, error, early]: [f64; 4]) -> Self {
        Self { emergence, shear, error: error.abs(), early }
    }

    /// The same with a further independent error.
    pub fn with_error(self, error: f64) -> Self {
        Self { error: self.error.hypot(error), ..self }
    }
}

/// The noise of two intervals is taken as independent.
impl Add for Injection {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let sum = Self::from_parts(std::array::from_fn(|part| self.parts()[part] + other.parts()[part]));
        Self { error: self.error.hypot(other.error), ..sum }
    }
}

impl Mul<f64> for Injection {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::from_parts(self.parts().map(|part| factor * part))
    }
}
