//! The solution satisfies the 7-point equations on every node.

use ndarray::Array3;
use potbox_fd_poisson::Poisson;
use potbox_grid::{Face, Grid, NormalField};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn scrambled(seed: f64, [x, y, z]: [f64; 3]) -> f64 {
    (1e3 * (seed + 12.9 * x + 78.2 * y + 37.7 * z).sin()).fract()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn the_residual_is_uniform(
        shape in prop::array::uniform3(3..20usize),
        h in prop::array::uniform3(0.2..2.0f64),
        seed in 0.0..9.0f64,
        with_source: bool,
    ) {
        let grid = Grid::new(shape, h).unwrap();
        let faces =
            NormalField::from_fn(&grid, |point| [0.0, 1.0, 2.0].map(|shift| scrambled(seed + shift, point))).unwrap();
        let source =
            with_source.then(|| Array3::from_shape_fn(shape, |(i, j, k)| scrambled(-seed, grid.position([i, j, k]))));
        let phi = Poisson::new(&grid).solve(&faces, source.clone()).unwrap();

        let residual = Array3::from_shape_fn(shape, |(i, j, k)| {
            let node = [i, j, k];
            let towards = |face: Face| {
                let (a, outward, mut neighbour) = (face.axis().index(), face.side().outward(), node);
                let on_face = node[a] == face.side().node(shape[a]);
                neighbour[a] = (node[a] as f64 + if on_face { -outward } else { outward }) as usize;
                let flux =
                    if on_face { faces.face(face)[face.axis().others().map(|other| node[other.index()])] } else { 0.0 };
                (phi[neighbour] - 2.0 * h[a] * outward * flux - phi[node]) / (h[a] * h[a])
            };
            Face::ALL.map(towards).iter().sum::<f64>() - source.as_ref().map_or(0.0, |source| source[node])
        });
        // What is left is the imbalance of these random data, spread over the volume.
        prop_assert!(residual.iter().all(|value| (value - residual[[0, 0, 0]]).abs() < 1e-10));
    }
}
