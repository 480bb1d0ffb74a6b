//! The axes that the caller says are periodic.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use potbox_grid::Axis;

use crate::Error;

/// No code has more ghost layers than this on a side.
const GHOSTS: usize = 5;

/// Which of x, y and z are periodic, as in `x,y`. The default is none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Periodic(pub [bool; 3]);

impl Periodic {
    /// The names of the axes.
    pub fn names(self) -> Vec<String> {
        Axis::ALL.into_iter().filter(|axis| self.0[axis.index()]).map(|axis| axis.to_string()).collect()
    }

    /// Refuses to keep only a part of a periodic axis with these `counts` of nodes or cells. Ghost layers may go, unless
    /// the whole axis is `known` to be one period.
    pub fn check_cut(self, kept: &[Range<usize>; 3], counts: [usize; 3], known: [bool; 3]) -> Result<(), Error> {
        let is_cut = |a: usize| {
            let (low, high) = (kept[a].start, counts[a].saturating_sub(kept[a].end));
            self.0[a] && low + high > 0 && (known[a] || low != high || low > GHOSTS)
        };
        match Axis::ALL.into_iter().find(|axis| is_cut(axis.index())) {
            Some(axis) => Err(Error::BadOption(format!(
                "a part of the {axis} axis is not periodic; keep all of it but any ghost layers, or leave {axis} out of \
                 --periodic"
            ))),
            None => Ok(()),
        }
    }
}

impl FromStr for Periodic {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let letters = text.to_ascii_lowercase().replace([',', ' '], "");
        let named = ['x', 'y', 'z'].map(|letter| letters.contains(letter));
        if letters.is_empty() || letters.len() != named.iter().filter(|&&is_named| is_named).count() {
            return Err(Error::BadOption(format!("{text:?} names no periodic axes; give one or two, as in x,y")));
        }
        potbox_grid::Grid::new([3; 3], [1.0; 3])?.with_periodic(named)?;
        Ok(Self(named))
    }
}

impl fmt::Display for Periodic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.names().join(","))
    }
}
