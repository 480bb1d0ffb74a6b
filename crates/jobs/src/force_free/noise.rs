//! The noise of a magnetogram's horizontal field, and seeded draws of it.

use potbox::Field;
use potbox::force_free::Observation;
use potbox::ndarray::{Array2, ArrayView2, Zip, s};

/// An instrument's errors are shared over about this length, in Mm: one arcsecond, or two pixels of HMI.
const CORRELATION_MM: f64 = 0.73;
/// Scatter is measured between blocks of this many pixels each way, since it is wide errors that move a budget.
const BLOCK: usize = 3;
/// The median of |x| for a standard normal x.
const MEDIAN_DEVIATE: f64 = 0.6745;

/// The standard deviation of Bx and of By in each pixel of a fit, as if the pixels were independent.
pub(super) struct Noise([Array2<f64>; 2]);

impl Noise {
    /// From error maps, which are yet to be binned. A pixel whose error is unknown has no weight, and gets no noise.
    pub(super) fn of_errors(errors: [ArrayView2<f64>; 2], bin: usize, pixel_in_mm: Option<f64>) -> Self {
        let shared = pixel_in_mm.map_or(1.0, |pixel| (CORRELATION_MM / pixel).clamp(1.0, bin as f64));
        Self(errors.map(|map| {
            Zip::from(map.exact_chunks([bin; 2])).map_collect(|block| {
                let variance: f64 = block.iter().map(|error| error * error).filter(|square| square.is_finite()).sum();
                variance.sqrt() * shared / (bin * bin) as f64
            })
        }))
    }

    /// From the scatter of the map itself, most of which is quiet. HMI sees almost no horizontal field there, and a
    /// better instrument would see the `potential` one, so it is the smaller of the scatters about those two.
    pub(super) fn of_scatter(observed: &Observation, potential: &Field) -> Self {
        let seen = [0, 1].map(|axis| observed.field()[axis].to_owned());
        let departure = [0, 1].map(|axis| &seen[axis] - &potential.array().slice(s![axis, .., .., 0]));
        let size = scatter(&seen).min(scatter(&departure));
        Self(seen.map(|map| Array2::from_elem(map.dim(), size)))
    }

    /// Only the variance matters to a small change of the fit, so each pixel gets ±σ.
    pub(super) fn draw(&self, seed: u64) -> [Array2<f64>; 2] {
        let mut count = seed << 40;
        self.0.each_ref().map(|map| {
            map.mapv(|size| {
                count += 1;
                if splitmix(count) >> 63 == 0 { size } else { -size }
            })
        })
    }
}

fn scatter(maps: &[Array2<f64>; 2]) -> f64 {
    let mut steps = Vec::new();
    for map in maps {
        let blocks = Zip::from(map.exact_chunks([BLOCK; 2])).map_collect(|block| block.sum() / BLOCK as f64);
        // This difference is blind to a field that varies along one axis only.
        let mixed = |four: ArrayView2<f64>| (four[[0, 0]] - four[[0, 1]] - four[[1, 0]] + four[[1, 1]]).abs() / 2.0;
        steps.extend(blocks.windows([2, 2]).into_iter().map(mixed));
    }
    steps.sort_by(f64::total_cmp);
    steps.get(steps.len() / 2).map_or(0.0, |median| median / MEDIAN_DEVIATE)
}

/// The generator of Steele, Lea and Flood (2014), at this place in its sequence.
fn splitmix(place: u64) -> u64 {
    let bits = place.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb)
}
