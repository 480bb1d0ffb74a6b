//! Output on stretched grids, in cells and on faces. `test_own_grids.py` opens such files with other programs.

use ndarray::Array2;
use potbox_formats::{LinesOutput, MapsOutput, Output, check_output_grid, write, write_lines, write_maps};
use potbox_grid::{Axis, Centring, Field, Grid};

fn stretched() -> Grid {
    Grid::from_coordinates([&[0.0, 1.0, 3.0, 6.0], &[0.0, 1.0, 2.0], &[-1.0, 0.0, 2.0]]).unwrap()
}

#[test]
fn a_format_that_cannot_hold_the_grid_says_so() {
    let (folder, even) = (tempfile::tempdir().unwrap(), Grid::new([4; 3], [1.0; 3]).unwrap());
    let refusal = write(folder.path().join("b.vti"), &Output::new(&Field::zeros(&stretched()).unwrap())).unwrap_err();
    assert!(refusal.to_string().contains(".vtr") && check_output_grid("b.vti", &stretched(), Centring::Nodes).is_err());
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);

    let loses = |name: &str, grid: &Grid, centring| check_output_grid(name, grid, centring).unwrap().is_some();
    assert!(loses("b.vtr", &even, Centring::Faces) && loses("b.npy", &even, Centring::Cells));
    assert!(loses("b.npy", &stretched(), Centring::Nodes) && !loses("b.npy", &even, Centring::Nodes));
    assert!(Centring::all().all(|centring| !loses("b.npz", &stretched(), centring) && !loses("b.nc", &even, centring)));
}

#[test]
fn arrays_of_the_wrong_shape_or_name_are_refused() {
    let (folder, field, map) =
        (tempfile::tempdir().unwrap(), Field::zeros(&stretched()).unwrap(), Array2::zeros([4, 3]));
    let path = |name: &str| folder.path().join(name);
    for name in ["b", "bx", "x", "time", "a\"b", ""] {
        let refusal = write(path("b.nc"), &Output::new(&field).map(name, "", None, map.view())).unwrap_err();
        assert!(refusal.to_string().contains("cannot name an array"), "{name}");
    }
    assert!(write(path("b.nc"), &Output::new(&field).map("height", "", None, map.t())).is_err());
    let plane = MapsOutput::new(Axis::Y, 0.5, [&[0.0, 1.0, 3.0], &[0.0, 1.0, 2.0]]);
    assert!(write_maps(path("maps.npz"), &plane.map("twist", "", None, map.view())).is_err());
    assert!(write_lines(path("lines.vtp"), &LinesOutput::new(vec![&[[0.0; 3]]]).values("twist", vec![])).is_err());
    assert!(write_lines(path("lines.vtp"), &LinesOutput::new(vec![&[]])).is_err());
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}
