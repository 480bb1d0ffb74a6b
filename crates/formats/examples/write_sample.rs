//! Writes a small potential field with its scalar and vector potentials to each file named.
//!
//!     cargo run -p potbox-formats --example write_sample -- sample.npz sample.nc sample.vti

use ndarray::Array3;
use potbox_formats::{Error, Output, write};
use potbox_grid::{Field, FieldUnit, Grid, LengthUnit, Units};

fn main() -> Result<(), Error> {
    let grid = Grid::new([5, 4, 3], [0.1, 0.2, 0.3])?.with_origin([-1.0, 2.0, 0.5])?;
    let field = Field::from_fn(&grid, |[x, y, z]| [y + 2.0 * x, x, -2.0 * z])?;
    let potential = Array3::from_shape_fn(grid.shape(), |node| {
        let [x, y, z] = grid.position(node.into());
        x * y + x * x - z * z
    });
    let vector_potential = Field::from_fn(&grid, |[x, y, z]| [x * z, -(y + 2.0 * x) * z, 0.0])?;

    let output = Output::new(&field)
        .potential(potential.view())
        .vector_potential(&vector_potential, "A·z = 0 <\"DeVore\" & co>")
        .method("analytic")
        .units(Units::new(Some(LengthUnit::Megametre), Some(FieldUnit::Gauss)))
        .time("2011.02.15_02:00:00_TAI");
    std::env::args_os().skip(1).try_for_each(|path| write(path, &output))
}
