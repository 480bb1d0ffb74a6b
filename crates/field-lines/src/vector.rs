//! Vectors of three numbers.

pub(crate) type Vector = [f64; 3];

pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Two unit vectors at right angles to `along` and to each other, or any two if it is zero.
pub(crate) fn perpendiculars(along: Vector) -> [Vector; 2] {
    let largest = along.iter().fold(0.0, |most: f64, component| most.max(component.abs()));
    let along = if largest.is_normal() { along.map(|component| component / largest) } else { [0.0, 0.0, 1.0] };
    let [x, y, z] = along.map(|component| component / dot(along, along).sqrt());
    // The images of the x and y axes under the reflection that takes the z axis to ∓`along`.
    let (sign, scale) = (1f64.copysign(z), 1.0 / (1.0 + z.abs()));
    [[1.0 - x * x * scale, -x * y * scale, -sign * x], [-x * y * scale, 1.0 - y * y * scale, -sign * y]]
}
