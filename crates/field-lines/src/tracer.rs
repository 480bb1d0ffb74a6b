//! Lines with their twist and squashing factor.

use std::array;
use std::f64::consts::PI;

use potbox_grid::{FieldView, Grid};

use crate::error::Error;
use crate::follow::Half;
use crate::limits::Limits;
use crate::line::{Line, Status};
use crate::seeds::{far_corner, for_each_seed};
use crate::spline::Spline;
use crate::squashing;
use crate::stepper::{DEVIATING, DEVIATIONS, INTEGRAL};
use crate::vector::Vector;

/// A field that is ready to be traced. It keeps 16 bytes for each node, and does not borrow the field.
#[derive(Debug, Clone)]
pub struct Tracer {
    pub(crate) spline: Spline,
    limits: Limits,
    far_corner: Vector,
}

impl Tracer {
    /// Fits a tricubic spline through the nodes, which may be uneven.
    pub fn new<'a>(field: impl Into<FieldView<'a>>, limits: Limits) -> Result<Self, Error> {
        let field = field.into();
        Ok(Self { spline: Spline::new(field, None)?, limits, far_corner: far_corner(field.grid()) })
    }

    /// The grid of the field.
    pub fn grid(&self) -> &Grid {
        &self.spline.grid
    }

    /// The whole line through each seed, with its points. A seed outside the box is an error.
    pub fn trace(&self, seeds: &[[f64; 3]]) -> Result<Vec<Line>, Error> {
        self.lines(seeds, true)
    }

    /// The same lines without their points.
    pub fn measure(&self, seeds: &[[f64; 3]]) -> Result<Vec<Line>, Error> {
        self.lines(seeds, false)
    }

    fn lines(&self, seeds: &[Vector], with_points: bool) -> Result<Vec<Line>, Error> {
        for_each_seed(&self.spline, seeds, self.limits, with_points, |seed, halves @ [back, on]| {
            let status = status_of(halves);
            let mut line = Line {
                status,
                ends: [back.end(), on.end()].map(|end| self.position(end)),
                faces: [back.face, on.face],
                length: f64::NAN,
                twist: f64::NAN,
                squashing: f64::NAN,
                points: Vec::new(),
            };
            if status == Status::Complete {
                line.length = back.length + on.length;
                line.twist = (on.state[INTEGRAL] - back.state[INTEGRAL]) / (4.0 * PI);
                line.squashing = self.squashing(halves);
            }
            if with_points {
                // Each half of a closed line is the whole of it.
                let unless_other_closed =
                    |other: &Half<DEVIATING>| if other.status == Status::Closed { 0 } else { usize::MAX };
                let behind = back.path.iter().rev().take(unless_other_closed(on));
                let ahead = on.path.iter().take(if on.status == Status::Closed {
                    usize::MAX
                } else {
                    unless_other_closed(back)
                });
                line.points = behind.chain([&seed]).chain(ahead).map(|&point| self.position(point)).collect();
            }
            line
        })
    }

    fn squashing(&self, halves @ [back, on]: &[Half<DEVIATING>; 2]) -> f64 {
        // A line that only touches the box maps its seed to itself.
        let cells_per_length = self.spline.sample(on.end()).per_length.into_iter().fold(0.0, f64::max);
        if back.face == on.face && (back.length + on.length) * cells_per_length < 1e-3 {
            return 2.0;
        }
        let [start, end] = halves.each_ref().map(|half| {
            let deviations = DEVIATIONS.map(|first| array::from_fn(|a| half.state[first + a]));
            let b = self.spline.sample(half.end()).value;
            squashing::footprint(deviations, array::from_fn(|a| b[a].into()), half.face.expect("the line is complete"))
        });
        squashing::between(start, end)
    }

    fn position(&self, offset: Vector) -> Vector {
        let (origin, lengths) = (self.grid().origin(), self.grid().lengths());
        array::from_fn(|a| if offset[a] == lengths[a] { self.far_corner[a] } else { origin[a] + offset[a] })
    }
}

fn status_of(halves: &[Half<DEVIATING>; 2]) -> Status {
    let either_is = |status: &Status| halves.iter().any(|half| half.status == *status);
    [Status::Closed, Status::Null, Status::Endless].into_iter().find(either_is).unwrap_or(Status::Complete)
}
