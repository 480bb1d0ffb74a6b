//! What is known of one field line.

use std::fmt;

use potbox_grid::Face;

/// How a line ends. `status as u8` is its code in a map.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(u8)]
pub enum Status {
    /// 0, `complete`: both ends lie on the boundary.
    Complete,
    /// 1, `closed`: it comes back to its seed.
    Closed,
    /// 2, `null`: it runs into a point where the field vanishes, or starts at one.
    Null,
    /// 3, `endless`: it was still in the box at the greatest length.
    Endless,
}

impl Status {
    /// Every status, in the order of the codes.
    pub fn all() -> impl Iterator<Item = Status> {
        [Self::Complete, Self::Closed, Self::Null, Self::Endless].into_iter()
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["complete", "closed", "null", "endless"][*self as usize])
    }
}

/// A field line. The length, the twist and Q are NaN unless it is [complete](Status::Complete).
#[derive(Debug, Clone, PartialEq)]
pub struct Line {
    pub(crate) status: Status,
    pub(crate) ends: [[f64; 3]; 2],
    pub(crate) faces: [Option<Face>; 2],
    pub(crate) length: f64,
    pub(crate) twist: f64,
    pub(crate) squashing: f64,
    pub(crate) points: Vec<[f64; 3]>,
}

impl Line {
    /// How the line ends.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Its start and its end, in the direction of B. One that is on a face has that face's coordinate exactly.
    pub fn ends(&self) -> [[f64; 3]; 2] {
        self.ends
    }

    /// The faces on which it starts and ends.
    pub fn faces(&self) -> [Option<Face>; 2] {
        self.faces
    }

    /// Its length, in the grid's unit.
    pub fn length(&self) -> f64 {
        self.length
    }

    /// Tw = ∫(∇×B)·B/(4πB²) dl, in turns (Berger and Prior 2006).
    pub fn twist(&self) -> f64 {
        self.twist
    }

    /// The squashing factor Q of the map between its ends on the boundary (Titov et al. 2002). It is at least 2, and
    /// rounding keeps it below about 1e16.
    pub fn squashing(&self) -> f64 {
        self.squashing
    }

    /// Its points from start to end, about half a cell apart. Empty if the line was only measured.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }
}
