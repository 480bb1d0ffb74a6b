//! The built-in fields, by name.

use std::fmt;
use std::str::FromStr;

use ndarray::Array3;
use potbox_grid::{Field, FieldUnit, Grid, LengthUnit, Units};

use crate::span::grid_over;
use crate::{Error, Extrapolation, LinearForceFree, LowLou, PointSources, TitovDemoulin, Twisted, synthetic};

/// The active region's box in Mm: 1.25 Mm between nodes at the default shape.
const REGION_LENGTHS: [f64; 3] = [160.0, 120.0, 80.0];
const REGION_SEED: u64 = 1;

/// A built-in field in a fixed box, which can be sampled with any node counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// `charges`: [`PointSources::two_charges`] in the box of [`PointSources::paper_grid`].
    Charges,
    /// `twisted`: the [`Twisted`] field.
    Twisted,
    /// `low-lou`: the default [`LowLou`] field.
    LowLou,
    /// `linear-force-free`: the default [`LinearForceFree`] field.
    LinearForceFree,
    /// `active-region`: the [`Extrapolation`] of a [synthetic magnetogram](crate::synthetic_magnetogram), in a box of
    /// 160 × 120 × 80 Mm. More nodes add finer structure to the same region.
    ActiveRegion,
    /// `titov-demoulin`: the [`TitovDemoulin`] flux rope.
    TitovDemoulin,
}

impl Model {
    /// Every model.
    pub fn every() -> impl Iterator<Item = Model> {
        Self::all().iter().copied().chain([Self::TitovDemoulin])
    }

    /// The five models of release 0.2. The list stays as it is, and [`every`](Self::every) grows.
    pub fn all() -> &'static [Model] {
        &[Self::Charges, Self::Twisted, Self::LowLou, Self::LinearForceFree, Self::ActiveRegion]
    }

    pub(crate) fn names() -> String {
        Self::every().map(|model| model.to_string()).collect::<Vec<_>>().join(", ")
    }

    /// One line on what the field is.
    pub fn description(self) -> &'static str {
        match self {
            Self::Charges => "the potential field of two buried charges, from Rudenko and Anfinogentov",
            Self::Twisted => "a twisted field whose free energy and helicity are known exactly",
            Self::LowLou => "Low and Lou's nonlinear force-free field (n = m = 1, l = 0.3, Phi = pi/4)",
            Self::LinearForceFree => "a force-free field with constant alpha = 2",
            Self::ActiveRegion => "the potential field of a synthetic active region, in Mm and gauss",
            Self::TitovDemoulin => "Titov and Demoulin's left-handed flux rope, in Mm and gauss",
        }
    }

    /// Node counts that resolve the field, and are quick to solve.
    pub fn default_shape(self) -> [usize; 3] {
        match self {
            Self::Charges => PointSources::PAPER_SHAPE,
            Self::Twisted => [33; 3],
            Self::LowLou => [65; 3],
            Self::LinearForceFree => [49, 41, 33],
            Self::ActiveRegion => [129, 97, 65],
            Self::TitovDemoulin => [81, 129, 65],
        }
    }

    /// Mm and gauss for the active region and the rope. The other models have no units.
    pub fn units(self) -> Units {
        match self {
            Self::ActiveRegion | Self::TitovDemoulin => Units::new(Some(LengthUnit::Megametre), Some(FieldUnit::Gauss)),
            _ => Units::default(),
        }
    }

    /// The grid of `shape` nodes over the model's box.
    pub fn grid(self, shape: [usize; 3]) -> Result<Grid, Error> {
        match self {
            Self::Charges => PointSources::paper_box(shape),
            Self::Twisted => Twisted::grid(shape),
            Self::LowLou => LowLou::grid(shape),
            Self::LinearForceFree => LinearForceFree::grid(shape),
            Self::ActiveRegion => grid_over([0.0; 3], REGION_LENGTHS, shape),
            Self::TitovDemoulin => TitovDemoulin::grid(shape),
        }
    }

    /// B on that grid.
    pub fn field(self, shape: [usize; 3]) -> Result<Field, Error> {
        let grid = self.grid(shape)?;
        match self {
            Self::Charges => PointSources::two_charges().field(&grid),
            Self::Twisted => Twisted::new().field(&grid),
            Self::LowLou => LowLou::default().field(&grid),
            Self::LinearForceFree => LinearForceFree::default().field(&grid),
            Self::ActiveRegion => above_region(&grid, 3, |extrapolation| extrapolation.field()),
            Self::TitovDemoulin => TitovDemoulin::default().field(&grid),
        }
    }

    /// φ on that grid, with B = −∇φ, or `None` if the field carries currents.
    pub fn potential(self, shape: [usize; 3]) -> Result<Option<Array3<f64>>, Error> {
        let grid = self.grid(shape)?;
        match self {
            Self::Charges => PointSources::two_charges().potential(&grid).map(Some),
            Self::ActiveRegion => above_region(&grid, 1, |extrapolation| extrapolation.potential()).map(Some),
            Self::Twisted | Self::LowLou | Self::LinearForceFree | Self::TitovDemoulin => Ok(None),
        }
    }
}

/// Sets up the active region's extrapolation onto `grid`, for a result with this many `components`.
fn above_region<T>(
    grid: &Grid,
    components: u64,
    compute: impl FnOnce(Extrapolation) -> Result<T, Error>,
) -> Result<T, Error> {
    // Refuse a job that is too large before the time goes into its magnetogram.
    potbox_grid::memory::require(components * grid.node_count() as u64 * size_of::<f64>() as u64)?;
    let ([nx, ny, nz], [dx, dy, dz]) = (grid.shape(), grid.spacing());
    let bz = synthetic::magnetogram(REGION_SEED, [nx, ny], [REGION_LENGTHS[0], REGION_LENGTHS[1]])?;
    compute(Extrapolation::new(bz.view(), [dx, dy]).height(nz).vertical_spacing(dz))
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Charges => "charges",
            Self::Twisted => "twisted",
            Self::LowLou => "low-lou",
            Self::LinearForceFree => "linear-force-free",
            Self::ActiveRegion => "active-region",
            Self::TitovDemoulin => "titov-demoulin",
        })
    }
}

/// Letter case does not matter, and `_` may stand for `-`.
impl FromStr for Model {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let plain = name.trim().to_lowercase().replace('_', "-");
        let known = Self::every().find(|model| model.to_string() == plain);
        known.ok_or_else(|| Error::UnknownModel { name: name.into(), known: Self::names() })
    }
}
