//! Unstructured grids whose cells are boxes that fill a box, as MPI-AMRVAC's `.vtu` files hold.

use std::sync::Arc;

use ndarray::{ArrayViewMut4, indices};
use potbox_grid::{Axis, Grid, memory};

use super::dataset::variable_of;
use super::piece::{Array, check_depth};
use crate::Error;
use crate::containers::catalogue::{Catalogue, Variable};
use crate::containers::number::{Kind, Packing};
use crate::containers::source::{Source, Window};

/// VTK's codes for a voxel and a hexahedron.
const BOXES: [f64; 2] = [11.0, 12.0];
/// Coordinates count as one within this share of the largest, which leaves room for float32.
const ROUNDING: f64 = 2e-6;

pub(super) struct Part {
    /// x, y and z of each point.
    pub(super) points: Vec<f64>,
    /// The eight points of each cell.
    pub(super) corners: Vec<f64>,
    pub(super) arrays: Vec<Array>,
}

/// `Ok` if cells of these types can be boxes.
pub(super) fn check_types(types: &[f64]) -> Result<(), Error> {
    match types.iter().find(|code| !BOXES.contains(code)) {
        Some(8.0 | 9.0) => Err(Error::flat("the cells are quadrilaterals")),
        Some(code) => Err(Error::Unsupported(format!(
            "the UnstructuredGrid has cells of VTK's type {code}, which are not boxes; resample it to image data or a \
             rectilinear grid"
        ))),
        None => Ok(()),
    }
}

/// Where each value of a part goes among the nodes or the cells, and its share there. A share of 0 drops it.
type Places = Vec<([u16; 3], f64)>;

/// Adds the coordinates and the arrays of the finest grid that divides no cell. Finer cells are averaged.
pub(super) fn add_to(catalogue: &mut Catalogue<'static>, parts: Vec<Part>) -> Result<(), Error> {
    let [x, y, z] = Axis::ALL.map(|axis| planes(&parts, axis));
    let planes = [x?, y?, z?];
    let shape = planes.each_ref().map(Vec::len);
    check_depth(shape, 3)?;
    let plane_of = |point: &[f64; 3]| [0, 1, 2].map(|a| planes[a].partition_point(|&plane| plane <= point[a]) - 1);
    let points: Vec<Vec<_>> =
        parts.iter().map(|part| part.points.as_chunks().0.iter().map(plane_of).collect()).collect();
    let cells = parts
        .iter()
        .zip(&points)
        .map(|(part, points)| part.corners.chunks(8).map(|cell| extent(cell, points)).collect());
    let cells: Vec<Vec<_>> = cells.collect::<Result<_, _>>()?;

    let mut is_kept = shape.map(|count| vec![true; count]);
    for ([low, high], a) in cells.iter().flatten().flat_map(|cell| [0, 1, 2].map(|a| (cell, a))) {
        is_kept[a][low[a] + 1..high[a]].fill(false);
    }
    let kept =
        |a: usize| Vec::from_iter(planes[a].iter().zip(&is_kept[a]).filter(|plane| *plane.1).map(|plane| *plane.0));
    let nodes = [0, 1, 2].map(kept);
    let node_shape = nodes.each_ref().map(Vec::len);
    let cell_shape = node_shape.map(|count| count - 1);
    if Kind::U8.bytes(&cell_shape) > cells.iter().map(|cells| cells.len() as u64).sum() {
        return Err(Error::bad_blocks("the cells leave a hole in the box"));
    }
    Grid::new(node_shape, [1.0; 3])?;
    let node_below = |at: [usize; 3]| [0, 1, 2].map(|a| nodes[a].partition_point(|&node| node <= planes[a][at[a]]) - 1);
    let of_cell = |&[low, high]: &[[usize; 3]; 2]| {
        let at = node_below(low);
        let share = |a: usize| (planes[a][high[a]] - planes[a][low[a]]) / (nodes[a][at[a] + 1] - nodes[a][at[a]]);
        (at.map(|index| index as u16), (0..3).map(share).product())
    };
    let of_point =
        |&at: &[usize; 3]| (node_below(at).map(|index| index as u16), f64::from((0..3).all(|a| is_kept[a][at[a]])));
    let in_cells: Vec<Places> = cells.iter().map(|cells| cells.iter().map(of_cell).collect()).collect();
    let mut on_nodes: Vec<Places> = points.iter().map(|points| points.iter().map(of_point).collect()).collect();

    let total = |places: &[Places], shape: [usize; 3]| {
        let mut sums = memory::zeros(shape)?;
        places.iter().flatten().for_each(|&(at, share)| sums[at.map(usize::from)] += share);
        Ok::<_, Error>(sums)
    };
    if let Some(sum) = total(&in_cells, cell_shape)?.iter().find(|sum| (*sum - 1.0).abs() > 1e-9) {
        return Err(Error::bad_blocks(if *sum > 1.0 {
            "the cells overlap"
        } else {
            "the cells leave a hole in the box"
        }));
    }
    // Neighbouring pieces each have the points between them.
    let copies = total(&on_nodes, node_shape)?;
    on_nodes.iter_mut().flatten().for_each(|(at, share)| *share /= copies[at.map(usize::from)].max(1.0));

    catalogue.remarks.apply(format!("{} piece(s) joined", parts.len()), "the corners of their cells");
    if node_shape != shape {
        catalogue.remarks.warn(
            "read the refined mesh at its coarsest level, so finer cells were averaged or passed over, which the error \
             bars do not count; for another level, have the code write that level alone",
        );
    }
    for (name, nodes) in ["x", "y", "z"].into_iter().zip(&nodes) {
        catalogue.variables.push(Variable::from_vec(name, nodes.clone()));
    }
    let (places, arrays) = ([on_nodes, in_cells].map(Arc::new), &parts[0].arrays);
    for like in arrays.iter().filter(|array| matches!(array.components, 1 | 3)) {
        let sources = parts.iter().map(|part| like.among(&part.arrays).map(|array| array.source.clone()));
        let (sources, places) = (sources.collect::<Result<_, _>>()?, places[usize::from(like.in_cells)].clone());
        let scattered = Scattered { sources, places, components: like.components };
        catalogue.variables.push(variable_of(like, arrays, node_shape, scattered));
    }
    Ok(())
}

