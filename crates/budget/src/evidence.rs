//! The integrals of a budget, and the repeats and checks from which their errors are judged. All are in grid units.

use potbox_grid::Grid;

use crate::values::{Quantity, Values};

/// Removing the gradient has not brought the gauges together if they were within this factor of what is left.
const NO_CLOSER: f64 = 2.0;
/// It has not moved a helicity if the move is within this many times the gauges' spread.
const UNMOVED: f64 = 3.0;
/// The largest relative error of a resampling that counts as fine.
const FINE_RESAMPLING: f64 = 1e-3;

/// The values in the gauge of each face. The energies are the same in all.
#[derive(Debug, Clone, Copy)]
pub(crate) struct InGauges(pub [Values; 6]);

impl InGauges {
    pub fn each(&self, quantity: Quantity) -> [f64; 6] {
        self.0.map(|values| values.of(quantity))
    }

    pub fn mean(&self, quantity: Quantity) -> f64 {
        if quantity.is_energy() { self.0[0].of(quantity) } else { self.each(quantity).iter().sum::<f64>() / 6.0 }
    }

    /// Each gauge's distance from the mean.
    pub fn deviations(&self, quantity: Quantity) -> [f64; 6] {
        self.each(quantity).map(|value| (value - self.mean(quantity)).abs())
    }

    /// How far the furthest gauge is from the mean.
    pub fn spread(&self, quantity: Quantity) -> f64 {
        self.deviations(quantity).into_iter().fold(0.0, f64::max)
    }
}

/// Bp + Bs by other quadratures than the one of the degree that each face supports.
#[derive(Debug, Clone)]
pub(crate) struct Repeats {
    /// By extrapolation, without the nodes on the faces.
    pub without_faces: InGauges,
    /// Without only those faces that do not fit the volume beside them.
    pub without_misfits: InGauges,
    /// Two degrees lower, and two higher. Only the energies are repeated so.
    pub lower_degree: InGauges,
    pub higher_degree: InGauges,
    /// The energy of the gradient part in modes that are fine along all three axes, where only noise has much.
    pub finest_gradient: f64,
    /// The energy of Bj at the scale of a cell.
    pub unresolved: f64,
    /// The roughness at the faces of B, and of Bj.
    pub field_roughness: f64,
    pub current_roughness: f64,
}

/// Everything that the values of a budget and their errors are made from.
#[derive(Debug, Clone)]
pub(crate) struct Evidence {
    pub grid: Grid,
    /// The solver's tolerance.
    pub tolerance: f64,
    /// The relative RMS error of bringing the values to the nodes.
    pub resampling: f64,
    /// The relative precision of the gradient part.
    pub precision: f64,
    /// The net flux over the unsigned flux.
    pub imbalance: f64,
    pub as_given: InGauges,
    /// Bp + Bs, where Bs is Bj without its gradient part.
    pub projected: InGauges,
    pub repeats: Repeats,
    /// Bp + Bs with about half the nodes along each axis.
    pub halved: InGauges,
}

impl Evidence {
    /// The value for the solenoidal part.
    ///
    /// If removing the gradient neither brings the gauges much closer together nor moves a helicity by much more than
    /// they differ, then that gradient was only the error of the differences. If it moves them by less than the error of
    /// a fine resampling, it came from that. In both cases the helicities as given are the better ones.
    pub fn solenoidal(&self, quantity: Quantity) -> f64 {
        let Self { as_given, projected, .. } = self;
        let widest = Quantity::HELICITIES.map(|helicity| projected.spread(helicity)).into_iter().fold(0.0, f64::max);
        let moved = |helicity| (as_given.mean(helicity) - projected.mean(helicity)).abs();
        let size = projected.mean(Quantity::HelicityJ).abs() + projected.mean(Quantity::HelicityPj2).abs();
        let within = |limit: f64| Quantity::HELICITIES.into_iter().all(|helicity| moved(helicity) <= limit);
        let is_no_closer = as_given.spread(Quantity::Helicity) <= NO_CLOSER * projected.spread(Quantity::Helicity);
        let is_better = !quantity.is_energy()
            && ((is_no_closer && within(UNMOVED * widest)) || within(self.resampling.min(FINE_RESAMPLING) * size));
        if is_better { as_given } else { projected }.mean(quantity)
    }
}
