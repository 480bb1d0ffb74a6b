//! A made-up vector magnetogram, for work that must run without a data file.

use ndarray::{Array2, Zip, s};

use crate::error::Error;
use crate::extrapolate::Extrapolation;
use crate::noise::Noise;
use crate::synthetic::synthetic_magnetogram;

/// The radius of the twisted core, as a share of the map's mean side.
const CORE: f64 = 0.14;

/// A weaker field than this, in gauss, carries little current.
const QUIET: f64 = 300.0;

/// Bx, By and Bz of a twisted active region, in gauss and indexed `[x, y]`.
///
/// Bz is that of [`synthetic_magnetogram`]. The horizontal field is the potential one, plus that of a vertical current
/// αBz in the strong field. α is `twist` over the map's mean side, and twice that in the two inner sunspots; a twist
/// of 7 stores as much energy as a flaring region does. Last comes noise of this RMS in each horizontal component. Like
/// a real magnetogram, it is not exactly the boundary of any force-free field.
pub fn synthetic_vector_magnetogram(
    seed: u64,
    shape: [usize; 2],
    twist: f64,
    noise: f64,
) -> Result<[Array2<f64>; 3], Error> {
    Error::check_parameter("the twist", twist, twist.is_finite(), "a finite number")?;
    Error::check_parameter("the noise", noise, noise.is_finite() && noise >= 0.0, "a finite number from 0 up")?;
    let bz = synthetic_magnetogram(seed, shape)?;
    let side = (bz.len() as f64).sqrt();
    let current = Zip::indexed(&bz).map_collect(|(i, j), bz| {
        let [x, y] =
            [(i, shape[0]), (j, shape[1])].map(|(at, pixels)| (at as f64 - pixels as f64 / 2.0) / (CORE * side));
        twist / side * bz * (1.0 + libm::exp(-(x * x + y * y).powi(2))) / (1.0 + (QUIET / bz).powi(4))
    });
    // Each extrapolation divides by k, so two of them give ∇ψ with Δψ = Jz.
    let once = Extrapolation::new(current.view(), [1.0; 2]).height(3).potential()?;
    let [along_x, along_y] = Extrapolation::new(once.slice(s![.., .., 0]), [1.0; 2]).horizontal_field()?;
    let [bx, by] = Extrapolation::new(bz.view(), [1.0; 2]).horizontal_field()?;
    let mut field = [bx - along_y, by + along_x, bz];
    let random = Noise::new(seed).branch(u64::MAX / 2);
    for (draw, value) in (0..).zip(field[..2].iter_mut().flatten()) {
        *value += noise * 3f64.sqrt() * random.uniform(draw);
    }
    Ok(field)
}
