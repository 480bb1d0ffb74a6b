//! Free energy and relative helicity, with their errors and the diagnostics of the field.

mod estimate;
mod measure;
mod profiles;
mod second_order;
mod solenoidal;

use potbox_compensate::NetFlux;
use potbox_grid::{Axis, Centring, Face, FieldView, NormalField, Quadrature, Samples, Units};
use potbox_metrics::Decomposition;
use potbox_metrics::for_budget::{Diagnostics, Errors, Evidence, Quantity, bars, faces_match};

pub use estimate::{ErrorSource, Estimate};
pub use profiles::HeightProfiles;
pub use second_order::SecondOrder;
pub use solenoidal::Solenoidal;

use crate::error::Error;
use crate::options::Method;
use crate::solver::Solver;
use crate::warning::Warning;
use estimate::{Estimates, ratio};
use measure::Measured;

/// The second-order Ediv/E above which the helicity of the field as given is not reliable.
const DIVERGENCE_LIMIT: f64 = 0.05;
/// Opposite faces match if they differ by less than this share of the field, or by a few resampling errors.
const PERIODIC_WITHIN: f64 = 1e-3;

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

/// The energies and helicities of a field B, with Bp its potential field and Bj = B − Bp.
///
/// These are of the field as given. If it has divergence, quote those of its [`solenoidal`](Self::solenoidal) part.
///
/// If the unit of length is known they are in erg and Mx², and a field of unknown unit is taken to be in gauss.
/// Otherwise they are in grid units: the numbers as given. A ratio whose denominator is zero is NaN.
#[derive(Debug, Clone, PartialEq)]
pub struct Budget {
    estimates: Estimates,
    solenoidal: Solenoidal,
    second_order: SecondOrder,
    gauge_helicities: [f64; 6],
    photospheric_flux: f64,
    net_flux: f64,
    flux_imbalance: f64,
    decomposition: Decomposition,
    fractional_flux: f64,
    current_weighted_sine: f64,
    profiles: HeightProfiles,
    warnings: Vec<Warning>,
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
        // Every pass reads vertical lines. If those are strided, one copy is far cheaper.
        let strided = field.components().iter().any(|component| component.stride_of(Axis::Z.into()) != 1);
        let copy = strided.then(|| field.to_field()).transpose()?;
        let field = copy.as_ref().map_or(field.reborrow(), |copy| copy.view());

        let mut measured = Measured::new(self, field, error)?;
        let (mut as_given, mut solenoidal) = estimates(&measured.evidence, units);
        if self.method() != Method::HighOrder {
            // Only the high-order method's bars are calibrated, so the others' are measured from its values.
            let best = Solver::with_tolerance(self.grid(), Method::HighOrder, self.tolerance())?;
            let better = estimates(&measure::evidence(&best, field, error)?, units);
            (as_given, solenoidal) = (as_given.judged_by(&better.0), solenoidal.judged_by(&better.1));
        }
        if centring == Centring::Faces {
            // This quadrature gives each face of the box exactly the flux of its cells.
            measured.net_flux = NetFlux::by_quadrature(&NormalField::of(field));
        }
        Budget::new(field, &measured, units, as_given, Solenoidal(solenoidal))
    }
}

/// What turns a flux and an energy in grid units into Gaussian units.
fn scales(units: Units) -> (f64, f64) {
    let Some(cm) = units.length().map(|unit| unit.in_cm()) else { return (1.0, 1.0) };
    let gauss = units.field().map_or(1.0, |unit| unit.in_gauss());
    (gauss * cm * cm, gauss * gauss * cm.powi(3))
}

/// The estimates of the field as given, and of its solenoidal part.
fn estimates(evidence: &Evidence, units: Units) -> (Estimates, Estimates) {
    let (flux_scale, energy_scale) = scales(units);
    let both = Quantity::ALL.map(|quantity| {
        let (scale, unit) = if quantity.is_energy() { (energy_scale, "erg") } else { (flux_scale.powi(2), "Mx^2") };
        let estimate = |value: f64, errors: Errors| Estimate {
            value: scale * value,
            errors: std::array::from_fn(|source| errors.get(source).map_or(0.0, |error| scale * error)),
            unit: if units.length().is_some() { unit } else { "grid units" },
        };
        let [as_given, solenoidal] = bars(evidence, quantity);
        (estimate(evidence.as_given.value(quantity), as_given), estimate(evidence.solenoidal(quantity), solenoidal))
    });
    (Estimates(both.map(|pair| pair.0)), Estimates(both.map(|pair| pair.1)))
}

impl Budget {
    fn new(
        field: FieldView,
        measured: &Measured,
        units: Units,
        estimates: Estimates,
        solenoidal: Solenoidal,
    ) -> Result<Self, Error> {
        let ((flux_scale, energy_scale), grid) = (scales(units), field.grid());
        let Measured { evidence, net_flux, decomposition, second_order, .. } = measured;
        let bottom = field.components()[2].index_axis_move(Axis::Z.into(), 0).abs();
        let diagnostics = Diagnostics::of(field);
        let mut budget = Self {
            estimates,
            solenoidal,
            second_order: SecondOrder {
                divergence_fraction: second_order.divergence_fraction(),
                fractional_flux: diagnostics.published_flux,
                current_weighted_angle: diagnostics.published_sine.min(1.0).asin().to_degrees(),
            },
            gauge_helicities: evidence.as_given.in_gauges(Quantity::Helicity).map(|value| flux_scale.powi(2) * value),
            photospheric_flux: flux_scale * 0.5 * Quadrature::new(grid, 1).plane(Axis::Z, bottom.view())?,
            net_flux: flux_scale * net_flux.net(),
            flux_imbalance: net_flux.imbalance(),
            decomposition: if decomposition.divergence_fraction() < 1.0 { *decomposition } else { *second_order },
            fractional_flux: diagnostics.fractional_flux,
            current_weighted_sine: diagnostics.sine,
            profiles: HeightProfiles::new(grid.coordinates(Axis::Z), &measured.profiles, energy_scale),
            warnings: Warning::about_flux(net_flux).into_iter().chain(Warning::about_grid(grid)).collect(),
        };
        budget.add_warnings();
        let within = PERIODIC_WITHIN.max(5.0 * evidence.resampling).min(0.5);
        let periodic = Axis::ALL.map(|axis| faces_match(field, axis, within));
        budget.warnings.extend(periodic.contains(&true).then_some(Warning::Periodic(periodic)));
        Ok(budget)
    }

