//! The map in blocks of 4 × 4 pixels. Each block has one affine flow, and a window's equations are the weighted sum of
//! those of its blocks.

use super::filter::Map;
use super::frames::Terms;
use super::lanes::{LANES, Lanes, dot};
use super::matrix::{PRODUCTS, UNKNOWNS, entry};

/// The side of a block, in pixels.
pub(super) const BLOCK: usize = 4;
/// From a block's first pixel to its centre.
pub(super) const MIDDLE: f64 = (BLOCK - 1) as f64 / 2.0;
/// The products of the nine terms and the change in Bz. Then those of 1, x and y.
pub(super) const SUMS: usize = PRODUCTS + entry(3, 0);

/// The x and y of the centres of a group of eight blocks.
#[inline(always)]
pub(super) fn centres(row: usize, group: usize) -> [Lanes; 2] {
    let centre = |block: usize| (BLOCK * block) as f64 + MIDDLE;
    [Lanes::splat(centre(row)), Lanes::from_fn(|lane| centre(group * LANES + lane))]
}

/// The pixel at one place in each of eight blocks, or NaN beyond the map.
#[inline(always)]
pub(super) fn gather(map: &Map, i: usize, first: usize) -> Lanes {
    let row = map.as_slice().and_then(|pixels| pixels.get(i * map.ncols()..(i + 1) * map.ncols())).unwrap_or_default();
    match row.get(first..=first + BLOCK * (LANES - 1)) {
        Some(run) => Lanes::from_fn(
            #[inline(always)]
            |lane| f64::from(run[BLOCK * lane]),
        ),
        None => Lanes::from_fn(|lane| row.get(first + BLOCK * lane).map_or(f64::NAN, |&value| f64::from(value))),
    }
}

/// The sums over each of a group of blocks, with x and y counted from the first pixel of the map.
#[inline(always)]
pub(super) fn sums(terms: &Terms, row: usize, group: usize) -> [Lanes; SUMS] {
    let Terms { gradient: [gx, gy, gz], field: [bx, by, bz], half_change, .. } = terms;
    let mut factors = [[Lanes::ZERO; BLOCK * BLOCK]; UNKNOWNS + 4];
    for pixel in 0..BLOCK * BLOCK {
        let (i, j) = (BLOCK * row + pixel / BLOCK, BLOCK * LANES * group + pixel % BLOCK);
        let (mut values, mut total) = ([Lanes::ZERO; 7], Lanes::ZERO);
        for (value, map) in values.iter_mut().zip([gx, gy, gz, bx, by, bz, half_change]) {
            *value = gather(map, i, j);
            total += *value;
        }
        for value in &mut values {
            *value = Lanes::from_fn(
                #[inline(always)]
                |lane| if total.0[lane].is_finite() { value.0[lane] } else { 0.0 },
            );
        }
        let one = total.map(
            #[inline(always)]
            |total| if total.is_finite() { 1.0 } else { 0.0 },
        );
        let (x, y) = (
            one * i as f64,
            one * Lanes::from_fn(
                #[inline(always)]
                |lane| (BLOCK * lane) as f64 + j as f64,
            ),
        );
        let [gx, gy, gz, bx, by, bz, half_change] = values;
        #[rustfmt::skip]
        let own = [
            gx, gx * x + bz, gx * y,
            gy, gy * x, gy * y + bz,
            gz, gz * x - bx, gz * y - by,
            half_change * -2.0, one, x, y,
        ];
        for (factors, own) in factors.iter_mut().zip(own) {
            factors[pixel] = own;
        }
    }
    let mut sums = [Lanes::ZERO; SUMS];
    let (of_equation, of_place) = factors.split_at(UNKNOWNS + 1);
    for (first, factors) in [(0, of_equation), (PRODUCTS, of_place)] {
        for (p, one) in factors.iter().enumerate() {
            for (q, other) in factors[..=p].iter().enumerate() {
                sums[first + entry(p, q)] = dot(one, other);
            }
        }
    }
    sums
}
