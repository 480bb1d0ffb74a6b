//! Budgets and cleaning, with the potential field by one of the methods.

use potbox_budget::{Budget, Cleaning, Measurement, PotentialField, PotentialSolver, Values};
use potbox_grid::{Centring, Field, FieldView, NormalField, Samples, Units};

use crate::error::Error;
use crate::options::Method;
use crate::solver::Solver;

/// The budget of a field by the default method. For many fields on one grid, use [`Solver::budget`].
pub fn budget<'a>(field: impl Into<FieldView<'a>>, units: Units) -> Result<Budget, Error> {
    let field = field.into();
    Solver::new(field.grid(), Method::default())?.budget(field, units)
}

/// The same for a simulation's values in cells, or on their faces. The bars include the error of moving them.
pub fn budget_of_samples(samples: &Samples, units: Units) -> Result<Budget, Error> {
    let (field, error) = samples.to_nodes()?;
    Solver::new(field.grid(), Method::default())?.budget_resampled(field.view(), units, samples.centring(), error)
}

/// The solenoidal part of a field, as [`potbox_budget::clean`] finds it, with the default method's potential field.
pub fn clean<'a>(field: impl Into<FieldView<'a>>) -> Result<(Field, Cleaning), Error> {
    let field = field.into();
    let potential = Solver::new(field.grid(), Method::default())?.potential_field(&NormalField::of(field))?;
    Ok(potbox_budget::clean(field, potential)?)
}

impl Solver {
    /// The budget of a field on this solver's grid. For a sub-box, plan for [`FieldView::crop`] of the field.
    pub fn budget<'a>(&self, field: impl Into<FieldView<'a>>, units: Units) -> Result<Budget, Error> {
        self.budget_resampled(field.into(), units, Centring::Nodes, 0.0)
    }

    /// The budget of a field that [`Samples::to_nodes`] made from values of this centring, with the `error` that it gave.
    pub fn budget_resampled(
        &self,
        field: FieldView,
        units: Units,
        centring: Centring,
        error: f64,
    ) -> Result<Budget, Error> {
        self.grid().check_matches(field.grid())?;
        let measurement = Measurement::new(field, units).resampled(centring, error);
        if self.method() == Method::HighOrder {
            return measurement.budget(self);
        }
        measurement.budget_judged_by(self, &Solver::with_tolerance(self.grid(), Method::HighOrder, self.tolerance())?)
    }

    /// The values of the solenoidal part alone. See [`Measurement::values`].
    pub fn values<'a>(&self, field: impl Into<FieldView<'a>>, units: Units) -> Result<Values, Error> {
        let field = field.into();
        self.grid().check_matches(field.grid())?;
        Measurement::new(field, units).values(self)
    }
}

impl PotentialSolver for Solver {
    type Error = Error;

    /// Faces on another grid get a plan of their own, by the same method.
    fn potential_field(&self, faces: &NormalField) -> Result<PotentialField, Error> {
        let solution = match self.grid().check_matches(faces.grid()) {
            Ok(()) => self.solve(faces)?,
            Err(_) => Solver::with_tolerance(faces.grid(), self.method(), self.tolerance())?.solve(faces)?,
        };
        Ok(PotentialField::new(solution.field()?, solution.net_flux()))
    }

    fn tolerance(&self) -> f64 {
        Solver::tolerance(self)
    }
}
