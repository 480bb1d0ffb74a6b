//! Quadratic polynomials of position.

/// `constant + Σ linear[a] r[a] + Σ quadratic[a][b] r[a] r[b]`, with r measured from the first node.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Quadratic {
    /// The value at the first node.
    pub constant: f64,
    /// The gradient at the first node.
    pub linear: [f64; 3],
    /// The factors of the products of two coordinates.
    pub quadratic: [[f64; 3]; 3],
}

impl Quadratic {
    /// The value at an offset from the first node.
    pub fn at(&self, [x, y, z]: [f64; 3]) -> f64 {
        let [c0, c1, c2] = self.along_z(x, y);
        c0 + z * (c1 + z * c2)
    }

    /// The factors of 1, z and z² on the vertical line through (x, y).
    pub fn along_z(&self, x: f64, y: f64) -> [f64; 3] {
        let ([lx, ly, lz], [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]]) = (self.linear, self.quadratic);
        [self.constant + x * (lx + xx * x + (xy + yx) * y) + y * (ly + yy * y), lz + (xz + zx) * x + (yz + zy) * y, zz]
    }
}

/// A potential field whose scalar potential, components and vector potential are all quadratic.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct PolynomialField {
    /// φ
    pub potential: Quadratic,
    /// B = −∇φ
    pub field: [Quadratic; 3],
    /// A, with ∇×A = B
    pub vector_potential: [Quadratic; 3],
}
