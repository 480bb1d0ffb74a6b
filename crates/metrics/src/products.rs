//! Integrals of the products of two fields, one vertical line at a time, so that no integrand is ever stored whole.

use std::array::from_fn;

use ndarray::{Array1, aview1};
use potbox_grid::Axis;
use potbox_grid::lines::{Lines, Room, Rule, map_slabs};

/// For each rule, the integrals of a·a, a·b and b·b over every horizontal plane.
pub(crate) fn by_height(a: &dyn Lines, b: &dyn Lines, rules: &[&Rule]) -> Vec<[Array1<f64>; 3]> {
    let [nx, ny, nz] = a.grid().shape();
    let zeros = || -> [Vec<f64>; 3] { from_fn(|_| vec![0.0; nz]) };
    let slabs = map_slabs(
        nx,
        || ([(); 2].map(|()| Room::on(a.grid())), zeros()),
        #[inline(always)]
        |([a_room, b_room], densities), i| {
            let mut sums = vec![zeros(); rules.len()];
            for j in 0..ny {
                densities.iter_mut().for_each(|density| density.fill(0.0));
                for component in Axis::ALL {
                    let (a, b) = (&a.line(component, [i, j], a_room)[..nz], &b.line(component, [i, j], b_room)[..nz]);
                    let [aa, ab, bb] = densities.each_mut().map(|density| &mut density[..nz]);
                    for k in 0..nz {
                        aa[k] += a[k] * a[k];
                        ab[k] += a[k] * b[k];
                        bb[k] += b[k] * b[k];
                    }
                }
                for (rule, sums) in rules.iter().zip(&mut sums) {
                    let weight = rule.weights[0][i] * rule.weights[1][j];
                    for (sum, density) in sums.iter_mut().zip(&*densities) {
                        sum.iter_mut().zip(density).for_each(|(sum, density)| *sum += weight * density);
                    }
                }
            }
            sums
        },
    );
    let total = |rule: usize, n: usize| slabs.iter().fold(Array1::zeros(nz), |sum, slab| sum + aview1(&slab[rule][n]));
    (0..rules.len()).map(|rule| from_fn(|n| total(rule, n))).collect()
}

/// For each rule, ∫a·a, ∫a·b and ∫b·b over the box.
pub fn over_box_by_rule(a: &dyn Lines, b: &dyn Lines, rules: &[&Rule]) -> Vec<[f64; 3]> {
    let integrate =
        |(profiles, rule): ([Array1<f64>; 3], &&Rule)| profiles.map(|profile| profile.dot(&aview1(&rule.weights[2])));
    by_height(a, b, rules).into_iter().zip(rules).map(integrate).collect()
}

/// ∫a·a, ∫a·b and ∫b·b over the box.
pub fn over_box(a: &dyn Lines, b: &dyn Lines, rule: &Rule) -> [f64; 3] {
    over_box_by_rule(a, b, &[rule])[0]
}
