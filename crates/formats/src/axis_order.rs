//! Which stored axis is which.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// The order of a stored array's spatial axes, as NumPy shows them. The components are x, y, z in every order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AxisOrder {
    /// (nx, ny, nz)
    Xyz,
    /// (nz, ny, nx), as IDL and Fortran programs store an array indexed (x, y, z).
    Zyx,
    /// (ny, nx, nz), as `numpy.meshgrid` gives by default.
    Yxz,
    /// (nx, nz, ny)
    Xzy,
    /// (ny, nz, nx)
    Yzx,
    /// (nz, nx, ny)
    Zxy,
}

impl AxisOrder {
    pub(crate) const ALL: [Self; 6] = [Self::Xyz, Self::Zyx, Self::Yxz, Self::Xzy, Self::Yzx, Self::Zxy];

    /// For each stored axis, 0 if it is x, 1 if y and 2 if z.
    pub(crate) fn axes(self) -> [usize; 3] {
        [[0, 1, 2], [2, 1, 0], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1]][self as usize]
    }

    /// Things listed by stored axis, listed for x, y and z.
    pub(crate) fn to_xyz<T: Copy>(self, stored: [T; 3]) -> [T; 3] {
        let mut sorted = stored;
        self.axes().into_iter().zip(stored).for_each(|(axis, item)| sorted[axis] = item);
        sorted
    }

    /// The order in which the stored axes are these. Two of them are enough.
    pub(crate) fn from_axes(axes: [Option<usize>; 3]) -> Option<Self> {
        let fits = |order: &Self| {
            order.axes().into_iter().zip(axes).all(|(axis, known)| known.is_none_or(|known| known == axis))
        };
        Self::ALL.into_iter().find(fits).filter(|_| axes.iter().flatten().count() >= 2)
    }
}

/// The axis that a name such as `x`, `xdim`, `nx`, `x_face`, `x1` or `height` stands for.
pub(crate) fn axis_named(name: &str) -> Option<usize> {
    let name = name.to_lowercase();
    if let Some(axis) = ["x1", "x2", "x3"].into_iter().position(|numbered| name.starts_with(numbered)) {
        return Some(axis);
    }
    let stems = ["", "n", "i", "dim", "axis", "grid", "coord", "c", "s", "f", "face", "edge", "node"];
    name.split(|c: char| !c.is_ascii_alphabetic()).find_map(|word| {
        let spells = |letter| {
            [word.strip_prefix(letter), word.strip_suffix(letter)].iter().flatten().any(|rest| stems.contains(rest))
        };
        ["x", "y", "z"].into_iter().position(spells).or(VERTICAL_NAMES.contains(&word).then_some(2))
    })
}

pub(crate) const VERTICAL_NAMES: [&str; 5] = ["z", "height", "altitude", "alt", "depth"];

impl fmt::Display for AxisOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&String::from_iter(self.axes().map(|axis| ['x', 'y', 'z'][axis])))
    }
}

impl FromStr for AxisOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|order| order.to_string().eq_ignore_ascii_case(text.trim()));
        found.ok_or_else(|| Error::BadOption(format!("{text:?} is not an axis order; give --axes xyz or --axes zyx")))
    }
}
