//! Flag values with one entry for each axis, such as `64,64,32` and `8:56,:,:40`.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

/// Parses N whole numbers with commas between.
pub fn counts<const N: usize>(text: &str) -> Result<[usize; N], String> {
    let numbers: Option<Vec<usize>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    numbers.and_then(|all| all.try_into().ok()).ok_or_else(|| format!("give {N} whole numbers with commas between"))
}

/// A half-open range of indices along each of N axes. An end that is left out is the end of the axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ranges<const N: usize>(pub [(usize, Option<usize>); N]);

impl<const N: usize> Ranges<N> {
    /// The ranges in an array of this shape.
    pub fn within(&self, shape: [usize; N]) -> [Range<usize>; N] {
        std::array::from_fn(|axis| self.0[axis].0..self.0[axis].1.unwrap_or(shape[axis]))
    }
}

impl<const N: usize> FromStr for Ranges<N> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let index = |text: &str| if text.trim().is_empty() { Some(None) } else { text.trim().parse().ok().map(Some) };
        let range = |part: &str| {
            let (start, end) = part.split_once(':')?;
            let (start, end) = (index(start)?.unwrap_or(0), index(end)?);
            end.is_none_or(|end| start < end).then_some((start, end))
        };
        let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
        ranges.and_then(|all| all.try_into().ok()).map(Self).ok_or_else(|| {
            format!("give {N} ranges START:END with commas between, where 0 <= START < END; either may be left out")
        })
    }
}

impl<const N: usize> fmt::Display for Ranges<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = self.0.map(|(start, end)| end.map_or(format!("{start}:"), |end| format!("{start}:{end}")));
        f.write_str(&parts.join(","))
    }
}
