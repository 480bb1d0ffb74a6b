//! Where the plane of the maps lies.

use std::str::FromStr;

use potbox::field_lines::Plane;
use potbox::{Axis, Face, Grid};

use crate::failure::Result;

/// A plane, as text such as `z=2.5` or `x-low`. The default is the bottom face.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Place {
    /// A face of the box.
    Face(Face),
    /// A coordinate along an axis, in the grid's unit.
    At(Axis, f64),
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
        at.or(Face::ALL.into_iter().find(|face| face.to_string() == plain).map(Self::Face)).ok_or_else(|| {
            format!(
                "{text:?} is not a plane; give a coordinate in the grid's unit, as in z=2.5, or a face, as in x-low"
            )
        })
    }
}
