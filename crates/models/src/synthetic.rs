//! A made-up active region, for work that must run without a data file.

use ndarray::{Array2, Zip};
use potbox_grid::memory;

use crate::Error;
use crate::noise::Noise;

/// Two bipoles whose inner spots meet at a sheared neutral line: gauss, centre in map widths and heights, radius.
const SUNSPOTS: [(f64, [f64; 2], f64); 4] = [
    (2500.0, [0.25, 0.05], 0.046),
    (-2400.0, [-0.045, 0.05], 0.036),
    (2300.0, [0.04, -0.04], 0.034),
    (-2500.0, [-0.24, -0.07], 0.044),
];
const PORES_PER_SUNSPOT: u64 = 5;

/// A flux-balanced active region: Bz in gauss, indexed `[x, y]`, on `shape` square pixels.
///
/// It has four sunspots of about 2500 G with pores and plage around them, and a network of both polarities with
/// structure down to a few pixels. The region fills the map at any shape. A seed gives the same values on every
/// platform and in every release.
pub fn synthetic_magnetogram(seed: u64, shape: [usize; 2]) -> Result<Array2<f64>, Error> {
    magnetogram(seed, shape, shape.map(|nodes| nodes.saturating_sub(1).max(1) as f64))
}

/// The same for a map whose outer pixel centres are `extent` apart, in any unit.
pub(crate) fn magnetogram(seed: u64, shape: [usize; 2], extent: [f64; 2]) -> Result<Array2<f64>, Error> {
    let mut bz: Array2<f64> = memory::zeros(shape)?;
    // Sizes of features are in units of the map's mean side, unless that would not fit a long strip.
    let unit = (extent[0] * extent[1]).sqrt().min(1.5 * extent[0].min(extent[1]));
    let extent = extent.map(|length| length / unit);
    let pixel = [0, 1].map(|a| extent[a] / shape[a].saturating_sub(1).max(1) as f64);
    let region = Region::new(Noise::new(seed), extent, 2.5 * pixel[0].max(pixel[1]));
    Zip::indexed(&mut bz).par_for_each(|(i, j), bz| {
        *bz = region.at([i as f64 * pixel[0] - extent[0] / 2.0, j as f64 * pixel[1] - extent[1] / 2.0]);
    });

    // Remove the net flux in proportion to |Bz|, which leaves the quiet Sun quiet.
    let (net, unsigned) = bz.iter().fold((0.0, 0.0), |(net, unsigned), bz| (net + bz, unsigned + bz.abs()));
    if unsigned > 0.0 {
        bz.mapv_inplace(|bz| bz - net / unsigned * bz.abs());
    }
    Ok(bz)
}

/// A Gaussian patch of field.
struct Patch {
    gauss: f64,
    centre: [f64; 2],
    radius: f64,
}

impl Patch {
    /// `libm` gives the same last bit everywhere, which the platform's `exp` does not.
    fn at(&self, [x, y]: [f64; 2]) -> f64 {
        let [u, v] = [(x - self.centre[0]) / self.radius, (y - self.centre[1]) / self.radius];
        self.gauss * libm::exp(-u * u - v * v)
    }
}

struct Region {
    noise: Noise,
    finest_scale: f64,
    spots: Vec<Patch>,
    plage: Vec<Patch>,
}

impl Region {
    fn new(noise: Noise, extent: [f64; 2], finest_scale: f64) -> Self {
        let (mut spots, mut plage) = (Vec::new(), Vec::new());
        for (number, (gauss, centre, radius)) in (0..).zip(SUNSPOTS) {
            let draws = noise.branch(0).branch(number);
            let centre = [0, 1].map(|a| (centre[a] + 0.02 * draws.uniform(a as u64)) * extent[a]);
            let radius = radius * (1.0 + 0.1 * draws.uniform(2));
            spots.push(Patch { gauss, centre, radius });
            plage.push(Patch { gauss: 0.5 * gauss, centre, radius: 3.2 * radius });
            for pore in 0..PORES_PER_SUNSPOT {
                let draws = draws.branch(3 + pore);
                let (sin, cos) = libm::sincos(1.25 * pore as f64 + draws.uniform(0) * 0.5);
                let distance = radius * (2.1 + 0.5 * draws.uniform(1));
                spots.push(Patch {
                    gauss: gauss * (0.45 + 0.15 * draws.uniform(2)),
                    centre: [centre[0] + distance * cos, centre[1] + distance * sin],
                    radius: (radius * (0.28 + 0.1 * draws.uniform(3))).max(0.4 * finest_scale),
                });
            }
        }
        Self { noise, finest_scale, spots, plage }
    }

    fn at(&self, point: [f64; 2]) -> f64 {
        let layers = |branch, largest| self.noise.branch(branch).fractal(point, largest, self.finest_scale);
        // Displacing the point gives the spots ragged outlines.
        let ragged = [point[0] + 0.013 * layers(1, 0.08), point[1] + 0.013 * layers(2, 0.08)];
        let spots: f64 = self.spots.iter().map(|spot| spot.at(ragged)).sum();
        let plage: f64 = self.plage.iter().map(|patch| patch.at(ragged)).sum();

        // Flux gathers in clumps along the lanes between supergranules.
        let across_lane = self.noise.branch(3).smooth(ragged, 0.11) / 0.22;
        let lanes = libm::exp(-across_lane * across_lane);
        let clumps = libm::tanh(2.0 * (layers(4, 0.04) + 0.5 * lanes - 0.15).max(0.0));
        let polarity = layers(5, 0.16);
        let network = 450.0 * lanes * clumps * clumps * libm::tanh(2.0 * polarity * polarity.abs());
        let internetwork = 15.0 * self.noise.branch(6).smooth(point, self.finest_scale);

        let outside_spots = libm::exp(-spots * spots / 1e6);
        spots + outside_spots * (plage * (0.1 + 0.9 * clumps) + network + internetwork)
    }
}
