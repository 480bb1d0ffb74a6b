//! Measuring the axis order, on arrays in memory.

mod common;

use common::*;
use ndarray::{Array4, ArrayView4};
use potbox_formats::{AxisOrder, Cube, Error, ReadOptions};
use potbox_grid::{Field, FieldUnit, Grid, LengthUnit, Units};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

fn cube_of(values: ArrayView4<f64>) -> Result<Cube, Error> {
    let components = [0, 1, 2].map(|c| values.index_axis_move(ndarray::Axis(0), c));
    Cube::from_components(components, None, Units::default(), &ReadOptions::default())
}

fn uniform_noise(shape: [usize; 4], seed: u8) -> Array4<f64> {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
    Array4::from_shape_simple_fn(shape, || f64::from(random.next_u32()) / f64::from(u32::MAX) - 0.5)
}

#[track_caller]
fn assert_both_orders_are_found(values: ArrayView4<f64>, what: &str) {
    for (order, axes) in [(AxisOrder::Xyz, [0, 1, 2, 3]), (AxisOrder::Zyx, [0, 3, 2, 1])] {
        let cube = cube_of(values.permuted_axes(axes)).unwrap();
        assert_eq!(cube.axis_order(), order, "{what}: {}", cube.axis_reason());
        assert_eq!(cube.field().array(), values, "{what}");
        assert_eq!(cube.warnings().is_empty(), order == AxisOrder::Xyz, "{what}: {:?}", cube.warnings());
    }
}

#[test]
fn unknown_and_unequal_spacing_does_not_hide_the_order() {
    for (shape, spacing) in [
        ([20, 20, 20], [0.1, 0.1, 0.01]),
        ([33, 17, 9], [0.02, 0.2, 0.05]),
        ([64, 64, 5], [0.05, 0.05, 0.3]),
        ([150, 131, 140], [0.02; 3]),
    ] {
        let field = Field::from_fn(&Grid::new(shape, spacing).unwrap(), field_at).unwrap();
        assert_both_orders_are_found(field.array(), &format!("{shape:?}"));
    }
}

#[test]
fn noise_and_divergence_do_not_hide_the_order() {
    let grid = Grid::new([48; 3], [0.05; 3]).unwrap();
    let field = Field::from_fn(&grid, field_at).unwrap().into_array();
    assert_both_orders_are_found((&field + 20.0 * uniform_noise([3, 48, 48, 48], 1)).view(), "noise");
    let divergent = Field::from_fn(&grid, |[x, y, z]| [2.0 * x, y * z, 0.0]).unwrap().into_array();
    assert_both_orders_are_found((field + divergent).view(), "divergence");
}

#[test]
fn fields_that_show_no_order_keep_the_usual_one() {
    let grid = Grid::new([9, 8, 7], [0.1, 0.2, 0.3]).unwrap();
    let fields: [fn([f64; 3]) -> [f64; 3]; 7] = [
        |_| [0.0; 3],
        |_| [1.0, 2.0, 3.0],
        |point| point,
        |[x, _, _]| [x, 0.0, 0.0],
        |[_, _, z]| [0.0, 0.0, z * z],
        |[x, y, z]| [y + 2.0 * x, x, -2.0 * z],
        |[_, y, _]| [y.sin(), 0.0, y.cos()],
    ];
    let formulas = fields.map(|at| Field::from_fn(&grid, at).unwrap().into_array());
    let noises = (0..100).map(|seed| uniform_noise([3, 3 + usize::from(seed) % 5, 4, 5], seed));
    for (index, values) in formulas.into_iter().chain(noises).enumerate() {
        let cube = cube_of(values.view()).unwrap_or_else(|error| panic!("field {index}: {error}"));
        assert_eq!(cube.field().array(), values, "field {index}: {}", cube.axis_reason());
        assert_eq!(cube.warnings().is_empty(), index < 2, "field {index}: {:?}", cube.warnings());
    }
}

#[test]
fn arrays_in_memory_take_coordinates_and_units() {
    let field = sample([6; 3]);
    let [x, mut y, z] = potbox_grid::Axis::ALL.map(|axis| field.grid().coordinates(axis));
    y.reverse();
    let stored = field.view().components().map(|c| c.slice_move(ndarray::s![.., ..;-1, ..]).reversed_axes());
    let units = Units::new(Some(LengthUnit::SolarRadius), Some(FieldUnit::Millitesla));
    let options = ReadOptions::default();
    let cube =
        Cube::from_components(stored, Some([&x, &y, &z]), units, &options).unwrap().with_time("2011-02-15 02:00");
    assert_eq!((cube.field().array(), cube.field().grid().spacing()), (field.array(), [PIXEL; 3]));
    assert_eq!((cube.units(), cube.time(), cube.axis_order()), (units, Some(TIME), AxisOrder::Zyx));
    for short in [&x[..0], &x[..1], &x[..3]] {
        assert_refused(Cube::from_components(stored, Some([short, &y, &z]), units, &options), &["x, y and z have"]);
    }
}

#[test]
fn missing_values_are_reported_with_their_index() {
    let mut values = sample(OBLONG).into_array();
    values[[2, 4, 3, 1]] = f64::NAN;
    assert_refused(cube_of(values.permuted_axes([0, 3, 2, 1]).view()), &["Bz has 1 NaN", "[4, 3, 1]"]);
}
