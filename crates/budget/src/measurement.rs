//! A field that is to be measured, and the ways to measure it.

use potbox_compensate::NetFlux;
use potbox_grid::{Axis, Centring, Error, FieldView, NormalField, Units};

use crate::bars::{self, Terms};
use crate::budget::Budget;
use crate::estimate::{Errors, Estimate, Estimates};
use crate::evidence::Evidence;
use crate::measure;
use crate::potential::PotentialSolver;
use crate::signs::Bar;
use crate::solenoidal::Solenoidal;
use crate::values::{Quantity, Values};

/// A field on the nodes, with what else its budget depends on.
#[derive(Debug, Clone, Copy)]
pub struct Measurement<'a> {
    field: FieldView<'a>,
    units: Units,
    centring: Centring,
    resampling: f64,
}

impl<'a> Measurement<'a> {
    /// For a field whose own values are on the nodes.
    pub fn new(field: impl Into<FieldView<'a>>, units: Units) -> Self {
        Self { field: field.into(), units, centring: Centring::Nodes, resampling: 0.0 }
    }

    /// For one that [`Samples::to_nodes`](potbox_grid::Samples::to_nodes) made from values of this centring, with the
    /// `error` that it gave.
    #[must_use]
    pub fn resampled(self, centring: Centring, error: f64) -> Self {
        Self { centring, resampling: error, ..self }
    }

    /// The budget. Its bars are calibrated for solvers of high order.
    pub fn budget<S: PotentialSolver>(&self, solver: &S) -> Result<Budget, S::Error> {
        self.judged(solver, None)
    }

    /// The budget by a solver of low order. Its bars are those of a `better` one, widened to reach that one's values.
    pub fn budget_judged_by<S: PotentialSolver>(&self, solver: &S, better: &S) -> Result<Budget, S::Error> {
        self.judged(solver, Some(better))
    }

    /// The values of the solenoidal part with no bars or diagnostics, in well under half the time of a budget.
    ///
    /// A budget's helicities may differ from these within their bars: where the gradient part is only the error of the
    /// differences, it sees that, and leaves it in.
    pub fn values<S: PotentialSolver>(&self, solver: &S) -> Result<Values, S::Error> {
        let found = self.in_columns(|field| measure::values(field, solver))?;
        Ok(Values::from_fn(|quantity| quantity.scale(self.units) * found.mean(quantity)))
    }

    /// What the bars of the solenoidal Ep, free energy, H, 2Hpj and Hj are made from, in that order.
    pub fn terms<S: PotentialSolver>(&self, solver: &S) -> Result<[(Bar, Terms); 5], S::Error> {
        use Quantity::{FreeEnergy, Helicity, HelicityJ, HelicityPj2, PotentialEnergy};
        let evidence = self.in_columns(|field| measure::evidence(field, self.resampling, solver))?;
        Ok([PotentialEnergy, FreeEnergy, Helicity, HelicityPj2, HelicityJ]
            .map(|quantity| (Bar::of(quantity), Terms::new(&evidence, quantity))))
    }

    fn judged<S: PotentialSolver>(&self, solver: &S, better: Option<&S>) -> Result<Budget, S::Error> {
        self.in_columns(|field| {
            let mut measured = measure::everything(field, self.resampling, solver)?;
            let (mut as_given, mut solenoidal) = self.estimates(&measured.evidence);
            if let Some(better) = better {
                let (better_as_given, better_part) =
                    self.estimates(&measure::evidence(field, self.resampling, better)?);
                (as_given, solenoidal) = (as_given.judged_by(&better_as_given), solenoidal.judged_by(&better_part));
            }
            if self.centring == Centring::Faces {
                // This quadrature gives each face of the box exactly the flux of its cells.
                measured.net_flux = NetFlux::by_quadrature(&NormalField::of(field));
            }
            Ok(Budget::new(field, &measured, self.units, as_given, Solenoidal(solenoidal))?)
        })
    }

    /// Checks the grid. Every pass reads vertical columns. If those are strided, one copy is far cheaper.
    fn in_columns<T, E: From<Error>>(&self, work: impl FnOnce(FieldView) -> Result<T, E>) -> Result<T, E> {
        Error::check_widths(self.field.grid(), Budget::MOST_JUMP, Budget::MOST_STRETCH)?;
        let strided = self.field.components().iter().any(|component| component.stride_of(Axis::Z.into()) != 1);
        if strided { work(self.field.to_field()?.view()) } else { work(self.field.reborrow()) }
    }

    /// The estimates of the field as given, and of its solenoidal part.
    fn estimates(&self, evidence: &Evidence) -> (Estimates, Estimates) {
        let estimate = |quantity: Quantity, value: f64, errors: Errors| {
            let scale = quantity.scale(self.units);
            Estimate { value: scale * value, errors: errors.times(scale), unit: quantity.unit(self.units) }
        };
        (
            Estimates(Quantity::ALL.map(|q| estimate(q, evidence.as_given.mean(q), bars::as_given(evidence, q)))),
            Estimates(
                Quantity::ALL.map(|q| estimate(q, evidence.solenoidal(q), bars::of_solenoidal_part(evidence, q))),
            ),
        )
    }
}
