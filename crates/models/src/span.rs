//! Grids that span a fixed box, and singular points on them.

use potbox_grid::Grid;

use crate::Error;

/// The grid of `shape` nodes over the box with this first corner and these edges.
pub(crate) fn grid_over(origin: [f64; 3], lengths: [f64; 3], shape: [usize; 3]) -> Result<Grid, Error> {
    let spacing = [0, 1, 2].map(|a| lengths[a] / shape[a].saturating_sub(1) as f64);
    Ok(Grid::new(shape, spacing)?.with_origin(origin)?)
}

/// `Ok` unless a source at `position` is on a node, to rounding.
pub(crate) fn check_off_nodes(grid: &Grid, position: [f64; 3]) -> Result<(), Error> {
    let cells = [0, 1, 2].map(|a| (position[a] - grid.origin()[a]) / grid.spacing()[a]);
    let node = [0, 1, 2].map(|a| (cells[a].round() as usize).min(grid.shape()[a] - 1));
    if (0..3).all(|a| (cells[a] - node[a] as f64).abs() < 1e-9) {
        return Err(Error::SourceOnNode { position, node });
    }
    Ok(())
}
