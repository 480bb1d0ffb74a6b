//! Whether the data repeat along an axis.

use potbox_grid::{Axis, FieldView};

/// Opposite faces match if they differ by less than this share of the field, or by a few resampling errors.
const MATCHING: f64 = 1e-3;
const RESAMPLING_ERRORS: f64 = 5.0;
/// With no repeated plane, the step from the last plane to the first is at most this many times those beside it.
const USUAL_STEP: f64 = 1.5;
/// A step says something only if it is below this share of the field, on an axis with at least these nodes.
const SMALL_STEP: f64 = 0.8;
const FEWEST_NODES: usize = 8;
/// A step across the ends that is this many times any other is a seam.
const SEAM: f64 = 3.0;

/// Whether flux crosses the two faces of `axis`, and the field on one goes on from that on the other.
pub(crate) fn looks_periodic(field: FieldView, axis: Axis, resampling: f64) -> bool {
    let (grid, last) = (field.grid(), field.grid().shape()[axis.index()] - 1);
    let squares = field.components().map(|values| {
        [0, last]
            .map(|plane| values.index_axis(axis.into(), plane).pow2().mean().unwrap_or(0.0) / 2.0)
            .iter()
            .sum::<f64>()
    });
    let (size, gap) = (squares.iter().sum::<f64>().sqrt(), field.step(axis, [0, last]));
    let beside = field.step(axis, [0, 1]).max(field.step(axis, [last - 1, last]));
    let goes_on = grid.is_even(axis) && last >= FEWEST_NODES && gap <= (USUAL_STEP * beside).min(SMALL_STEP * size);
    let matches = gap <= MATCHING.max(RESAMPLING_ERRORS * resampling).min(0.5) * size;
    (matches || goes_on) && squares[axis.index()].sqrt() > MATCHING * size
}

/// Whether the field jumps where the ends of a periodic axis meet. Resampling spreads a jump over a few planes.
pub(crate) fn has_seam(field: FieldView, axis: Axis) -> bool {
    let last = field.grid().shape()[axis.index()] - 1;
    let step = |plane: usize| field.step(axis, [plane, plane + 1]);
    let inside = [3, last / 2, last.saturating_sub(4)].into_iter().filter(|_| last >= FEWEST_NODES).map(step);
    inside.reduce(f64::max).is_some_and(|inside| step(0).max(step(last - 1)) > SEAM * inside + f64::MIN_POSITIVE)
}
