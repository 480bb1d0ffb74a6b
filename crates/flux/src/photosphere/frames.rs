//! From two magnetograms to the terms of the induction equation, and the noise in each.

use ndarray::{ArrayView2, Zip};
use rayon::prelude::*;

use super::filter::{Map, SLOPE, SMOOTH, along_x, along_y, pixels, shifted};
use crate::error::Error;

/// The median of the square of a normal deviate.
const MEDIAN_SQUARE: f64 = 0.4549;
/// Noise is measured at about this many pixels, which gives its variance to 5%.
const SAMPLES: usize = 2500;
/// By default a pixel counts if its field is this many times the noise of Bx in one frame.
const SIGNIFICANT: f64 = 5.0;

pub(super) struct Frames {
    /// The strongest component, which is the unit of the rest.
    pub peak: f64,
    /// B halfway between the frames. Missing pixels are NaN.
    pub mean: [Map; 3],
    /// Half of its change.
    half_change: [Map; 3],
}

/// The smoothed terms of ∂Bz/∂t + v·`gradient` + Bz ∇·vh − Bh·∇vz = 0.
pub(super) struct Terms {
    /// ∂Bz/∂x, ∂Bz/∂y and −∇·Bh.
    pub gradient: [Map; 3],
    /// B, with By in units that make the pixels square.
    pub field: [Map; 3],
    /// Half of the change in Bz.
    pub half_change: Map,
    /// The variance that noise gives each part of the gradient.
    pub gradient_noise: [f64; 3],
    /// That of the whole change in Bz.
    pub change_noise: f64,
}

impl Frames {
    /// The later frame lies `shift` pixels along from the earlier. Each is moved halfway, so their noise stays alike.
    pub fn new(frames: [[ArrayView2<f64>; 3]; 2], shift: [f64; 2]) -> Result<Self, Error> {
        let largest = |map: &ArrayView2<f64>| {
            map.fold(0.0, |peak, value| if value.abs() > peak && value.is_finite() { value.abs() } else { peak })
        };
        let peak = frames.as_flattened().par_iter().map(largest).reduce(|| 0.0, f64::max);
        if !peak.is_normal() {
            return Err(Error::Blank);
        }
        let component = |c: usize| {
            let [mut mean, mut half_change] = [(0, 0.5), (1, -0.5)].map(|(frame, share)| {
                let (mut map, unit) = (Map::zeros(frames[frame][c].dim()), 0.5 / peak);
                Zip::from(&mut map).and(frames[frame][c]).for_each(|half, value| *half = (value * unit) as f32);
                map = if shift[0] == 0.0 { map } else { along_x(&map, shifted(share * shift[0])) };
                if shift[1] == 0.0 { map } else { along_y(&map, shifted(share * shift[1])) }
            });
            Zip::from(&mut mean)
                .and(&mut half_change)
                .for_each(|one, other| (*one, *other) = (*one + *other, *other - *one));
            (mean, half_change)
        };
        let (x, (y, z)) = rayon::join(|| component(0), || rayon::join(|| component(1), || component(2)));
        Ok(Self { peak, mean: [x.0, y.0, z.0], half_change: [x.1, y.1, z.1] })
    }

    /// |B|² at a place in the list of pixels.
    #[inline(always)]
    pub fn square_at(&self, pixel: usize) -> f32 {
        self.mean.iter().map(|map| pixels(map)[pixel].powi(2)).sum()
    }

    /// The field above which a pixel is clearly more than noise.
    pub fn significant_field(&self) -> f64 {
        SIGNIFICANT * (2.0 * self.variance(&self.half_change[0], 0.0)).sqrt()
    }

    /// `aspect` is a pixel's size along x over that along y. Pixels stronger than `threshold` count in the fluxes.
    pub fn terms(&self, aspect: f64, threshold: f64) -> Terms {
        let derive = |maps: &[Map; 3]| {
            let mut field = maps.each_ref().map(|map| along_y(&along_x(map, SMOOTH), SMOOTH));
            field[1] *= aspect as f32;
            let convergence = -(along_x(&field[0], SLOPE) + along_y(&field[1], SLOPE));
            ([along_x(&field[2], SLOPE), along_y(&field[2], SLOPE), convergence], field)
        };
        // Half the difference of two frames has as much noise as their mean, however it is correlated between pixels.
        // Motion adds to it where the field is strong, and a wrong azimuth where it is weak, so the lesser counts.
        let noise = |map: &Map| self.variance(map, 0.0).min(self.variance(map, threshold));
        let of_change = || {
            let (gradient, [_, _, half_change]) = derive(&self.half_change);
            (gradient.each_ref().map(noise), 4.0 * noise(&half_change), half_change)
        };
        let ((gradient_noise, change_noise, half_change), (gradient, field)) =
            rayon::join(of_change, || derive(&self.mean));
        Terms { gradient, field, half_change, gradient_noise, change_noise }
    }

    /// The variance of a map with no mean, from the median over pixels with a field above `least`.
    fn variance(&self, map: &Map, least: f64) -> f64 {
        let counts = |&pixel: &usize| f64::from(self.square_at(pixel)) > least * least;
        // A step that shares no factor with the length of a row visits every column.
        let is_coprime = |step: &usize| {
            (2..=*step).all(|factor| !(step.is_multiple_of(factor) && map.ncols().is_multiple_of(factor)))
        };
        let step = (map.len().div_ceil(SAMPLES)..).find(is_coprime).unwrap_or(1);
        let squares = (0..map.len()).step_by(step).filter(counts).map(|pixel| pixels(map)[pixel].powi(2));
        let mut squares: Vec<f32> = squares.filter(|square| square.is_finite()).collect();
        let middle = squares.len() / 2;
        if squares.is_empty() {
            0.0
        } else {
            f64::from(*squares.select_nth_unstable_by(middle, f32::total_cmp).1) / MEDIAN_SQUARE
        }
    }
}
