//! Stored numbers, and their conversion to `f64`.

use ndarray::{ArrayViewMut4, Axis};

use crate::tiles::fastest_axis;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

/// Evaluates `$body` with `$T` as the Rust type of `$kind`.
macro_rules! with_type {
    ($kind:expr, $T:ident => $body:expr) => {
        with_type!(@ $kind, $T, $body;
            I8 i8, U8 u8, I16 i16, U16 u16, I32 i32, U32 u32, I64 i64, U64 u64, F32 f32, F64 f64)
    };
    (@ $kind:expr, $T:ident, $body:expr; $($variant:ident $type:ty),*) => {
        match $kind {
            $(Kind::$variant => {
                type $T = $type;
                $body
            })*
        }
    };
}

impl Kind {
    pub(crate) fn integer(size: usize, signed: bool) -> Option<Self> {
        let kinds = if signed {
            [Self::I8, Self::I16, Self::I32, Self::I64]
        } else {
            [Self::U8, Self::U16, Self::U32, Self::U64]
        };
        kinds.into_iter().find(|kind| kind.size() == size)
    }

    pub(crate) fn float(size: usize) -> Option<Self> {
        [Self::F32, Self::F64].into_iter().find(|kind| kind.size() == size)
    }

    pub(crate) fn size(self) -> usize {
        with_type!(self, T => size_of::<T>())
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The bytes in an array of this kind. A count that overflows gives the largest, which no file holds.
    pub(crate) fn bytes(self, shape: &[usize]) -> u64 {
        shape.iter().fold(self.size() as u64, |bytes, &length| bytes.saturating_mul(length as u64))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct NumberType {
    pub(crate) kind: Kind,
    pub(crate) big_endian: bool,
}

/// How stored numbers stand for values. The steps are taken in the order of the fields.
#[derive(Debug, Clone)]
pub(crate) struct Packing {
    /// The least integer and the count of them, for integers that are stored with the other signedness.
    pub(crate) wrap: Option<[f64; 2]>,
    /// Stored numbers that mean "no value".
    pub(crate) missing: Vec<f64>,
    /// Stored numbers outside this range mean the same.
    pub(crate) valid_stored: Option<[f64; 2]>,
    pub(crate) scale: f64,
    pub(crate) offset: f64,
    /// So do values outside this one.
    pub(crate) valid_unpacked: Option<[f64; 2]>,
}

impl Packing {
    /// Adding minus zero changes no number, not even minus zero.
    pub(crate) const NONE: Self =
        Self { wrap: None, missing: Vec::new(), valid_stored: None, scale: 1.0, offset: -0.0, valid_unpacked: None };

    /// One pass for each step, so that each is a vector loop. Give it few enough numbers to stay in the cache.
    pub(crate) fn unpack(&self, numbers: &mut [f64]) {
        let keep_within = |numbers: &mut [f64], range: Option<[f64; 2]>| {
            if let Some([least, most]) = range {
                numbers.iter_mut().for_each(|n| *n = if (*n < least) | (*n > most) { f64::NAN } else { *n });
            }
        };
        if self.wrap.is_some() {
            numbers.iter_mut().for_each(|n| *n = self.wrapped(*n));
        }
        for &missing in &self.missing {
            numbers.iter_mut().for_each(|n| *n = if *n == missing { f64::NAN } else { *n });
        }
        keep_within(numbers, self.valid_stored);
        if self.is_scaled() {
            numbers.iter_mut().for_each(|n| *n = *n * self.scale + self.offset);
        }
        keep_within(numbers, self.valid_unpacked);
    }

    pub(crate) fn wrapped(&self, number: f64) -> f64 {
        match self.wrap {
            Some([least, count]) if number < least => number + count,
            Some([least, count]) if number >= least + count => number - count,
            _ => number,
        }
    }

    /// Whether every stored number is its own value.
    pub(crate) fn is_plain(&self) -> bool {
        let has_limits = self.valid_stored.or(self.valid_unpacked).is_some();
        !self.is_scaled() && self.wrap.is_none() && self.missing.is_empty() && !has_limits
    }

    pub(crate) fn is_scaled(&self) -> bool {
        self.scale != 1.0 || self.offset != 0.0
    }
}

impl NumberType {
    pub(crate) const fn native(kind: Kind) -> Self {
        Self { kind, big_endian: cfg!(target_endian = "big") }
    }

    /// Fills `values` from `bytes`, which hold exactly an array of the same shape in C order.
    pub(crate) fn convert(self, bytes: &[u8], packing: &Packing, values: ArrayViewMut4<f64>) {
        let strides = [1, 2, 3, 4].map(|later| values.shape()[later..].iter().product());
        self.convert_strided(bytes, strides, packing, values);
    }

    /// Fills `values` from an array in `bytes` whose `strides` count numbers.
    ///
    /// It writes along the rows of `values`, since a tile of the source is small enough to read across in the cache.
    pub(crate) fn convert_strided(
        self,
        bytes: &[u8],
        strides: [usize; 4],
        packing: &Packing,
        mut values: ArrayViewMut4<f64>,
    ) {
        #[allow(clippy::unnecessary_cast, reason = "one of the types is f64")]
        let fill_row: fn(&[u8], usize, &mut [f64]) = with_type!(self.kind, T => if self.big_endian {
            |bytes, stride, row| gather(bytes, stride, row, |stored| T::from_be_bytes(stored) as f64)
        } else {
            |bytes, stride, row| gather(bytes, stride, row, |stored| T::from_le_bytes(stored) as f64)
        });
        let (along, size) = (fastest_axis(&values), self.kind.size());
        let mut rows = values.raw_dim();
        rows[along] = 1;
        for (index, mut row) in ndarray::indices(rows).into_iter().zip(values.lanes_mut(Axis(along))) {
            let start: usize = <[usize; 4]>::from(index).iter().zip(strides).map(|(i, stride)| i * stride).sum();
            let bytes = &bytes[start * size..];
            let fill = |row: &mut [f64]| {
                fill_row(bytes, strides[along].max(1), row);
                packing.unpack(row);
            };
            match row.as_slice_mut() {
                Some(row) => fill(row),
                // A tile at the edge may be one value thick along the axis that is contiguous in memory.
                None => {
                    let mut copy = vec![0.0; row.len()];
                    fill(&mut copy);
                    row.assign(&ndarray::aview1(&copy));
                }
            }
        }
    }

    /// All the whole numbers in `bytes`.
    pub(crate) fn to_vec(self, bytes: &[u8]) -> Vec<f64> {
        let count = bytes.len() / self.kind.size();
        let mut values = ndarray::Array4::zeros([1, 1, 1, count]);
        self.convert(&bytes[..count * self.kind.size()], &Packing::NONE, values.view_mut());
        values.into_raw_vec_and_offset().0
    }
}

fn gather<const N: usize>(bytes: &[u8], stride: usize, row: &mut [f64], decode: impl Fn([u8; N]) -> f64) {
    let stored = bytes.as_chunks::<N>().0;
    // The first loop is the second with a stride of one, which the compiler can vectorise.
    if stride == 1 {
        row.iter_mut().zip(stored).for_each(|(value, &number)| *value = decode(number));
    } else {
        row.iter_mut().enumerate().for_each(|(i, value)| *value = decode(stored[i * stride]));
    }
}
