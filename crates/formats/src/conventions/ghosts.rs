//! Ghost layers around a whole box, where the file declares both them and the counts without them, as Pencil does.

use super::convention::Convention;
use crate::containers::catalogue::{Catalogue, Variable};
use crate::{AxisOrder, Error, ReadOptions};

pub(super) const NAMES: [&str; 8] =
    ["nghost", "nghosts", "n_ghost", "num_ghost", "num_ghost_zones", "ghost_cells", "ghost_zones", "nguard"];

pub(super) struct Ghosts;

impl Convention for Ghosts {
    fn prepare(&self, catalogue: &mut Catalogue, _: &ReadOptions) -> Result<(), Error> {
        let count = |name: &str| {
            let stored = catalogue.anywhere(name).filter(|variable| variable.count() == 1);
            let number =
                stored.and_then(|variable| variable.read_all().ok()?.pop()).or(catalogue.attributes.number(name));
            number.filter(|number| (1.0..1e6).contains(number)).map(|number| number as usize)
        };
        let Some((name, ghosts)) = NAMES.into_iter().find_map(|name| Some((name, count(name)?))) else { return Ok(()) };
        let [Some(nx), Some(ny), Some(nz)] = ["nx", "ny", "nz"].map(count) else { return Ok(()) };
        let wide = [nx, ny, nz].map(|count| count + 2 * ghosts);
        // Faces and the edges of cells are one more.
        let is_wide = |length: usize, wide: usize| length == wide || length == wide + 1;
        let fills = |shape: &[usize]| {
            let fits = |order: &AxisOrder| shape.iter().zip(order.axes()).all(|(&length, a)| is_wide(length, wide[a]));
            AxisOrder::ALL.iter().any(fits)
        };
        let margins = |variable: &Variable| match variable.shape[..] {
            [length] if wide.iter().any(|&wide| is_wide(length, wide)) => Some(vec![ghosts]),
            [_, _, _] if fills(&variable.shape) => Some(vec![ghosts; 3]),
            [3, _, _, _] if fills(&variable.shape[1..]) => Some(vec![0, ghosts, ghosts, ghosts]),
            [_, _, _, 3] if fills(&variable.shape[..3]) => Some(vec![ghosts, ghosts, ghosts, 0]),
            _ => None,
        };
        if !catalogue.variables.iter().filter_map(margins).any(|margins| margins.len() > 1) {
            return Ok(());
        }
        catalogue.attributes.remove(name);
        catalogue.variables.retain(|variable| !variable.leaf().eq_ignore_ascii_case(name));
        for variable in &mut catalogue.variables {
            if let Some(margins) = margins(variable) {
                *variable = variable.without_margins(margins);
            }
            variable.attributes.remove(name);
        }
        catalogue
            .remarks
            .note(format!("dropped {ghosts} ghost layer(s) at each side, as {name}, nx, ny and nz declare"));
        Ok(())
    }
}
