//! The squashing factor, from two deviation vectors carried to each end of a line (Scott et al. 2017).

use potbox_grid::Face;

use crate::vector::Vector;

/// The deviation vectors at one end, slid along B into the face: each row is one vector in the face's two axes.
///
/// They are multiplied by B·n, which Q does not depend on, so that a grazing line divides by nothing.
pub(crate) fn footprint(deviations: [Vector; 2], b: Vector, face: Face) -> [[f64; 2]; 2] {
    let w = face.axis().index();
    let rows = deviations.map(|d| face.axis().others().map(|u| d[u.index()] * b[w] - d[w] * b[u.index()]));
    let largest = rows.as_flattened().iter().fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.abs()));
    rows.map(|row| row.map(|entry| entry / largest))
}

/// Q = (a² + b² + c² + d²) / |ad − bc| of the map from one footprint to the other.
pub(crate) fn between([[p, q], [r, s]]: [[f64; 2]; 2], end: [[f64; 2]; 2]) -> f64 {
    let [[a, b], [c, d]] = [[s, -q], [-r, p]].map(|[x, y]| [0, 1].map(|axis| x * end[0][axis] + y * end[1][axis]));
    let determinant = (p * s - q * r) * (end[0][0] * end[1][1] - end[0][1] * end[1][0]);
    // In this form, rounding cannot take Q below 2.
    let sign = determinant.signum();
    let excess = (a - sign * d).powi(2) + (b + sign * c).powi(2);
    2.0 + excess / determinant.abs().max(1e-16 * excess).max(f64::MIN_POSITIVE)
}
