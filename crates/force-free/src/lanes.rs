//! Rows of single-precision numbers, which the hot loops treat as one number.

use std::ops::{Add, Mul, Sub};

use pulp::Simd;

pub(crate) const LANES: usize = 16;

/// Neighbouring modes or points. The layout is the same whatever the width of the processor's vectors.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Row(pub [f32; LANES]);

/// Two rows that travel together: T and P, a cosine and a sine series, or the parts of a complex number.
pub(crate) type Pair = [Row; 2];

impl Row {
    pub(crate) fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        Self(std::array::from_fn(|lane| value(lane) as f32))
    }

    pub(crate) fn sum(&self) -> f64 {
        self.0.iter().map(|&value| f64::from(value)).sum()
    }
}

/// The share of a row that one of the processor's vectors holds.
#[derive(Clone, Copy)]
pub(crate) struct Part<S> {
    simd: S,
    index: usize,
}

/// The parts that make up a row.
#[inline(always)]
pub(crate) fn parts<S: Simd>(simd: S) -> impl Iterator<Item = Part<S>> {
    (0..size_of::<Row>() / size_of::<S::f32s>()).map(move |index| Part { simd, index })
}

impl<S: Simd> Part<S> {
    #[inline(always)]
    pub(crate) fn splat(self, value: f32) -> Vector<S> {
        Vector(self.simd, self.simd.splat_f32s(value))
    }

    #[inline(always)]
    pub(crate) fn get(self, row: &Row) -> Vector<S> {
        Vector(self.simd, S::as_simd_f32s(&row.0).0[self.index])
    }

    #[inline(always)]
    pub(crate) fn set(self, row: &mut Row, value: Vector<S>) {
        S::as_mut_simd_f32s(&mut row.0).0[self.index] = value.1;
    }

    #[inline(always)]
    pub(crate) fn add(self, row: &mut Row, value: Vector<S>) {
        self.set(row, self.get(row) + value);
    }

    #[inline(always)]
    pub(crate) fn get_pair(self, pair: &Pair) -> [Vector<S>; 2] {
        [self.get(&pair[0]), self.get(&pair[1])]
    }

    #[inline(always)]
    pub(crate) fn set_pair(self, pair: &mut Pair, [first, second]: [Vector<S>; 2]) {
        self.set(&mut pair[0], first);
        self.set(&mut pair[1], second);
    }
}

/// A vector register, with operators.
#[derive(Clone, Copy)]
pub(crate) struct Vector<S: Simd>(S, S::f32s);

impl<S: Simd> Vector<S> {
    /// `self + a * b`
    #[inline(always)]
    pub(crate) fn plus(self, a: Self, b: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f32s(a.1, b.1, self.1))
    }

    /// `self - a * b`
    #[inline(always)]
    pub(crate) fn minus(self, a: Self, b: Self) -> Self {
        self.plus(Self(self.0, self.0.neg_f32s(a.1)), b)
    }

    #[inline(always)]
    pub(crate) fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f32s(self.1))
    }

    #[inline(always)]
    pub(crate) fn reciprocal(self) -> Self {
        Self(self.0, self.0.div_f32s(self.0.splat_f32s(1.0), self.1))
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
    };
}
operator!(Add, add, add_f32s);
operator!(Sub, sub, sub_f32s);
operator!(Mul, mul, mul_f32s);

/// Transposes a square of [`LANES`] pairs: member `m` of `from` goes to member `m` of `to`, or to the other if `swap`.
#[inline(always)]
pub(crate) fn transpose(from: &[Pair; LANES], to: &mut [Pair; LANES], swap: bool) {
    for (member, target) in [(0, usize::from(swap)), (1, usize::from(!swap))] {
        for i in (0..LANES).step_by(4) {
            for j in 0..LANES / 4 {
                let quarter = |row: usize| from[i + row][member].0.as_chunks::<4>().0[j];
                let turned = transpose_four([quarter(0), quarter(1), quarter(2), quarter(3)]);
                for (row, values) in to[4 * j..][..4].iter_mut().zip(&turned) {
                    row[target].0.as_chunks_mut::<4>().0[i / 4] = *values;
                }
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn transpose_four(block: [[f32; 4]; 4]) -> [[f32; 4]; 4] {
    use std::arch::x86_64::{__m128, _MM_TRANSPOSE4_PS};
    let [mut a, mut b, mut c, mut d]: [__m128; 4] = pulp::cast(block);
    // SAFETY: every x86-64 processor has SSE.
    unsafe { _MM_TRANSPOSE4_PS(&mut a, &mut b, &mut c, &mut d) };
    pulp::cast([a, b, c, d])
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn transpose_four(block: [[f32; 4]; 4]) -> [[f32; 4]; 4] {
    std::array::from_fn(|row| block.map(|column| column[row]))
}
