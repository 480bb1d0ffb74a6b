//! Where the plane of the maps lies.

use std::str::FromStr;

use potbox::field_lines::Plane;
use potbox::{Axis, Face, Grid};

use crate::failure::Result;

/// A plane, as text such as `z=2.5`, `x-low` or `10,5:40,25`. The default is the bottom face.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Place {
    /// A face of the box.
    Face(Face),
    /// A coordinate along an axis, in the grid's unit.
    At(Axis, f64),
    /// The vertical plane between two points, each given by x and y.
    Vertical([[f64; 2]; 2]),
}

impl Default for Place {
    fn default() -> Self {
        Self::Face(Face::BOTTOM)
    }
}

impl Place {
    /// Its points in a grid, with each cell cut into `refine` by `refine`.
    pub fn plane(self, grid: &Grid, refine: usize) -> Result<Plane> {
        Ok(match self {
            Self::Face(face) => Plane::of_face(grid, face, refine),
            Self::At(axis, position) => Plane::new(grid, axis, position, refine),
            Self::Vertical([from, to]) => Plane::vertical(grid, from, to, refine),
        }?)
    }
}

impl FromStr for Place {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain = text.trim().to_lowercase().replace('_', "-");
        let at = plain.split_once('=').and_then(|(name, position)| {
            let axis = Axis::ALL.into_iter().find(|axis| axis.to_string() == name.trim())?;
            Some(Self::At(axis, position.trim().parse().ok().filter(|position: &f64| position.is_finite())?))
        });
        let ends = two(&plain, ':', |point| {
            two(point, ',', |number| number.parse().ok().filter(|number: &f64| number.is_finite()))
        });
        at.or(ends.map(Self::Vertical)).or(Face::ALL.into_iter().find(|face| face.to_string() == plain).map(Self::Face)).ok_or_else(|| {
            format!(
                "{text:?} is not a plane; give a coordinate in the grid's unit, as in z=2.5, a face, as in x-low, or \
                 the ends of a vertical cut, as in 10,5:40,25"
            )
        })
    }
}

/// Part of a plane, as text such as `10:40,:25`: a range of each of its two coordinates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Zoom(pub [[f64; 2]; 2]);

impl FromStr for Zoom {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let end = |end: &str| {
            if end.is_empty() { Some(None) } else { end.parse().ok().filter(|x: &f64| !x.is_nan()).map(Some) }
        };
        let range =
            |range: &str| two(range, ':', end).map(|[low, high]| [low.unwrap_or(f64::MIN), high.unwrap_or(f64::MAX)]);
        let unread =
            || format!("{text:?} is not a zoom; give a range of each of the plane's coordinates, as in 10:40,:25");
        two(text, ',', range).map(Self).ok_or_else(unread)
    }
}

fn two<T>(text: &str, separator: char, read: impl Fn(&str) -> Option<T>) -> Option<[T; 2]> {
    let (first, second) = text.split_once(separator)?;
    Some([read(first.trim())?, read(second.trim())?])
}
