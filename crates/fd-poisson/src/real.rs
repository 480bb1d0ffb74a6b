//! The two precisions of the transforms.

use std::ops::{Add, Sub};

use faer::{Accum, MatMut, MatRef};
use potbox_runtime::matmul;

pub(crate) trait Real:
    Copy + Default + Send + Sync + Into<f64> + Add<Output = Self> + Sub<Output = Self>
{
    fn narrow(value: f64) -> Self;
    fn multiply(product: MatMut<Self>, left: MatRef<Self>, right: MatRef<Self>);
}

impl Real for f64 {
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }

    fn multiply(product: MatMut<Self>, left: MatRef<Self>, right: MatRef<Self>) {
        matmul::double(product, Accum::Replace, left, right);
    }
}

impl Real for f32 {
    /// Values are counted in a unit near 1, so the floor changes nothing, but keeps slow subnormal numbers away.
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        (value + 1e-24) as f32
    }

    fn multiply(product: MatMut<Self>, left: MatRef<Self>, right: MatRef<Self>) {
        matmul::single(product, Accum::Replace, left, right);
    }
}
