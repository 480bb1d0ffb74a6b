//! Eight neighbouring windows, which the hot loops treat as one number.

use std::ops::{Add, AddAssign, Div, Mul, Sub, SubAssign};

pub(super) const LANES: usize = 8;

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..LANES {
            lanes.0[lane] = value(lane);
        }
        lanes
    }

    /// The first values of a slice.
    #[inline(always)]
    pub fn load(values: &[f64]) -> Self {
        let mut lanes = Self::ZERO;
        lanes.0.copy_from_slice(&values[..LANES]);
        lanes
    }

    #[inline(always)]
    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| change(self.0[lane]),
        )
    }

    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }
}

/// The sum of the products.
#[inline(always)]
pub(super) fn dot<const N: usize>(one: &[Lanes; N], other: &[Lanes; N]) -> Lanes {
    let mut sum = Lanes::ZERO;
    for term in 0..N {
        sum += one[term] * other[term];
    }
    sum
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(
                    #[inline(always)]
                    |lane| self.0[lane].$method(other.0[lane]),
                )
            }
        }

        impl $name<f64> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Lanes {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
