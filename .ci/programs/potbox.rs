//! A user's program: the free energy of a sheared field, which is 1/16π.

use std::f64::consts::PI;

use potbox::{Field, Grid, Units};

fn main() -> Result<(), potbox::Error> {
    let grid = Grid::new([17; 3], [1.0 / 16.0; 3])?;
    let field = Field::from_fn(&grid, |[_, y, z]| {
        [0.0, (PI * y).sin() * (PI * z).cos(), 1.0 - (PI * y).cos() * (PI * z).sin()]
    })?;
    let free = potbox::budget(&field, Units::default())?.free_energy();
    println!("free energy {free}");
    assert!((free.value() * 16.0 * PI - 1.0).abs() < 1e-4);
    Ok(())
}