/// The distinct coordinates of the points along `axis`, ascending. Of those that differ by rounding it keeps the least.
fn planes(parts: &[Part], axis: Axis) -> Result<Vec<f64>, Error> {
    let mut planes: Vec<f64> =
        parts.iter().flat_map(|part| part.points.iter().skip(axis.index()).step_by(3)).copied().collect();
    planes.dedup();
    planes.sort_unstable_by(f64::total_cmp);
    let slack = ROUNDING * planes.iter().fold(0.0, |largest: f64, plane| largest.max(plane.abs()));
    if !planes.iter().all(|plane| plane.is_finite()) {
        return Err(Error::damaged("a point has no position"));
    }
    planes.dedup_by(|next, kept| *next - *kept <= slack);
    if planes.len() > Grid::MAX_AXIS_NODES {
        return Err(Error::curved(format!("its points lie on more than {} planes along {axis}", Grid::MAX_AXIS_NODES)));
    }
    Ok(planes)
}

/// The planes of a cell's lowest and highest corner, if its `corners` are those of a box.
fn extent(corners: &[f64], points: &[[usize; 3]]) -> Result<[[usize; 3]; 2], Error> {
    let mut planes = [[0; 3]; 8];
    for (planes, &corner) in planes.iter_mut().zip(corners) {
        *planes =
            *points.get(corner as usize).ok_or_else(|| Error::damaged("a cell names a point that is not there"))?;
    }
    planes.sort_unstable();
    let ends @ [low, high] = [planes[0], planes[7]];
    let of_a_box = indices([2; 3]).into_iter().map(|(i, j, k)| [ends[i][0], ends[j][1], ends[k][2]]);
    if !of_a_box.eq(planes) || (0..3).any(|a| low[a] >= high[a]) {
        return Err(Error::curved("one of its cells is not a box along x, y and z"));
    }
    Ok(ends)
}

/// One array of all the parts.
struct Scattered {
    sources: Vec<Arc<dyn Source>>,
    places: Arc<Vec<Places>>,
    components: usize,
}

impl Source for Scattered {
    fn read_into(&self, window: Window, mut values: ArrayViewMut4<f64>, packing: &Packing) -> Result<(), Error> {
        values.fill(0.0);
        for (source, places) in self.sources.iter().zip(self.places.iter()) {
            let shape = [1, 1, 1, places.len() * self.components];
            let mut own = memory::zeros(shape)?;
            source.read_into(Window { outer: 0, shape, start: [0; 4] }, own.view_mut(), packing)?;
            for (index, value) in own.iter().enumerate() {
                let ((at, share), component) = (places[index / self.components], index % self.components);
                let [x, y, z] = at.map(usize::from);
                let at = if self.components == 1 { [0, z, y, x] } else { [z, y, x, component] };
                let within = values.get_mut([0, 1, 2, 3].map(|a| at[a].wrapping_sub(window.start[a])));
                within.filter(|_| share > 0.0).into_iter().for_each(|sum| *sum += share * value);
            }
        }
        Ok(())
    }
}
