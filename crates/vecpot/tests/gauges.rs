//! Every gauge gives the field back, at the order of its integrals.

use potbox_grid::{Differences, Face, Field, Grid, Quadrature};
use potbox_vecpot::DeVore;

fn curl_error(cells: usize, degree: usize, start: Face) -> f64 {
    let grid = Grid::new([cells + 1; 3], [1.0, 1.2, 0.8].map(|length| length / cells as f64)).unwrap();
    let b = Field::from_fn(&grid, |[x, y, z]| {
        [
            (3.0 * x).sin() * (2.0 * z).cos() + y * y,
            (2.0 * x + 3.0 * z).sin(),
            -1.5 * (3.0 * x).cos() * (2.0 * z).sin() + (2.0 * y).cos(),
        ]
    })
    .unwrap();
    let a = DeVore::with_degree(&grid, degree).vector_potential(&b, start).unwrap();
    assert!(a.view().components()[start.axis().index()].iter().all(|&value| value == 0.0));
    (&Differences::new(&grid, 10).curl(&a).unwrap().array() - &b.array()).abs().mean().unwrap()
}

#[test]
fn the_curl_converges_to_the_field() {
    for start in Face::ALL {
        let order = |degree| (curl_error(16, degree, start) / curl_error(32, degree, start)).log2();
        assert!((order(1) - 2.0).abs() < 0.1 && order(7) > 7.0, "{start}: {} and {}", order(1), order(7));
    }
}

/// On 23 nodes, the middle one is in the degree-11 integral of every cell.
#[test]
fn projections_are_the_integrals_of_the_stored_potential() {
    for (shape, degree) in [([3, 4, 5], 1), ([9, 15, 3], 7), ([31, 26, 21], 7), ([23, 40, 23], 11), ([40, 23, 30], 11)]
    {
        let grid = Grid::new(shape, [0.1, 0.15, 0.07]).unwrap();
        let noise =
            |seed: f64| move |[x, y, z]: [f64; 3]| [1.0, 2.0, 3.0].map(|c| (1e3 * (seed + c * x + y * y + z)).sin());
        let [source, other] = [1.0, 2.0].map(|seed| Field::from_fn(&grid, noise(seed)).unwrap());
        let (plan, quadrature) = (DeVore::with_degree(&grid, degree), Quadrature::new(&grid, degree));
        for face in Face::ALL {
            let products = &plan.vector_potential(&source, face).unwrap().array() * &other.array();
            let expected = quadrature.volume(products.sum_axis(ndarray::Axis(0)).view()).unwrap();
            let found = plan.projections(source.view(), other.view(), face.axis()).unwrap()[face.side() as usize];
            assert!((found - expected).abs() < 1e-11, "{found} against {expected} from {face} on {grid}");
        }
    }
}
