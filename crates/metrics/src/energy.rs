//! Energy and helicity integrals.

use std::f64::consts::PI;

use ndarray::{Array1, Array2, ArrayView1, ArrayView3};
use potbox_grid::{Axis, Error, Face, FieldView, Quadrature};

use crate::lines::{add_terms, by_height, line_of, over_box};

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
    let [integral] = over_box(
        a.grid(),
        #[inline(always)]
        |line, [sums], _| {
            for (a, b) in line_of(&a, line).iter().zip(line_of(&b, line)) {
                add_terms(sums, a, &b, |a, b| a * b);
            }
        },
    );
    integral
}

/// The energy of a force-free field from its values on the faces, by the virial theorem (Eq. 33).
pub fn virial_energy<'a>(field: impl Into<FieldView<'a>>) -> Result<f64, Error> {
    let field = field.into();
    let grid = field.grid();
    let integral = over_faces(field, |w, node, b| {
        // Any origin gives the same energy. One on the bottom face gives its strong field's errors no lever.
        let r = [0, 1, 2].map(|a| node[a] as f64 * grid.spacing()[a] - [0.5, 0.5, 0.0][a] * grid.lengths()[a]);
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
        Ok(Self::for_degrees(field, current_part, &[Quadrature::DEFAULT_DEGREE])?.swap_remove(0))
    }

    /// The profiles for each of several quadrature degrees, from one pass over B and Bj.
    #[doc(hidden)]
    pub fn for_degrees(field: FieldView, current_part: FieldView, degrees: &[usize]) -> Result<Vec<Self>, Error> {
        field.grid().check_matches(current_part.grid())?;
        let quadratures: Vec<Quadrature> =
            degrees.iter().map(|&degree| Quadrature::new(field.grid(), degree)).collect();
        let profiles = by_height(
            field.grid(),
            &quadratures,
            #[inline(always)]
            |line, [total, free, current], _| {
                for (b, bj) in line_of(&field, line).iter().zip(line_of(&current_part, line)) {
                    add_terms(total, b, &bj, |b, _| b * b);
                    // B² − Bp², without the cancellation.
                    add_terms(free, b, &bj, |b, bj| bj * (2.0 * b - bj));
                    add_terms(current, b, &bj, |_, bj| bj * bj);
                }
            },
        );
        let with_weights = |(profiles, quadrature): ([Array1<f64>; 3], &Quadrature)| Self {
            profiles: profiles.map(|profile| profile / (8.0 * PI)),
            weights: quadrature.weights(Axis::Z).to_owned(),
        };
        Ok(profiles.into_iter().zip(&quadratures).map(with_weights).collect())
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
