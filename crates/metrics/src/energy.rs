//! Energy and helicity integrals.

use std::f64::consts::PI;

use ndarray::{Array1, Array2, ArrayView1, ArrayView3};
use potbox_grid::columns::{Difference, Integrals, Products, Rule, over_box};
use potbox_grid::{Axis, Error, Face, FieldView, Quadrature};

/// ∫B²/8π over the box (Eq. 32).
pub fn energy<'a>(field: impl Into<FieldView<'a>>) -> f64 {
    let field = field.into();
    product(field, field) / (8.0 * PI)
}

/// ∫A·B over the box. It depends on the gauge of A unless B·n = 0 on the faces.
pub fn helicity<'a, 'b>(
    vector_potential: impl Into<FieldView<'a>>,
    field: impl Into<FieldView<'b>>,
) -> Result<f64, Error> {
    let (vector_potential, field) = (vector_potential.into(), field.into());
    field.grid().check_matches(vector_potential.grid())?;
    Ok(product(vector_potential, field))
}

/// The relative helicity ∫(A + Ap)·(B − Bp) of Finn and Antonsen, from (A, B) and (Ap, Bp).
///
/// It is the same in all gauges if both fields are solenoidal and have the same B·n. `potbox-vecpot` gives A and Ap.
pub fn relative_helicity(
    (vector_potential, field): (FieldView, FieldView),
    (reference_potential, reference): (FieldView, FieldView),
) -> Result<f64, Error> {
    let grid = field.grid();
    [vector_potential.grid(), reference_potential.grid(), reference.grid()]
        .into_iter()
        .try_for_each(|other| grid.check_matches(other))?;
    let (current, rule) = (Difference(&field, &reference), Rule::new(grid, Quadrature::DEFAULT_DEGREE));
    Ok(over_box(&vector_potential, &current, &rule).product + over_box(&reference_potential, &current, &rule).product)
}

fn product(a: FieldView, b: FieldView) -> f64 {
    over_box(&a, &b, &Rule::new(a.grid(), Quadrature::DEFAULT_DEGREE)).product
}

/// The energy of a force-free field from its values on the faces, by the virial theorem (Eq. 33).
pub fn virial_energy<'a>(field: impl Into<FieldView<'a>>) -> Result<f64, Error> {
    let field = field.into();
    let grid = field.grid();
    let offsets = Axis::ALL.map(|axis| grid.in_cells(axis));
    let integral = over_faces(field, |w, node, b| {
        // Any origin gives the same energy. One on the bottom face gives its strong field's errors no lever.
        let r = [0, 1, 2].map(|a| offsets[a][node[a]] * grid.spacing()[a] - [0.5, 0.5, 0.0][a] * grid.lengths()[a]);
        let dot = |p: [f64; 3], q: [f64; 3]| p[0] * q[0] + p[1] * q[1] + p[2] * q[2];
        0.5 * dot(b, b) * r[w] - b[w] * dot(r, b)
    })?;
    Ok(integral / (4.0 * PI))
}

/// The energy of a potential field as −∮φ B·n/8π (Eq. 34, whose printed sign is wrong for B = −∇φ).
pub fn surface_energy<'a>(potential: ArrayView3<f64>, field: impl Into<FieldView<'a>>) -> Result<f64, Error> {
    let field = field.into();
    Error::check_shape("the potential", &field.grid().shape(), potential.shape())?;
    Ok(-over_faces(field, |w, node, b| potential[node] * b[w])? / (8.0 * PI))
}

/// The outward flux of a vector, given its component along axis `w` from a node and the field there.
fn over_faces(field: FieldView, component: impl Fn(usize, [usize; 3], [f64; 3]) -> f64) -> Result<f64, Error> {
    let (grid, b) = (field.grid(), field.components());
    let quadrature = Quadrature::new(grid, Quadrature::DEFAULT_DEGREE);
    let flux = |face: Face| {
        let values = Array2::from_shape_fn(grid.face_shape(face.axis()), |(i, j)| {
            let node = grid.node_on(face, [i, j]);
            component(face.axis().index(), node, b.map(|b| b[node]))
        });
        Ok(face.side().outward() * quadrature.plane(face.axis(), values.view())?)
    };
    Face::ALL.into_iter().map(flux).sum()
}

/// The energy per unit height of a field B, of its potential part Bp, and of the rest, Bj = B − Bp.
#[derive(Debug, Clone, PartialEq)]
pub struct EnergyProfiles {
    profiles: [Array1<f64>; 3],
    weights: Array1<f64>,
}

impl EnergyProfiles {
    /// The profiles of `field`, given its `current_part` Bj.
    pub fn new(field: FieldView, current_part: FieldView) -> Result<Self, Error> {
        field.grid().check_matches(current_part.grid())?;
        let rule = Rule::new(field.grid(), Quadrature::DEFAULT_DEGREE);
        Ok(Self::from_integrals(Products::of(&current_part, &field, &[&rule]).by_height().swap_remove(0), &rule))
    }

    /// From the integrals of Bj (first) and B (second) over each plane by a rule.
    pub fn from_integrals(planes: Integrals<Array1<f64>>, rule: &Rule) -> Self {
        // B² − Bp² = 2 B·Bj − Bj², without the cancellation.
        let free = 2.0 * planes.product - &planes.first_squared;
        Self {
            profiles: [planes.second_squared, free, planes.first_squared].map(|profile| profile / (8.0 * PI)),
            weights: rule.weights[2].clone().into(),
        }
    }

    /// ∬B²/8π on each horizontal plane.
    pub fn total(&self) -> ArrayView1<'_, f64> {
        self.profiles[0].view()
    }

    /// ∬(B² − Bp²)/8π on each horizontal plane.
    pub fn free(&self) -> ArrayView1<'_, f64> {
        self.profiles[1].view()
    }

    /// ∬Bj²/8π on each horizontal plane.
    pub fn current(&self) -> ArrayView1<'_, f64> {
        self.profiles[2].view()
    }

    /// The total, the free and the current energy of the whole box.
    pub fn integrals(&self) -> [f64; 3] {
        self.profiles.each_ref().map(|profile| profile.dot(&self.weights))
    }
}