    fn add_warnings(&mut self) {
        let (divergence, free) = (self.second_order.divergence_fraction, self.free_energy().value());
        let is_divergent = divergence > DIVERGENCE_LIMIT;
        let unresolved = |estimate: Estimate| estimate.value().abs() < estimate.error();
        let any_helicity = |has_sign: fn(&f64) -> bool| self.gauge_helicities.iter().any(has_sign);
        let numerical = self.solenoidal.free_energy().error() + self.solenoidal.0.of(Quantity::PotentialEnergy).error();
        let checks = [
            (is_divergent, Warning::Divergence(divergence)),
            (free < 0.0 && (free < -numerical || is_divergent), Warning::NegativeFreeEnergy),
            (unresolved(self.solenoidal.free_energy()), Warning::UnresolvedFreeEnergy),
            (
                any_helicity(|&h| h > 0.0)
                    && any_helicity(|&h| h < 0.0)
                    && unresolved(self.solenoidal.relative_helicity()),
                Warning::HelicitySign,
            ),
        ];
        self.warnings.extend(checks.into_iter().filter_map(|(applies, warning)| applies.then_some(warning)));
    }

    /// The budget of the field without its divergence: the values to quote.
    pub fn solenoidal(&self) -> &Solenoidal {
        &self.solenoidal
    }

    /// The diagnostics as the literature computes them.
    pub fn second_order(&self) -> SecondOrder {
        self.second_order
    }

    /// E = ∫B²/8π.
    pub fn energy(&self) -> Estimate {
        self.estimates.of(Quantity::Energy)
    }

    /// Ep = ∫Bp²/8π.
    pub fn potential_energy(&self) -> Estimate {
        self.estimates.of(Quantity::PotentialEnergy)
    }

    /// E − Ep.
    pub fn free_energy(&self) -> Estimate {
        self.estimates.of(Quantity::FreeEnergy)
    }

    /// Ej = ∫Bj²/8π. It equals the free energy only for a solenoidal field.
    pub fn energy_j(&self) -> Estimate {
        self.estimates.of(Quantity::EnergyJ)
    }

    /// E/Ep.
    pub fn energy_ratio(&self) -> f64 {
        self.estimates.energy_ratio().0
    }

    /// The bar of [`energy_ratio`](Self::energy_ratio).
    pub fn energy_ratio_error(&self) -> f64 {
        self.estimates.energy_ratio().1
    }

    /// H = ∫(A + Ap)·(B − Bp) = Hj + 2Hpj: the mean of the six DeVore gauges.
    pub fn relative_helicity(&self) -> Estimate {
        self.estimates.of(Quantity::Helicity)
    }

    /// Hj = ∫(A − Ap)·Bj.
    pub fn helicity_j(&self) -> Estimate {
        self.estimates.of(Quantity::HelicityJ)
    }

    /// 2Hpj = 2∫Ap·Bj.
    pub fn helicity_pj2(&self) -> Estimate {
        self.estimates.of(Quantity::HelicityPj2)
    }

    /// |Hj|/|H|.
    pub fn helicity_ratio(&self) -> f64 {
        self.estimates.helicity_ratio().0
    }

    /// The bar of [`helicity_ratio`](Self::helicity_ratio). It is infinite if H cannot be told from zero.
    pub fn helicity_ratio_error(&self) -> f64 {
        self.estimates.helicity_ratio().1
    }

    /// H over the square of [`photospheric_flux`](Self::photospheric_flux).
    pub fn normalized_helicity(&self) -> f64 {
        ratio(self.relative_helicity().value(), self.photospheric_flux.powi(2))
    }

    /// H in the DeVore gauge that starts from one face.
    pub fn helicity_in_gauge(&self, start: Face) -> f64 {
        self.gauge_helicities[start.index()]
    }

    /// Half the unsigned flux through the bottom face, in Mx or grid units.
    pub fn photospheric_flux(&self) -> f64 {
        self.photospheric_flux
    }

    /// The net outward flux, in Mx or grid units.
    pub fn net_flux(&self) -> f64 {
        self.net_flux
    }

    /// The net flux over the unsigned flux through all six faces.
    pub fn flux_imbalance(&self) -> f64 {
        self.flux_imbalance
    }

    /// Ediv/E and its terms, by sixth-order differences. Where noise on a face would carry that to 1, it is the
    /// second-order split.
    pub fn decomposition(&self) -> Decomposition {
        self.decomposition
    }

    /// See [`metrics::fractional_flux`](crate::metrics::fractional_flux).
    pub fn fractional_flux(&self) -> f64 {
        self.fractional_flux
    }

    /// The current-weighted angle between J and B, in degrees: the arcsine of
    /// [`metrics::current_weighted_sine`](crate::metrics::current_weighted_sine).
    pub fn current_weighted_angle(&self) -> f64 {
        self.current_weighted_sine.min(1.0).asin().to_degrees()
    }

    /// The energies by height.
    pub fn profiles(&self) -> &HeightProfiles {
        &self.profiles
    }

    /// Reasons to distrust the budget.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
