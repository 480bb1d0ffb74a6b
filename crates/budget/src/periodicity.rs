//! Whether a box repeats along an axis.

use ndarray::Zip;
use potbox_grid::{Axis, FieldView, Side};

/// Whether flux crosses the two faces of `axis`, and the whole field is the same on both to within `tolerance` of its
/// RMS there.
pub(crate) fn faces_match(field: FieldView, axis: Axis, tolerance: f64) -> bool {
    let nodes = field.grid().shape()[axis.index()];
    let by_component = field.components().map(|values| {
        let [low, high] = Side::ALL.map(|side| values.index_axis_move(axis.into(), side.node(nodes)));
        Zip::from(low)
            .and(high)
            .fold([0.0; 2], |[gap, size], a, b| [gap + (a - b) * (a - b), size + 0.5 * (a * a + b * b)])
    });
    let [gap, size] = [0, 1].map(|n| by_component.iter().map(|sums| sums[n]).sum::<f64>());
    gap <= tolerance * tolerance * size && by_component[axis.index()][1] > 1e-6 * size
}
