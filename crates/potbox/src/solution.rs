//! A solved potential field, and its outputs.

use std::sync::{Arc, OnceLock};

use ndarray::{Array3, ArrayViewMut3, Zip, s};
use potbox_budget::Warning;
use potbox_compensate::NetFlux;
use potbox_fd_poisson::remove_divergence;
use potbox_fourier_face::Series;
use potbox_grid::{Face, Field, Grid, NormalField, interpolate, memory};
use potbox_vecpot::DeVore;

use crate::engine::{Engine, Form, Solved};
use crate::error::Error;
use crate::nodal::get_or_compute;
use crate::options::{Gauge, Method};

/// A potential field, ready to be evaluated on the grid or at points. B = −∇φ = ∇×A.
///
/// A series computes each output on the grid afresh, and the `_into` forms reuse the caller's memory. Finite
/// differences, and the high-order method on a stretched grid, solve once for φ on the nodes and keep it.
#[derive(Debug, Clone)]
pub struct Solution {
    engine: Arc<Engine>,
    method: Method,
    faces: NormalField,
    net_flux: NetFlux,
    form: Form,
    /// The potential field whose addition to the Coulomb A makes A·n zero.
    gauge_change: OnceLock<Form>,
    /// With no series, φ and B on the nodes, kept once points have been asked for.
    kept_potential: OnceLock<Array3<f64>>,
    kept_field: OnceLock<Field>,
}

impl Solution {
    pub(crate) fn new(engine: Arc<Engine>, method: Method, Solved { faces, net_flux, form }: Solved) -> Self {
        let (gauge_change, kept_potential, kept_field) = Default::default();
        Self { engine, method, faces, net_flux, form, gauge_change, kept_potential, kept_field }
    }

    /// The grid of the faces that were solved for.
    pub fn grid(&self) -> &Grid {
        self.faces.grid()
    }

    /// The method that solved.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The flux of the faces as they were given, by the method's own quadrature.
    pub fn net_flux(&self) -> NetFlux {
        self.net_flux
    }

    /// The solution's normal component: the given one, less its net flux.
    pub fn normal_field(&self) -> &NormalField {
        &self.faces
    }

    /// Reasons to distrust the solution.
    pub fn warnings(&self) -> Vec<Warning> {
        Warning::about_potential_field(&self.net_flux, self.grid())
    }

    /// φ on the nodes. Its constant is arbitrary, and differs between methods.
    pub fn potential(&self) -> Result<Array3<f64>, Error> {
        let mut potential = memory::zeros(self.grid().shape())?;
        self.potential_into(potential.view_mut())?;
        Ok(potential)
    }

    /// Writes φ on the nodes.
    pub fn potential_into(&self, potential: ArrayViewMut3<f64>) -> Result<(), Error> {
        match &self.form {
            Form::Series(series) => Ok(series.potential_into(potential)?),
            Form::Nodal(nodal) => Ok(nodal.potential_into(&self.faces, potential)?),
        }
    }

    /// B on the nodes. On the faces its normal component is exactly [`normal_field`](Self::normal_field).
    pub fn field(&self) -> Result<Field, Error> {
        let mut field = Field::zeros(self.grid())?;
        self.field_into(&mut field)?;
        Ok(field)
    }

    /// Writes B on the nodes.
    pub fn field_into(&self, field: &mut Field) -> Result<(), Error> {
        match &self.form {
            Form::Series(series) => series.field_into(field)?,
            Form::Nodal(nodal) => nodal.field_into(&self.faces, field)?,
        }
        Ok(field.set_normal(&self.faces)?)
    }

    /// A on the nodes. Finite differences, and stretched or periodic grids, give the tangential gauge for the Coulomb one too.
    pub fn vector_potential(&self, gauge: Gauge) -> Result<Field, Error> {
        match (&self.form, gauge) {
            (_, Gauge::DeVore(start)) => {
                Ok(self.with_mean_field(DeVore::new(self.grid()).vector_potential(&self.field()?, start)?))
            }
            (Form::Nodal(_), _) => {
                let start = self.grid().faces().last().unwrap_or(Face::TOP);
                let in_devore_gauge = DeVore::new(self.grid()).vector_potential(&self.field()?, start)?;
                Ok(self.with_mean_field(remove_divergence(&in_devore_gauge, &self.faces.map(|_, _| 0.0))?))
            }
            (Form::Series(_), _) => {
                let mut potential = Field::zeros(self.grid())?;
                self.vector_potential_into(gauge, &mut potential)?;
                Ok(potential)
            }
        }
    }

