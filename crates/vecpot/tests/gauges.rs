//! Every gauge gives the field back, at the order of its integrals.

use potbox_grid::{Differences, Face, Field, Grid};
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
