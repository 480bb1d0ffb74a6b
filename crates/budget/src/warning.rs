//! Reasons to distrust a result.

use std::fmt;

use potbox_compensate::NetFlux;
use potbox_grid::{Axis, Grid};

/// The share of the unsigned flux above which a net flux is reported.
const NET_FLUX_LIMIT: f64 = 0.01;
/// The ratio of neighbouring cells above which a grid is reported.
const SPACING_JUMP_LIMIT: f64 = 3.0;

/// A reason to distrust a result. Its text says what it means and what to try.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The net flux is this share of the unsigned flux, which is more than 1% in size.
    NetFlux(f64),
    /// The second-order Ediv/E has this value, which is above 5%.
    Divergence(f64),
    /// The free energy as given is below zero: by more than the grid explains, or because of divergence.
    NegativeFreeEnergy,
    /// The solenoidal part's free energy is no larger in size than its error.
    UnresolvedFreeEnergy,
    /// The DeVore gauges disagree on the sign of the relative helicity, and the solenoidal part does not settle it.
    HelicitySign,
    /// Along which of x, y and z the opposite faces match, as in a periodic box.
    Periodic([bool; 3]),
    /// Neighbouring cells along this axis differ in width by this factor, which is above 3.
    AbruptSpacing(Axis, f64),
    /// The field jumps where the ends of this periodic axis meet.
    NotPeriodic(Axis),
}

impl Warning {
    /// The reasons to distrust the potential field of faces with this flux, on this grid.
    pub fn about_potential_field(flux: &NetFlux, grid: &Grid) -> Vec<Self> {
        Self::about_flux(flux).into_iter().chain(Self::about_grid(grid)).collect()
    }

    pub(crate) fn about_flux(flux: &NetFlux) -> Option<Self> {
        (flux.imbalance().abs() > NET_FLUX_LIMIT).then_some(Warning::NetFlux(flux.imbalance()))
    }

    fn about_grid(grid: &Grid) -> impl Iterator<Item = Self> {
        Axis::ALL.into_iter().filter_map(|axis| {
            let jump = grid.largest_jump(axis);
            (jump > SPACING_JUMP_LIMIT).then_some(Warning::AbruptSpacing(axis, jump))
        })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Warning::NetFlux(share) => write!(
                f,
                "the net flux is {:.2}% of the unsigned flux, so the field is not solenoidal; it was removed in \
                 proportion to |B·n|. Check the axis order and the spacing, or crop off a buffer zone",
                100.0 * share
            ),
            Warning::Divergence(share) => write!(
                f,
                "divergence carries {:.1}% of the energy (second-order Ediv/E); above 5%, the free energy and helicity \
                 of the field as given are not reliable. The bars of its solenoidal part do not cover the error of the \
                 extrapolation or simulation. Check the axis order and the spacing, or crop off buffer zones",
                100.0 * share
            ),
            Warning::NegativeFreeEnergy => f.write_str(
                "the free energy is negative for the field as given, which no solenoidal field allows. Check the axis \
                 order and the spacing, and quote the solenoidal part",
            ),
            Warning::UnresolvedFreeEnergy => f.write_str(
                "the free energy is smaller than its error, so the field cannot be told from a potential one. If it \
                 should carry currents, check which field was read, or use a finer grid",
            ),
            Warning::HelicitySign => f.write_str(
                "the six gauges disagree on the sign of the helicity, so it cannot be told from zero. Report it as a \
                 limit, or use a finer grid",
            ),
            Warning::Periodic(along) => {
                let axes = Vec::from_iter(Axis::ALL.iter().filter(|axis| along[axis.index()]).map(Axis::to_string));
                write!(
                    f,
                    "opposite faces match along {}, as in a periodic box. These are the values for a box with faces there, \
                     which depend on where it is cut, and H may not be the conserved one; give --periodic {}",
                    axes.join(" and ").replacen(" and ", ", ", axes.len().saturating_sub(2)),
                    axes[..axes.len().min(2)].join(",")
                )
            }
            Warning::NotPeriodic(axis) => write!(
                f,
                "the field jumps where the ends of {axis} meet, so it does not look periodic along {axis}; crop off any \
                 ghost zones, or leave {axis} out of --periodic"
            ),
            Warning::AbruptSpacing(axis, jump) => write!(
                f,
                "neighbouring cells along {axis} differ in width by a factor of {jump:.1}, so polynomials across them \
                 amplify noise, and the bars are wide. Resample to a smoother grid to check"
            ),
        }
    }
}
