//! Quadrature, differences and interpolation are exact for polynomials of their degree.

use ndarray::Array3;
use potbox_grid::{Differences, Field, FieldUnit, Grid, LengthUnit, Quadrature, interpolate, memory};

fn sample(grid: &Grid, f: impl Fn([f64; 3]) -> f64) -> Array3<f64> {
    Array3::from_shape_fn(grid.shape(), |(i, j, k)| f(grid.position([i, j, k])))
}

fn unit_cube(shape: [usize; 3]) -> Grid {
    Grid::new(shape, shape.map(|n| 1.0 / (n - 1) as f64)).unwrap()
}

#[test]
fn quadrature_is_exact_to_its_degree() {
    for (shape, degree, power) in
        [([3, 3, 3], 7, 2), ([4, 5, 7], 7, 3), ([8, 13, 31], 7, 7), ([11, 17, 10], 9, 9), ([5, 6, 7], 1, 1)]
    {
        let grid = unit_cube(shape);
        let found =
            Quadrature::new(&grid, degree).volume(sample(&grid, |[x, y, z]| (x * y * z).powi(power)).view()).unwrap();
        assert!((found * f64::from(power + 1).powi(3) - 1.0).abs() < 1e-12, "{shape:?}");
    }
}

#[test]
fn differences_are_exact_to_their_order_in_any_layout() {
    for (shape, order, p) in [([3, 4, 5], 6, 2), ([7, 8, 23], 6, 6), ([9, 5, 6], 2, 2), ([12, 9, 13], 8, 8)] {
        let grid = unit_cube(shape);
        let scalar = sample(&grid, |[x, y, z]| x.powi(p) * y + y.powi(p) * z + z.powi(p));
        let slope = |t: f64| f64::from(p) * t.powi(p - 1);
        let exact =
            Field::from_fn(&grid, |[x, y, z]| [slope(x) * y, x.powi(p) + slope(y) * z, y.powi(p) + slope(z)]).unwrap();
        let fortran = scalar.t().as_standard_layout().into_owned().reversed_axes();
        for scalar in [scalar, fortran] {
            let found = Differences::new(&grid, order).gradient(scalar.view()).unwrap();
            assert!((&found.array() - &exact.array()).iter().all(|error| error.abs() < 1e-10), "{shape:?}");
        }
    }
}

#[test]
fn interpolation_is_exact_to_degree_seven() {
    let f = |[x, y, z]: [f64; 3]| [x.powi(7) * y, y.powi(7) * z, z.powi(7) + x];
    let field = Field::from_fn(&unit_cube([12, 9, 16]), f).unwrap();
    let expected = Field::from_fn(&unit_cube([6, 5, 8]), f).unwrap();
    let resampled = interpolate::resample(field.view(), [6, 5, 8]).unwrap();
    assert!((&resampled.array() - &expected.array()).iter().all(|error| error.abs() < 1e-12));
    let point = [0.013, 1.0, 0.57];
    let found = interpolate::at_points(field.grid(), field.view().components(), &[point]).unwrap()[0];
    assert!((0..3).all(|a| (found[a] - f(point)[a]).abs() < 1e-12));
}

#[test]
fn megametres_are_not_millimetres() {
    assert_eq!("Mm".parse::<LengthUnit>().unwrap().in_cm(), 1e8);
    assert!("mm".parse::<LengthUnit>().is_err());
    assert_eq!("Mx/cm^2".parse(), Ok(FieldUnit::Gauss));
}

#[test]
fn an_impossible_allocation_is_an_error() {
    assert!(memory::zeros([1 << 20, 1 << 20, 1 << 15]).unwrap_err().to_string().contains("GB of memory"));
}
