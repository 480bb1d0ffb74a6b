//! Integrals of the products of two fields, one vertical line at a time, so that no integrand is ever stored whole.

use std::array::from_fn;
use std::sync::{Mutex, PoisonError};

use ndarray::{Array1, aview1};
use potbox_runtime::simd::vectorised;

use super::rule::Rule;
use super::source::{Columns, Pair, for_each_column};
use crate::Grid;

/// Weights that differ by less than this share are the same, apart from rounding.
const SAME: f64 = 1e-14;

/// The integrals of the products of two fields a and b: over the box, or as arrays over every horizontal plane.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Integrals<T = f64> {
    /// ∫a·a
    pub first_squared: T,
    /// ∫a·b
    pub product: T,
    /// ∫b·b
    pub second_squared: T,
}

/// The [`Integrals`] over every horizontal plane, by several rules, in the making.
#[derive(Debug)]
pub struct Products<'a> {
    rules: &'a [&'a Rule],
    /// For each slab, the sums of each rule, and then those of the lines on which all rules agree.
    slabs: Vec<Mutex<Vec<[Vec<f64>; 3]>>>,
}

impl<'a> Products<'a> {
    /// No lines yet.
    pub fn new(grid: &Grid, rules: &'a [&'a Rule]) -> Self {
        let [nx, _, nz] = grid.shape();
        let slab = |_| Mutex::new(vec![from_fn(|_| vec![0.0; nz]); rules.len() + 1]);
        Self { rules, slabs: (0..nx).map(slab).collect() }
    }

    /// All the lines of two fields.
    pub fn of(a: &dyn Columns, b: &dyn Columns, rules: &'a [&'a Rule]) -> Self {
        let products = Self::new(a.grid(), rules);
        for_each_column([a, b], &|at, lines| products.add(at, lines));
        products
    }

    /// Adds one line. For sums that do not depend on the threads, those of a slab must come in a fixed order.
    pub fn add(&self, [i, j]: [usize; 2], lines: Pair) {
        let weight = |rule: &Rule| rule.weights[0][i] * rule.weights[1][j];
        let (mut sums, first) = (self.slabs[i].lock().unwrap_or_else(PoisonError::into_inner), weight(self.rules[0]));
        if self.rules.iter().all(|rule| (weight(rule) - first).abs() <= SAME * first.abs()) {
            return add_line(&mut sums[self.rules.len()], first, lines);
        }
        sums.iter_mut().zip(self.rules).for_each(|(sums, rule)| add_line(sums, weight(rule), lines));
    }

    /// For each rule, the integrals over every horizontal plane.
    pub fn by_height(self) -> Vec<Integrals<Array1<f64>>> {
        let slabs: Vec<_> =
            self.slabs.into_iter().map(|slab| slab.into_inner().unwrap_or_else(PoisonError::into_inner)).collect();
        let total = |rule: usize, n: usize| {
            let lines = slabs.iter().flat_map(|slab| [&slab[rule][n], &slab[self.rules.len()][n]]);
            lines.fold(Array1::zeros(slabs[0][0][0].len()), |sum, line| sum + aview1(line))
        };
        let of_rule =
            |rule| Integrals { first_squared: total(rule, 0), product: total(rule, 1), second_squared: total(rule, 2) };
        (0..self.rules.len()).map(of_rule).collect()
    }

    /// For each rule, the integrals over the box.
    pub fn over_box(self) -> Vec<Integrals> {
        let integrate = |(rule, planes): (&&Rule, Integrals<Array1<f64>>)| {
            let [first_squared, product, second_squared] =
                [planes.first_squared, planes.product, planes.second_squared]
                    .map(|planes| planes.dot(&aview1(&rule.weights[2])));
            Integrals { first_squared, product, second_squared }
        };
        self.rules.iter().zip(self.by_height()).map(integrate).collect()
    }
}

fn add_line([aa, ab, bb]: &mut [Vec<f64>; 3], weight: f64, lines: Pair) {
    let nz = aa.len();
    vectorised(
        #[inline(always)]
        || {
            let [[ax, ay, az], [bx, by, bz]] = lines.map(|field| field.map(|line| &line[..nz]));
            for (k, (aa, (ab, bb))) in aa[..nz].iter_mut().zip(ab[..nz].iter_mut().zip(&mut bb[..nz])).enumerate() {
                let (a, b) = ([ax[k], ay[k], az[k]], [bx[k], by[k], bz[k]]);
                *aa += weight * (a[0] * a[0] + a[1] * a[1] + a[2] * a[2]);
                *ab += weight * (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]);
                *bb += weight * (b[0] * b[0] + b[1] * b[1] + b[2] * b[2]);
            }
        },
    );
}

/// ∫a·a, ∫a·b and ∫b·b over the box.
pub fn over_box(a: &dyn Columns, b: &dyn Columns, rule: &Rule) -> Integrals {
    Products::of(a, b, &[rule]).over_box()[0]
}
