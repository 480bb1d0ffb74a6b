//! How the terms of the objective are weighted at each height.
//!
//! The constants were chosen with `cargo xtask calibrate-fit` on seeds below 100, and on AR 11158 and AR 12673. Heights
//! are in depths: ∫Bp² dV over ∫Bp² dS on the bottom, which is 3 to 6 Mm for an active region.

use ndarray::{ArrayView3, Axis, Zip};

use crate::problem::Problem;

/// The force's weight on the bottom, where the field of a coarse pixel is not force-free even if the Sun's is.
const FORCE_ON_BOTTOM: f64 = 0.5;
/// Its growth in each depth. With an even weight, the pull would outweigh the force on every scale above a few pixels.
const FORCE_GROWTH: f64 = 1.0;
/// The weight of J²/Bp², which is α², over that of J², in typical fields. Without it twist in weak field is almost free,
/// and the fit spends it to bend the bottom plane. More of it takes free energy from a rotating spot.
const TWIST: f64 = 0.006;
/// More of that weight, low down. It keeps currents from ending in the weak pixels, where nothing was observed.
const LOW_TWIST: f64 = 0.085;
/// It is needed less, and fades, where under this share of the map is unknown. A cube has no unknown pixel.
const MOSTLY_KNOWN: f64 = 0.25;
/// The height in which that falls by e.
const LOW_TWIST_HEIGHT: f64 = 3.0;
/// The floor of |B| is this share of a plane's strong field, plus a share of the typical one on the bottom. With a
/// lower one, nulls put barriers in the way, at which a fit to a strongly twisted region seems to have converged.
const FLOOR: [f64; 2] = [0.06, 1e-3];

/// The integrand is `force` |J × B|²/(B² + floor²) + (`smoothing` + `twist`/(Bp² + floor²)) J² + `restraint` Bj².
#[derive(Debug, Clone, Copy)]
pub(crate) struct Weights {
    pub force: f32,
    pub smoothing: f32,
    pub twist: f32,
    pub restraint: f32,
    /// A weaker field counts as a null, where J may take any direction.
    pub floor: f32,
}

impl Weights {
    /// At the height `z`, where the `potential` field is three maps in typical fields.
    pub(crate) fn new(problem: &Problem, smoothing: f64, z: f64, potential: ArrayView3<f32>) -> Self {
        let (depths, reach) = (z / problem.depth, problem.reach);
        let low_twist = LOW_TWIST * (problem.unknown_share / MOSTLY_KNOWN).min(1.0);
        Self {
            force: force_at(depths) as f32,
            smoothing: smoothing as f32,
            twist: (smoothing * (TWIST + low_twist * (-depths / LOW_TWIST_HEIGHT).exp())) as f32,
            restraint: (smoothing / (reach * reach)) as f32,
            floor: floor_of(potential),
        }
    }
}

pub(crate) fn force_at(depths: f64) -> f64 {
    FORCE_ON_BOTTOM + FORCE_GROWTH * depths
}

fn floor_of(potential: ArrayView3<f32>) -> f32 {
    let [x, y, z] = [0, 1, 2].map(|component| potential.index_axis(Axis(0), component));
    let [fourths, squares] = Zip::from(x).and(y).and(z).fold([0.0; 2], |[fourths, squares], x, y, z| {
        let square = f64::from(x * x + y * y + z * z);
        [fourths + square * square, squares + square]
    });
    (FLOOR[0] * (fourths / squares.max(f64::MIN_POSITIVE)).sqrt() + FLOOR[1]) as f32
}
