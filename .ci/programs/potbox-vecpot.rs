//! A user's program: A for B = (0, 1, 0) from the bottom face, which is (z, 0, 0).

use potbox_vecpot::DeVore;
use potbox_vecpot::grid::{Error, Face, Field, Grid};

fn main() -> Result<(), Error> {
    let grid = Grid::new([9; 3], [0.5; 3])?;
    let a = DeVore::new(&grid).vector_potential(&Field::from_fn(&grid, |_| [0.0, 1.0, 0.0])?, Face::BOTTOM)?;
    let on_top = a.array()[[0, 2, 3, 8]];
    println!("Ax on the top face is {on_top}");
    assert!((on_top - 4.0).abs() < 1e-12);
    Ok(())
}
