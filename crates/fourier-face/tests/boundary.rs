//! A·n on the faces alone is that of A on every node, which `plain_sum.rs` holds to the paper's sums.

use potbox_fourier_face::{Plan, Series};
use potbox_grid::{Face, Field, Grid, NormalField};

#[test]
fn the_normal_vector_potential_is_that_of_the_volume() {
    for shape in [[3, 4, 5], [18, 11, 24], [33, 40, 9]] {
        let grid = Grid::new(shape, [0.9, 1.3, 0.7]).unwrap();
        let faces =
            NormalField::from_fn(&grid, |[x, y, z]| [(y * z).sin(), (0.3 * x).exp() * z.cos(), x * y / 50.0]).unwrap();
        for plan in [Plan::nodal(&grid, 1e-12).unwrap(), Plan::high_order(&grid, 1e-12).unwrap()] {
            let coefficients =
                |face| plan.transform(face, faces.face(face)).unwrap().coefficients(faces.face(face)).unwrap();
            let series = Series::new(&plan, Face::ALL.map(coefficients), faces.peak()).unwrap();
            let mut volume = Field::zeros(&grid).unwrap();
            series.vector_potential_into(None, &mut volume).unwrap();
            let (found, expected) = (series.normal_vector_potential().unwrap(), NormalField::of(&volume));
            for face in Face::ALL {
                assert!(
                    (&found.face(face) - &expected.face(face)).iter().all(|error| error.abs() < 1e-9 * expected.peak())
                );
            }
        }
    }
}
