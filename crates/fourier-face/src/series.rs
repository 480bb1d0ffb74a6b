//! The six series, and what can be asked of them.

use std::fmt;

use ndarray::{Array2, ArrayViewMut3, Zip};
use potbox_grid::polynomial::PolynomialField;
use potbox_grid::simd::vectorised;
use potbox_grid::{Axis, Face, Field, Grid, NormalField};
use rayon::prelude::*;

use crate::cutoffs::Cutoffs;
use crate::planes::row_of;
use crate::terms::Output;
use crate::vector::decay;
use crate::volume::Evaluator;
use crate::{Error, Plan, boundary, points};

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

    /// The normal component of A on the faces. It costs a small part of A on every node.
    pub fn normal_vector_potential(&self) -> Result<NormalField, Error> {
        Ok(boundary::normal_vector_potential(self)?)
    }

    /// Writes φ on the nodes.
    pub fn potential_into(&self, potential: ArrayViewMut3<f64>) -> Result<(), Error> {
        Evaluator::new(self.plan.grid(), &[self])?.write(&vec![(self, Output::Potential)], potential)
    }

    /// Writes B on the nodes.
    pub fn field_into(&self, field: &mut Field) -> Result<(), Error> {
        self.vector_into(field, |axis| vec![(self, Output::Field(axis))])
    }

    /// Writes A on the nodes. The B of a `gauge_change` on the same plan is added to it: that keeps both its curl and
    /// its divergence.
    pub fn vector_potential_into(&self, gauge_change: Option<&Series>, potential: &mut Field) -> Result<(), Error> {
        for (own, other) in gauge_change.iter().flat_map(|change| self.faces.iter().zip(&change.faces)) {
            potbox_grid::Error::check_shape("the gauge change", own.amplitudes.shape(), other.amplitudes.shape())?;
        }
        gauge_change.map_or(Ok(()), |change| self.plan.grid().check_matches(change.plan.grid()))?;
        self.vector_into(potential, |axis| {
            let change = gauge_change.map(|change| (change, Output::Field(axis)));
            [(self, Output::VectorPotential(axis))].into_iter().chain(change).collect()
        })
    }

    fn vector_into<'a>(&self, field: &mut Field, sum: impl Fn(Axis) -> Vec<(&'a Series, Output)>) -> Result<(), Error> {
        self.plan.grid().check_matches(field.grid())?;
        let series: Vec<&Series> = sum(Axis::X).into_iter().map(|(series, _)| series).collect();
        let mut evaluator = Evaluator::new(self.plan.grid(), &series)?;
        Axis::ALL.into_iter().zip(field.components_mut()).try_for_each(|(axis, out)| evaluator.write(&sum(axis), out))
    }

    /// Adds to `row` the amplitudes of one face's modes (m, 0), (m, 1) and so on at a distance, times `sign`. Those
    /// that decay faster than `limit` are skipped.
    pub(crate) fn add_decayed(&self, face: Face, m: usize, [distance, limit]: [f64; 2], sign: f64, row: &mut [f64]) {
        let [along_u, along_v] = self.plan.0.modes_on(face.axis());
        let room = limit * limit - along_u.wavenumbers[m].powi(2);
        // Whole vectors cost no more than part of one.
        let count = if room < 0.0 { 0 } else { along_v.count_within(room.sqrt()).next_multiple_of(8).min(row.len()) };
        let (amplitudes, rates) =
            (row_of(&self.faces[face.index()].amplitudes, m), row_of(&self.plan.0.rates[face.axis().index()], m));
        vectorised(
            #[inline(always)]
            || {
                for ((sum, amplitude), rate) in row[..count].iter_mut().zip(amplitudes).zip(rates) {
                    *sum += sign * amplitude * decay(rate * distance);
                }
            },
        );
    }

    /// φ at points in the box.
    pub fn potential_at(&self, points: &[[f64; 3]]) -> Result<Vec<f64>, Error> {
        Ok(points::evaluate(self, [Output::Potential], points)?.into_flattened())
    }

    /// B at points in the box.
    pub fn field_at(&self, points: &[[f64; 3]]) -> Result<Vec<[f64; 3]>, Error> {
        points::evaluate(self, Axis::ALL.map(Output::Field), points)
    }

    /// A at points in the box.
    pub fn vector_potential_at(&self, points: &[[f64; 3]]) -> Result<Vec<[f64; 3]>, Error> {
        points::evaluate(self, Axis::ALL.map(Output::VectorPotential), points)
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
