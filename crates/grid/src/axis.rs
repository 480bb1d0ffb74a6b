//! Names for the axes and faces of the box.

use std::fmt;

use ndarray::{ArrayBase, Ix3, RawData};

/// A coordinate axis. The three form a right-handed set, and z points up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Axis {
    /// The first array index.
    X,
    /// The second array index.
    Y,
    /// The third array index: height.
    Z,
}

impl Axis {
    /// The axes in array order.
    pub const ALL: [Axis; 3] = [Axis::X, Axis::Y, Axis::Z];

    /// The axis's place in a shape, a spacing or a vector.
    pub const fn index(self) -> usize {
        self as usize
    }

    /// The other two axes in array order. They index a face that is normal to this one.
    pub const fn others(self) -> [Axis; 2] {
        match self {
            Axis::X => [Axis::Y, Axis::Z],
            Axis::Y => [Axis::X, Axis::Z],
            Axis::Z => [Axis::X, Axis::Y],
        }
    }

    /// An array as a stack of sheets whose rows lie along this axis: indexed (u, this, v), with u and v the others.
    pub fn sheets<S: RawData>(self, array: ArrayBase<S, Ix3>) -> ArrayBase<S, Ix3> {
        let [u, v] = self.others();
        array.permuted_axes([u.index(), self.index(), v.index()])
    }

    /// +1 if [`others`](Self::others) followed by this axis is a right-handed set, else −1.
    pub const fn handedness(self) -> f64 {
        if matches!(self, Axis::Y) { -1.0 } else { 1.0 }
    }
}

impl From<Axis> for ndarray::Axis {
    fn from(axis: Axis) -> Self {
        ndarray::Axis(axis.index())
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["x", "y", "z"][self.index()])
    }
}

/// One end of an axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    /// The end with the smallest coordinate.
    Low,
    /// The end with the largest coordinate.
    High,
}

impl Side {
    /// Both ends, low first.
    pub const ALL: [Side; 2] = [Side::Low, Side::High];

    /// The sign of the outward normal along the axis.
    pub const fn outward(self) -> f64 {
        if matches!(self, Side::Low) { -1.0 } else { 1.0 }
    }

    /// The index of this end among `nodes` nodes.
    pub const fn node(self, nodes: usize) -> usize {
        if matches!(self, Side::Low) { 0 } else { nodes.saturating_sub(1) }
    }
}

/// One of the six faces of the box.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Face {
    axis: Axis,
    side: Side,
}

impl Face {
    /// The faces in the order x low, x high, y low, y high, z low, z high.
    pub const ALL: [Face; 6] = [
        Face::new(Axis::X, Side::Low),
        Face::new(Axis::X, Side::High),
        Face::new(Axis::Y, Side::Low),
        Face::new(Axis::Y, Side::High),
        Face::BOTTOM,
        Face::TOP,
    ];
    /// The photosphere.
    pub const BOTTOM: Face = Face::new(Axis::Z, Side::Low);
    /// The face opposite the photosphere.
    pub const TOP: Face = Face::new(Axis::Z, Side::High);

    /// The face normal to `axis` at its `side` end.
    pub const fn new(axis: Axis, side: Side) -> Self {
        Self { axis, side }
    }

    /// The axis normal to the face.
    pub const fn axis(self) -> Axis {
        self.axis
    }

    /// The end of that axis at which the face lies.
    pub const fn side(self) -> Side {
        self.side
    }

    /// The face's place in [`Face::ALL`].
    pub const fn index(self) -> usize {
        2 * self.axis.index() + self.side as usize
    }
}

impl fmt::Display for Face {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["x-low", "x-high", "y-low", "y-high", "z-low", "z-high"][self.index()])
    }
}
