//! How closely lines are followed, and how far.

use potbox_grid::Grid;

use crate::error::Error;

/// How closely lines are followed, and how far.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limits {
    tolerance: f64,
    max_length: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { tolerance: Self::DEFAULT_TOLERANCE, max_length: Self::DEFAULT_MAX_LENGTH }
    }
}

impl Limits {
    /// The default tolerance.
    pub const DEFAULT_TOLERANCE: f64 = 1e-4;
    /// The default for the greatest length.
    pub const DEFAULT_MAX_LENGTH: f64 = 30.0;

    /// `tolerance`, from 1e-7 to 0.1, is the most estimated error of one step: in cells for the position, and relative
    /// for the vectors that give Q. It does not bound the error of interpolating between the nodes.
    ///
    /// A line is endless once it has run `max_length` diagonals of the box from its seed. That may be up to 10,000.
    pub fn new(tolerance: f64, max_length: f64) -> Result<Self, Error> {
        if !(1e-7..=0.1).contains(&tolerance) {
            return Err(Error::BadTolerance { tolerance });
        }
        if !(max_length > 0.0 && max_length <= 1e4) {
            return Err(Error::BadMaxLength { max_length });
        }
        Ok(Self { tolerance, max_length })
    }

    /// The most estimated error of one step.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The greatest length on each side of a seed, in diagonals of the box.
    pub fn max_length(&self) -> f64 {
        self.max_length
    }

    pub(crate) fn length_in(&self, grid: &Grid) -> f64 {
        self.max_length * grid.lengths().into_iter().fold(0.0, f64::hypot)
    }

    /// Ends a line that creeps along in tiny steps.
    pub(crate) fn steps_in(&self, grid: &Grid) -> usize {
        let steps_per_cell = self.tolerance.powf(-0.25);
        (steps_per_cell * self.max_length.max(1.0) * (100 + grid.shape().iter().sum::<usize>()) as f64) as usize
    }
}
