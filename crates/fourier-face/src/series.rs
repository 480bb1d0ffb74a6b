//! The amplitudes of the six series.

use std::fmt;

use ndarray::{Array2, Zip};
use potbox_grid::polynomial::PolynomialField;
use potbox_grid::{Face, Grid};
use rayon::prelude::*;

use crate::cutoffs::Cutoffs;
use crate::vector::decay;
use crate::{Error, Plan};

/// A face's allowance, as a share of the tolerance. It may lose one by dropping modes, and one by interpolation.
const SHARE_PER_FACE: f64 = 1.0 / 12.0;

/// A potential field, held as the cosine coefficients of its normal component on the six faces.
///
/// B = −∇φ = ∇×A, and ∇·A = 0. Results do not depend on the number of threads.
#[derive(Clone)]
pub struct Series {
    pub(crate) plan: Plan,
    /// The plan's grid, wherever the caller has placed it.
    pub(crate) grid: Grid,
    /// In the order of `Face::ALL`.
    pub(crate) faces: Vec<DecayingModes>,
    pub(crate) background: PolynomialField,
}

/// The modes that decay away from one face, reflections from the opposite face included.
#[derive(Clone)]
pub(crate) struct DecayingModes {
    pub amplitudes: Array2<f64>,
    pub cutoffs: Cutoffs,
}

impl Series {
    /// Takes each face's coefficients, in the order of [`Face::ALL`], and ignores their uniform modes. The plan's
    /// tolerance is relative to `peak_field`, which is normally the largest |B·n|.
    pub fn new(plan: &Plan, coefficients: [Array2<f64>; 6], peak_field: f64) -> Result<Self, Error> {
        let parts = &plan.0;
        for (face, values) in Face::ALL.into_iter().zip(&coefficients) {
            let name = format!("the spectrum of the {face} face");
            potbox_grid::Error::check_shape(&name, parts.rates[face.axis().index()].shape(), values.shape())?;
            potbox_grid::Error::check_values(&name, values.view())?;
        }
        let mut amplitudes = coefficients
            .map(|values| if values.is_standard_layout() { values } else { values.as_standard_layout().into_owned() });
        let depths = parts.grid.lengths();
        amplitudes.as_chunks_mut().0.par_iter_mut().zip(&parts.rates).zip(depths).for_each(|((pair, rates), depth)| {
            add_reflections(pair, rates, depth);
        });
        // Below the rounding error of the largest amplitude, no allowance could be met.
        let largest =
            amplitudes.iter().map(|face| face.fold(0.0, |largest: f64, a| largest.max(a.abs()))).fold(0.0, f64::max);
        let allowance = (SHARE_PER_FACE * parts.tolerance * peak_field).max(1e-15 * largest);
        let faces = amplitudes.into_par_iter().zip(Face::ALL).map(|(amplitudes, face)| {
            let w = face.axis().index();
            let cutoffs = Cutoffs::new(amplitudes.view(), parts.rates[w].view(), depths[w], allowance);
            DecayingModes { amplitudes, cutoffs }
        });
        Ok(Self {
            plan: plan.clone(),
            grid: parts.grid,
            faces: faces.collect(),
            background: PolynomialField::default(),
        })
    }

    /// Adds the compensating field to every output, at no cost in memory traffic.
    pub fn with_background(self, background: PolynomialField) -> Self {
        Self { background, ..self }
    }

    /// The same field in a box whose first node is at `origin`.
    pub fn with_origin(self, origin: [f64; 3]) -> Result<Self, Error> {
        Ok(Self { grid: self.grid.with_origin(origin)?, ..self })
    }
}

/// Turns the coefficients of two opposite faces into amplitudes whose sum meets the data on both (Eq. 20).
fn add_reflections([low, high]: &mut [Array2<f64>; 2], rates: &Array2<f64>, depth: f64) {
    Zip::from(&mut *low).and(&mut *high).and(rates).for_each(|low, high, rate| {
        if rate * depth < 50.0 {
            let (across, norm) = (decay(rate * depth), -(-2.0 * rate * depth).exp_m1());
            (*low, *high) = ((*low - across * *high) / norm, (*high - across * *low) / norm);
        }
    });
    (low[[0, 0]], high[[0, 0]]) = (0.0, 0.0);
}

impl fmt::Debug for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Series").field("plan", &self.plan).finish_non_exhaustive()
    }
}
