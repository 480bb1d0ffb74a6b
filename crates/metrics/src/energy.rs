//! Energy and helicity integrals.

use std::f64::consts::PI;

use ndarray::{Array1, Array2, ArrayView1, ArrayView3};
use potbox_grid::columns::Rule;
use potbox_grid::{Axis, Error, Face, FieldView, Quadrature};

use crate::products::{Products, over_box};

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

fn product(a: FieldView, b: FieldView) -> f64 {
    over_box(&a, &b, &Rule::new(a.grid(), Quadrature::DEFAULT_DEGREE))[1]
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
        Ok(profiles_by_rule(Products::of(&current_part, &field, &[&rule])).swap_remove(0))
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

/// The profiles by each rule, from the products of Bj and B.
pub fn profiles_by_rule(products: Products) -> Vec<EnergyProfiles> {
    let with_weights = |(rule, [current, shared, total]): (&Rule, [Array1<f64>; 3])| EnergyProfiles {
        // B² − Bp² = 2 B·Bj − Bj², without the cancellation.
        profiles: [total, 2.0 * shared - &current, current].map(|profile| profile / (8.0 * PI)),
        weights: rule.weights[2].clone().into(),
    };
    products.by_height().into_iter().map(with_weights).collect()
}
