//! Deciding which stored axis is which.

use std::fmt;
use std::str::FromStr;

use ndarray::ArrayView4;

use crate::Error;
use crate::containers::catalogue::{Layout, Remarks};
use crate::interpret::divergence::{self, Verdict};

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
    const ALL: [Self; 6] = [Self::Xyz, Self::Zyx, Self::Yxz, Self::Xzy, Self::Yzx, Self::Zxy];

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

    /// The order that dimension names such as `x`, `xdim`, `nx` or `dim_x` spell.
    pub(crate) fn from_dimensions(names: &[String]) -> Option<Self> {
        let axis_of = |name: &String| {
            let name = name.to_lowercase();
            let mut words = name.split(|c: char| !c.is_ascii_alphabetic());
            words.find_map(|word| {
                let stems = ["", "n", "i", "dim", "axis", "grid", "coord", "c", "s"];
                ["x", "y", "z"].into_iter().position(|letter| {
                    [word.strip_prefix(letter), word.strip_suffix(letter)].iter().flatten().any(|r| stems.contains(r))
                })
            })
        };
        let axes: Vec<_> = names.iter().map(axis_of).collect::<Option<_>>()?;
        Self::ALL.into_iter().find(|order| order.axes()[..] == axes)
    }

    /// The order that gives the `stored` shape the lengths `wanted`, unless it is open between xyz and zyx.
    pub(crate) fn from_lengths(stored: [usize; 3], wanted: [usize; 3]) -> Option<Self> {
        let fitting: Vec<_> = Self::ALL.into_iter().filter(|order| order.to_xyz(stored) == wanted).collect();
        match fitting[..] {
            [Self::Xyz, Self::Zyx, ..] => None,
            [only] | [only @ (Self::Xyz | Self::Zyx), ..] => Some(only),
            _ => None,
        }
    }
}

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

/// Chooses between two views of one array, and gives the reason. `steps` are the signed spacings, if known.
pub(crate) fn measure(
    [as_xyz, as_zyx]: [ArrayView4<f64>; 2],
    steps: Option<[f64; 3]>,
    layout: Layout,
    remarks: &mut Remarks,
) -> Result<(AxisOrder, String), Error> {
    let customary = layout != Layout::Open;
    let figures = |[xyz, zyx]: [f64; 2]| format!("the relative divergence is {xyz:.1e} as xyz and {zyx:.1e} as zyx");
    match divergence::compare([as_xyz, as_zyx], steps, customary) {
        Verdict::Clear(scores) if scores[0] < scores[1] => Ok((AxisOrder::Xyz, figures(scores))),
        Verdict::Clear(scores) => {
            let choice = format!("read the axes as zyx, since {}", figures(scores));
            if customary {
                remarks.warn(format!("{choice}; --axes confirms or overrides this"));
            } else {
                remarks.note(choice);
            }
            Ok((AxisOrder::Zyx, figures(scores)))
        }
        Verdict::Uniform => {
            if !customary && as_xyz.shape() != as_zyx.shape() {
                remarks.warn("assumed the axis order xyz, which a uniform field cannot show; --axes settles it");
            }
            Ok((AxisOrder::Xyz, "the field is uniform, so the usual order is taken".into()))
        }
        Verdict::Unclear { scores, leans_to_second } if customary && !leans_to_second => {
            remarks.warn(format!("assumed the usual axis order xyz, since {}; --axes settles it", figures(scores)));
            Ok((AxisOrder::Xyz, "it is the usual order for this format, and the divergence does not tell".into()))
        }
        Verdict::Unclear { scores, .. } => Err(Error::Ambiguous(format!(
            "the file does not give its axis order, and neither is clearly right ({}); give --axes xyz or --axes zyx",
            figures(scores)
        ))),
    }
}
