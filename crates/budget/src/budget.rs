//! Free energy and relative helicity, with their errors and the diagnostics of the field.

use potbox_grid::{Axis, Error, Face, FieldView, Quadrature, Units};
use potbox_metrics::Decomposition;

use crate::estimate::{Estimate, Estimates};
use crate::measure::Measured;
use crate::periodicity::{has_seam, looks_periodic};
use crate::profiles::HeightProfiles;
use crate::second_order::SecondOrder;
use crate::solenoidal::Solenoidal;
use crate::values::{Quantity, ratio};
use crate::warning::Warning;

/// The second-order Ediv/E above which the helicity of the field as given is not reliable.
const DIVERGENCE_LIMIT: f64 = 0.05;
/// Divergence that carries less than this share of the energy is not worth a remark.
const SLIGHT_DIVERGENCE: f64 = 0.005;
/// A resampling can give a solenoidal field an Ediv/E of this many times its error.
const FROM_RESAMPLING: f64 = 2.0;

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
    has_divergence: bool,
    photospheric_flux: f64,
    net_flux: f64,
    flux_imbalance: f64,
    decomposition: Decomposition,
    fractional_flux: f64,
    current_weighted_sine: f64,
    profiles: HeightProfiles,
    warnings: Vec<Warning>,
}

impl Budget {
    /// The most that neighbouring cells may differ in width. The bars are calibrated up to here.
    pub const MOST_JUMP: f64 = 12.0;
    /// The same for the widest and the narrowest cell along an axis.
    pub const MOST_STRETCH: f64 = 1e4;

    pub(crate) fn new(
        field: FieldView,
        measured: &Measured,
        units: Units,
        estimates: Estimates,
        solenoidal: Solenoidal,
    ) -> Result<Self, Error> {
        let (flux_scale, energy_scale, grid) = (units.to_gaussian(1, 2), units.to_gaussian(2, 3), field.grid());
        let Measured { evidence, net_flux, decomposition, second_order, diagnostics, .. } = measured;
        let bottom = field.components()[2].index_axis_move(Axis::Z.into(), 0).abs();
        let mut budget = Self {
            estimates,
            solenoidal,
            second_order: SecondOrder {
                divergence_fraction: second_order.divergence_fraction(),
                fractional_flux: diagnostics.published_flux,
                current_weighted_angle: diagnostics.published_sine.min(1.0).asin().to_degrees(),
            },
            gauge_helicities: Face::ALL.map(|face| match grid.is_periodic(face.axis()) {
                true => f64::NAN,
                false => flux_scale.powi(2) * evidence.as_given.each(Quantity::Helicity)[face.index()],
            }),
            has_divergence: second_order.divergence_fraction() > SLIGHT_DIVERGENCE
                && decomposition.divergence_fraction() > SLIGHT_DIVERGENCE.max(FROM_RESAMPLING * evidence.resampling),
            photospheric_flux: flux_scale * 0.5 * Quadrature::new(grid, 1).plane(Axis::Z, bottom.view())?,
            net_flux: flux_scale * net_flux.net(),
            flux_imbalance: net_flux.imbalance(),
            decomposition: if decomposition.divergence_fraction() < 1.0 { *decomposition } else { *second_order },
            fractional_flux: diagnostics.fractional_flux,
            current_weighted_sine: diagnostics.sine,
            profiles: HeightProfiles::new(grid.coordinates(Axis::Z), &measured.profiles, energy_scale),
            warnings: Warning::about_potential_field(net_flux, grid),
        };
        budget.add_warnings();
        let looks = Axis::ALL.map(|axis| !grid.is_periodic(axis) && looks_periodic(field, axis, evidence.resampling));
        // With two axes periodic already, the third must keep its faces.
        let can_gain = grid.faces().count() > 2 && looks.contains(&true);
        let repeating = Axis::ALL.map(|axis| grid.is_periodic(axis) || looks[axis.index()]);
        budget.warnings.extend(can_gain.then_some(Warning::Periodic(repeating)));
        let seams = Axis::ALL.into_iter().filter(|&axis| grid.is_periodic(axis) && has_seam(field, axis));
        budget.warnings.extend(seams.map(Warning::NotPeriodic));
        Ok(budget)
    }

    fn add_warnings(&mut self) {
        let (divergence, free) = (self.second_order.divergence_fraction, self.free_energy().value());
        let is_divergent = self.has_divergence && divergence > DIVERGENCE_LIMIT;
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

    /// H in the DeVore gauge that starts from one face. It is NaN along a periodic axis.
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

    /// Whether Ediv/E is above 0.5%, and not only by the error of second-order differences or of a resampling.
    pub fn has_divergence(&self) -> bool {
        self.has_divergence
    }

    /// See [`potbox_metrics::fractional_flux`].
    pub fn fractional_flux(&self) -> f64 {
        self.fractional_flux
    }

    /// The current-weighted angle between J and B, in degrees: the arcsine of
    /// [`potbox_metrics::current_weighted_sine`].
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
