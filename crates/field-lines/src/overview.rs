//! A few lines that show what a field looks like.

use potbox_grid::{Axis, Face, FieldView};

use crate::error::Error;
use crate::limits::Limits;
use crate::plane::Plane;
use crate::tracer::Tracer;

const SEEDS: usize = 90;
/// In diagonals of the box. A longer line would only fill a picture.
const MAX_LENGTH: f64 = 6.0;

/// The points of up to 90 lines of each of two fields on one grid, for a picture that compares them.
///
/// The lines of both rise from the same places on the bottom face, which are drawn in proportion to the first's flux.
pub fn overview(field: FieldView, other: FieldView) -> Result<[Vec<Vec<[f64; 3]>>; 2], Error> {
    let grid = field.grid();
    grid.check_matches(other.grid())?;
    let bz = field.components()[2].index_axis_move(Axis::Z.into(), 0);
    let feet = Plane::of_face(grid, Face::BOTTOM, 1)?.seeds_in_flux(bz, SEEDS)?;
    let lines_of = |field: FieldView| -> Result<Vec<Vec<[f64; 3]>>, Error> {
        // The two grids may have different origins.
        let moved = |point: [f64; 3], from: [f64; 3], to: [f64; 3]| [0, 1, 2].map(|a| point[a] - from[a] + to[a]);
        let (shared, own) = (grid.origin(), field.grid().origin());
        let seeds: Vec<_> = feet.iter().map(|&foot| moved(foot, shared, own)).collect();
        let lines = Tracer::new(field, Limits::new(Limits::DEFAULT_TOLERANCE, MAX_LENGTH)?)?.trace(&seeds)?;
        let rising = lines.into_iter().zip(seeds).map(|(mut line, seed)| {
            let [start, end] = line.ends.map(|end| (0..3).map(|a| (end[a] - seed[a]).abs()).sum::<f64>());
            if end < start {
                line.points.reverse();
            }
            line.points.into_iter().map(|point| moved(point, own, shared)).collect()
        });
        Ok(rising.collect())
    };
    Ok([lines_of(field)?, lines_of(other)?])
}