    /// Writes A on the nodes.
    pub fn vector_potential_into(&self, gauge: Gauge, potential: &mut Field) -> Result<(), Error> {
        self.grid().check_matches(potential.grid())?;
        let Some(series) = self.series_in(gauge) else {
            Zip::from(potential.array_mut())
                .and(self.vector_potential(gauge)?.array())
                .par_for_each(|to, &from| *to = from);
            return Ok(());
        };
        let change = self.gauge_change(gauge)?;
        series.vector_potential_into(change, potential)?;
        if change.is_some() {
            potential.set_normal(&self.faces.map(|_, _| 0.0))?;
        }
        Ok(())
    }

    /// B at one point in the box. Many points at once, by [`field_at_points`](Self::field_at_points), use all threads.
    pub fn field_at(&self, point: [f64; 3]) -> Result<[f64; 3], Error> {
        Ok(self.field_at_points(&[point])?[0])
    }

    /// B at points in the box. The series methods sum their series; finite differences interpolate between nodes.
    pub fn field_at_points(&self, points: &[[f64; 3]]) -> Result<Vec<[f64; 3]>, Error> {
        match &self.form {
            Form::Series(series) => Ok(series.field_at(points)?),
            Form::Nodal(_) => {
                let field = get_or_compute(&self.kept_field, || self.field())?;
                Ok(interpolate::at_points(self.grid(), field.view().components(), points)?)
            }
        }
    }

    /// φ at points in the box.
    pub fn potential_at_points(&self, points: &[[f64; 3]]) -> Result<Vec<f64>, Error> {
        match &self.form {
            Form::Series(series) => Ok(series.potential_at(points)?),
            Form::Nodal(_) => Ok(interpolate::at_points(
                self.grid(),
                [get_or_compute(&self.kept_potential, || self.potential())?.view()],
                points,
            )?
            .into_flattened()),
        }
    }

    /// A at points in the box. In a DeVore gauge it is computed on every node, and interpolated.
    pub fn vector_potential_at_points(&self, gauge: Gauge, points: &[[f64; 3]]) -> Result<Vec<[f64; 3]>, Error> {
        let Some(series) = self.series_in(gauge) else {
            return Ok(interpolate::at_points(self.grid(), self.vector_potential(gauge)?.view().components(), points)?);
        };
        let mut values = series.vector_potential_at(points)?;
        if let Some(change) = self.gauge_change(gauge)? {
            for (value, change) in values.as_flattened_mut().iter_mut().zip(change.field_at(points)?.as_flattened()) {
                *value += change;
            }
        }
        Ok(values)
    }

    /// Between two periodic axes, the uniform field B₀ that crosses the box has no periodic A. This adds ½ B₀ × r, with r
    /// from the centre.
    fn with_mean_field(&self, mut potential: Field) -> Field {
        let (grid, faces) = (self.grid(), Vec::from_iter(self.grid().faces()));
        let &[face, _] = &faces[..] else { return potential };
        let (w, [u, v]) = (face.axis(), face.axis().others());
        let half = 0.5 * w.handedness() * self.faces.face(face).slice(s![1.., 1..]).mean().unwrap_or(0.0);
        for (component, along, slope) in [(u, v, -half), (v, u, half)] {
            let (a, mut values) =
                (along.index(), potential.array_mut().index_axis_move(ndarray::Axis(0), component.index()));
            for (mut plane, node) in values.axis_iter_mut(along.into()).zip(grid.in_cells(along)) {
                plane += slope * (node * grid.spacing()[a] - 0.5 * grid.lengths()[a]);
            }
        }
        potential
    }

    /// The series, if it gives A in this gauge.
    fn series_in(&self, gauge: Gauge) -> Option<&Series> {
        match (&self.form, gauge) {
            (Form::Series(series), Gauge::Coulomb | Gauge::Tangential) => Some(series),
            _ => None,
        }
    }

    /// The series whose B, added to the Coulomb A, gives this gauge.
    fn gauge_change(&self, gauge: Gauge) -> Result<Option<&Series>, Error> {
        let Some(series) = self.series_in(gauge).filter(|_| gauge == Gauge::Tangential) else { return Ok(None) };
        let change = get_or_compute(&self.gauge_change, || {
            let normal = series.normal_vector_potential()?;
            self.engine.solve(&normal.map(|_, value| -value)).map(|solved| solved.form)
        })?;
        Ok(if let Form::Series(series) = change { Some(series) } else { None })
    }
}
