//! Flag values with one entry for each axis, such as `64,64,32` and `8:56,:,:40`.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use potbox_formats::counted_from_start;

/// Parses N whole numbers with commas between.
pub fn counts<const N: usize>(text: &str) -> Result<[usize; N], String> {
    let numbers: Option<Vec<usize>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    numbers.and_then(|all| all.try_into().ok()).ok_or_else(|| format!("give {N} whole numbers with commas between"))
}

/// A half-open range of indices along each of N axes. An end that is left out is the end of the axis.
///
/// An index of −n, which counts from the end, is held as `usize::MAX - n`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ranges<const N: usize>(pub [(usize, Option<usize>); N]);

impl<const N: usize> Ranges<N> {
    /// The ranges in an array of this shape.
    pub fn within(&self, shape: [usize; N]) -> [Range<usize>; N] {
        std::array::from_fn(|axis| {
            counted_from_start(&(self.0[axis].0..self.0[axis].1.unwrap_or(usize::MAX)), shape[axis])
        })
    }
}

impl<const N: usize> FromStr for Ranges<N> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let index = |text: &str| match text.trim() {
            "" => Some(None),
            text => text.parse::<i32>().ok().map(Some),
        };
        let held = |index: i32| if index < 0 { usize::MAX - index.unsigned_abs() as usize } else { index as usize };
        let range = |part: &str| {
            let (start, end) = part.split_once(':')?;
            let (start, end) = (index(start)?.unwrap_or(0), index(end)?);
            end.is_none_or(|end| end != 0 && (start < end || (start < 0) != (end < 0)))
                .then(|| (held(start), end.map(held)))
        };
        let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
        ranges.and_then(|all| all.try_into().ok()).map(Self).ok_or_else(|| {
            format!("give {N} ranges START:END with commas between, where START < END; either may be left out, or count from the end if negative")
        })
    }
}

impl<const N: usize> fmt::Display for Ranges<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let index =
            |held: usize| if held > usize::MAX / 2 { format!("-{}", usize::MAX - held) } else { held.to_string() };
        let parts = self.0.map(|(start, end)| format!("{}:{}", index(start), end.map(index).unwrap_or_default()));
        f.write_str(&parts.join(","))
    }
}
