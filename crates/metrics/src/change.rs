//! How much a field has changed.

use ndarray::Zip;
use potbox_grid::FieldView;

/// The RMS of `before` over the nodes, the RMS of the change, and the largest change of any component.
pub fn sizes_of_change(before: FieldView, after: FieldView) -> [f64; 3] {
    let (mut squares, mut changed_squares, mut largest) = (0.0, 0.0, 0.0f64);
    for (before, after) in before.components().into_iter().zip(after.components()) {
        Zip::from(before).and(after).for_each(|before, after| {
            squares += before * before;
            changed_squares += (after - before) * (after - before);
            largest = largest.max((after - before).abs());
        });
    }
    let nodes = before.grid().node_count() as f64;
    [(squares / nodes).sqrt(), (changed_squares / nodes).sqrt(), largest]
}
