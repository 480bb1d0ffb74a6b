//! The decay index above one point, from the Green's function of the open half-space.

use potbox_grid::{Axis, FieldView, Quadrature};

/// The search for a level climbs by this factor at a time.
const CLIMB: f64 = 1.15;

/// n = −∂ ln Bh / ∂ ln z of the potential field of a cube's bottom face, with no flux outside it, on any grid.
///
/// Each node stands for a point source, so heights below about a cell are not resolved.
#[derive(Debug, Clone)]
pub struct DecayProfile {
    /// For each node: x and y from it to the point, and its flux.
    sources: Vec<[f64; 3]>,
    /// The size of a cell, and of the face.
    range: [f64; 2],
}

impl DecayProfile {
    /// Above the point at this x and y.
    pub fn new<'a>(field: impl Into<FieldView<'a>>, point: [f64; 2]) -> Self {
        let field = field.into();
        let (grid, bz) = (field.grid(), field.components()[2].index_axis_move(Axis::Z.into(), 0));
        let ([x, y], areas) = ([Axis::X, Axis::Y].map(|axis| grid.coordinates(axis)), Quadrature::new(grid, 1));
        let [dx, dy] = [Axis::X, Axis::Y].map(|axis| areas.weights(axis));
        let sources =
            bz.indexed_iter().map(|((i, j), b)| [point[0] - x[i], point[1] - y[j], b * dx[i] * dy[j]]).collect();
        let nearest = |nodes: &[f64], at: f64| nodes.partition_point(|&node| node < at).clamp(1, nodes.len() - 2);
        let cell = dx[nearest(&x, point[0])].max(dy[nearest(&y, point[1])]);
        Self { sources, range: [cell, grid.lengths()[0].max(grid.lengths()[1])] }
    }

    /// The index at a height above the face. It is NaN where there is no horizontal field.
    pub fn at(&self, height: f64) -> f64 {
        let (mut field, mut slope, mut size) = ([0.0; 2], [0.0; 2], 0.0);
        for &[x, y, flux] in &self.sources {
            let inverse = 1.0 / (x * x + y * y + height * height);
            let weight = flux * inverse * inverse.sqrt();
            field = [field[0] + weight * x, field[1] + weight * y];
            slope = [slope[0] + weight * inverse * x, slope[1] + weight * inverse * y];
            size += (weight * x).abs() + (weight * y).abs();
        }
        let square = field[0] * field[0] + field[1] * field[1];
        if square.sqrt() > 1e-6 * size {
            3.0 * height * height * (field[0] * slope[0] + field[1] * slope[1]) / square
        } else {
            f64::NAN
        }
    }

    /// The least height from a cell up at which the index reaches `level`, or NaN if that is more than the face is wide.
    pub fn height_of(&self, level: f64) -> f64 {
        let [least, most] = self.range;
        let mut heights = std::iter::successors(Some(least), |height| Some(height * CLIMB))
            .take_while(|&height| height < most * CLIMB);
        let Some(mut high) = heights.find(|&height| self.at(height) >= level) else { return f64::NAN };
        let mut low = least.max(high / CLIMB);
        for _ in 0..8 {
            let middle = 0.5 * (low + high);
            if self.at(middle) >= level { high = middle } else { low = middle }
        }
        0.5 * (low + high)
    }
}
