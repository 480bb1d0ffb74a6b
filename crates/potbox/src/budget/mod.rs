//! Free energy and relative helicity, with their errors and the diagnostics of the field.

mod bars;
mod estimate;
mod measure;

use potbox_grid::{Axis, Face, FieldView, Units};
use potbox_metrics::Decomposition;

pub use estimate::{ErrorSource, Estimate};

use crate::{Error, Method, Solver, Warning};
use measure::{Evidence, Quantity};

/// Ediv/E above which helicity is not reliable.
const DIVERGENCE_LIMIT: f64 = 0.05;

/// The budget of a field by the default method. For many fields on one grid, use [`Solver::budget`].
pub fn budget<'a>(field: impl Into<FieldView<'a>>, units: Units) -> Result<Budget, Error> {
    let field = field.into();
    Solver::new(field.grid(), Method::default())?.budget(field, units)
}

/// The energies and helicities of a field B, with Bp its potential field and Bj = B − Bp.
///
/// If the unit of length is known they are in erg and Mx², and a field of unknown unit is taken to be in gauss.
/// Otherwise they are in grid units: the numbers as given. A ratio whose denominator is zero is NaN.
#[derive(Debug, Clone, PartialEq)]
pub struct Budget {
    estimates: [Estimate; Quantity::ALL.len()],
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

/// Energy per unit height on each horizontal plane, in the budget's unit of energy per grid unit of length.
#[derive(Debug, Clone, PartialEq)]
pub struct HeightProfiles {
    heights: Vec<f64>,
    energy: Vec<f64>,
    potential_energy: Vec<f64>,
    free_energy: Vec<f64>,
    energy_j: Vec<f64>,
}

impl Solver {
    /// The budget of a field on this solver's grid. For a sub-box, plan for [`FieldView::crop`] of the field.
    pub fn budget<'a>(&self, field: impl Into<FieldView<'a>>, units: Units) -> Result<Budget, Error> {
        let field = field.into();
        self.grid().check_matches(field.grid())?;
        // Every pass reads vertical lines. If those are strided, one copy is far cheaper.
        let strided = field.components().iter().any(|component| component.stride_of(Axis::Z.into()) != 1);
        let copy = strided.then(|| field.to_field()).transpose()?;
        let field = copy.as_ref().map_or(field.reborrow(), |copy| copy.view());
        Ok(Budget::new(field, &Evidence::gather(self, field)?, units))
    }
}

impl Budget {
    fn new(field: FieldView, evidence: &Evidence, units: Units) -> Self {
        let (cm, gauss) = match units.length() {
            Some(length) => (length.in_cm(), units.field().map_or(1.0, |unit| unit.in_gauss())),
            None => (1.0, 1.0),
        };
        let (flux_scale, energy_scale) = (gauss * cm * cm, gauss * gauss * cm.powi(3));
        let estimates = Quantity::ALL.map(|quantity| {
            let (scale, unit) = if quantity.is_energy() { (energy_scale, "erg") } else { (flux_scale.powi(2), "Mx^2") };
            Estimate {
                value: scale * evidence.fine.value(quantity),
                errors: bars::errors(evidence, quantity).map(|error| scale * error),
                unit: if units.length().is_some() { unit } else { "grid units" },
            }
        });
        let profiles = &evidence.fine.profiles;
        let scaled = |profile: ndarray::ArrayView1<f64>| profile.iter().map(|value| energy_scale * value).collect();
        let mut budget = Self {
            estimates,
            gauge_helicities: evidence.fine.in_gauges(Quantity::Helicity).map(|value| flux_scale.powi(2) * value),
            photospheric_flux: flux_scale * evidence.photospheric_flux,
            net_flux: flux_scale * evidence.net_flux.net(),
            flux_imbalance: evidence.net_flux.imbalance(),
            decomposition: evidence.decomposition,
            fractional_flux: potbox_metrics::fractional_flux(field),
            current_weighted_sine: potbox_metrics::current_weighted_sine(field),
            profiles: HeightProfiles {
                heights: field.grid().coordinates(Axis::Z),
                energy: scaled(profiles.total()),
                potential_energy: scaled((&profiles.total() - &profiles.free()).view()),
                free_energy: scaled(profiles.free()),
                energy_j: scaled(profiles.current()),
            },
            warnings: Warning::about_flux(&evidence.net_flux).into_iter().collect(),
        };
        budget.add_warnings();
        budget
    }

    fn add_warnings(&mut self) {
        let (divergence, free) = (self.decomposition.divergence_fraction(), self.free_energy());
        let any_helicity = |has_sign: fn(&f64) -> bool| self.gauge_helicities.iter().any(has_sign);
        let checks = [
            (divergence > DIVERGENCE_LIMIT, Warning::Divergence(divergence)),
            (
                free.value() < 0.0 && (free.value() < -free.error() || divergence > DIVERGENCE_LIMIT),
                Warning::NegativeFreeEnergy,
            ),
            (free.value().abs() < free.error(), Warning::UnresolvedFreeEnergy),
            (any_helicity(|&h| h > 0.0) && any_helicity(|&h| h < 0.0), Warning::HelicitySign),
        ];
        self.warnings.extend(checks.into_iter().filter_map(|(applies, warning)| applies.then_some(warning)));
    }

    /// E = ∫B²/8π.
    pub fn energy(&self) -> Estimate {
        self.estimates[Quantity::Energy as usize]
    }

    /// Ep = ∫Bp²/8π.
    pub fn potential_energy(&self) -> Estimate {
        self.estimates[Quantity::PotentialEnergy as usize]
    }

    /// E − Ep.
    pub fn free_energy(&self) -> Estimate {
        self.estimates[Quantity::FreeEnergy as usize]
    }

    /// Ej = ∫Bj²/8π. It equals the free energy only for a solenoidal field.
    pub fn energy_j(&self) -> Estimate {
        self.estimates[Quantity::EnergyJ as usize]
    }

    /// E/Ep.
    pub fn energy_ratio(&self) -> f64 {
        ratio(self.energy().value(), self.potential_energy().value())
    }

    /// H = ∫(A + Ap)·(B − Bp) = Hj + 2Hpj: the mean of the six DeVore gauges.
    pub fn relative_helicity(&self) -> Estimate {
        self.estimates[Quantity::Helicity as usize]
    }

    /// Hj = ∫(A − Ap)·Bj.
    pub fn helicity_j(&self) -> Estimate {
        self.estimates[Quantity::HelicityJ as usize]
    }

    /// 2Hpj = 2∫Ap·Bj.
    pub fn helicity_pj2(&self) -> Estimate {
        self.estimates[Quantity::HelicityPj2 as usize]
    }

    /// |Hj|/|H|.
    pub fn helicity_ratio(&self) -> f64 {
        ratio(self.helicity_j().value(), self.relative_helicity().value()).abs()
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

    /// Ediv/E and its terms.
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

fn ratio(part: f64, whole: f64) -> f64 {
    if whole == 0.0 { f64::NAN } else { part / whole }
}

impl HeightProfiles {
    /// The z of each plane.
    pub fn heights(&self) -> &[f64] {
        &self.heights
    }

    /// dE/dz.
    pub fn energy(&self) -> &[f64] {
        &self.energy
    }

    /// dEp/dz.
    pub fn potential_energy(&self) -> &[f64] {
        &self.potential_energy
    }

    /// d(E − Ep)/dz.
    pub fn free_energy(&self) -> &[f64] {
        &self.free_energy
    }

    /// dEj/dz.
    pub fn energy_j(&self) -> &[f64] {
        &self.energy_j
    }
}
