//! What can be asked of the series: φ, B and A, on the nodes or at points.

use ndarray::ArrayViewMut3;
use potbox_grid::{Axis, Field, NormalField};

use crate::terms::Output;
use crate::volume::Evaluator;
use crate::{Error, Series, boundary, points};

impl Series {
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

    /// φ at points in the box.
    pub fn potential_at(&self, points: &[[f64; 3]]) -> Result<Vec<f64>, Error> {
        Ok(points::evaluate(self, &[Output::Potential], points)?.into_iter().map(|[value, ..]| value).collect())
    }

    /// B at points in the box.
    pub fn field_at(&self, points: &[[f64; 3]]) -> Result<Vec<[f64; 3]>, Error> {
        points::evaluate(self, &Axis::ALL.map(Output::Field), points)
    }

    /// A at points in the box.
    pub fn vector_potential_at(&self, points: &[[f64; 3]]) -> Result<Vec<[f64; 3]>, Error> {
        points::evaluate(self, &Axis::ALL.map(Output::VectorPotential), points)
    }
}
