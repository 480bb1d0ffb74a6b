//! The compensating field of Eq. 9–14.

use potbox_grid::polynomial::PolynomialField;
use potbox_grid::{Axis, Grid};

/// The potential field m₁(1, 0, 0) + m₂(0, 1, 0) + m₃(0, 0, 1) + m₄(2x, 0, −2z) + m₅(0, 2y, −2z), with x, y and z
/// measured from the grid's first node. Its normal component is uniform on each face.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CompensatingField {
    origin: [f64; 3],
    polynomials: PolynomialField,
}

impl CompensatingField {
    /// The field with the given flux through each face, in the order of [`potbox_grid::Face::ALL`] and counted along
    /// the face's axis. Five faces fix it. It has the top face's flux too if the net flux is zero.
    pub fn new(grid: &Grid, fluxes: [f64; 6]) -> Self {
        let lengths = grid.lengths();
        let area = |axis: Axis| axis.others().iter().map(|other| lengths[other.index()]).product::<f64>();
        let [x_low, x_high, y_low, y_high, z_low, _] = fluxes;
        // With the rows ordered x low, y low, z low, x high, y high, the 5 × 5 system of Eq. 14 is lower triangular.
        let (m1, m2, m3) = (x_low / area(Axis::X), y_low / area(Axis::Y), z_low / area(Axis::Z));
        let m4 = (x_high / area(Axis::X) - m1) / (2.0 * lengths[0]);
        let m5 = (y_high / area(Axis::Y) - m2) / (2.0 * lengths[1]);

        let mut polynomials = PolynomialField::default();
        for (a, (uniform, curvature)) in [(m1, m4), (m2, m5), (m3, -m4 - m5)].into_iter().enumerate() {
            polynomials.potential.linear[a] = -uniform; // Eq. 10
            polynomials.potential.quadratic[a][a] = -curvature;
            polynomials.field[a].constant = uniform; // Eq. 11
            polynomials.field[a].linear[a] = 2.0 * curvature;
            polynomials.vector_potential[(a + 2) % 3].linear[(a + 1) % 3] = uniform; // Eq. 12
        }
        polynomials.vector_potential[1].quadratic[0][2] = -2.0 * m4;
        polynomials.vector_potential[0].quadratic[1][2] = 2.0 * m5;
        Self { origin: grid.origin(), polynomials }
    }

    /// φ at a point, with B = −∇φ.
    pub fn potential_at(&self, point: [f64; 3]) -> f64 {
        self.polynomials.potential.at(self.offset(point))
    }

    /// B at a point.
    pub fn field_at(&self, point: [f64; 3]) -> [f64; 3] {
        self.polynomials.field.map(|component| component.at(self.offset(point)))
    }

    /// A at a point, with ∇×A = B and ∇·A = 0.
    pub fn vector_potential_at(&self, point: [f64; 3]) -> [f64; 3] {
        self.polynomials.vector_potential.map(|component| component.at(self.offset(point)))
    }

    /// The polynomials themselves, for an evaluator that adds them as it writes its output.
    pub fn polynomials(&self) -> PolynomialField {
        self.polynomials
    }

    fn offset(&self, point: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|a| point[a] - self.origin[a])
    }
}
