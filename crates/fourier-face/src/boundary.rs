//! The normal component of A on the six faces, without the volume.

use ndarray::Array2;
use potbox_grid::{Axis, Face, NormalField, Side};
use rayon::prelude::*;

use crate::planes::PlaneWork;
use crate::series::Series;
use crate::terms::Output;

pub(crate) fn normal_vector_potential(series: &Series) -> Result<NormalField, potbox_grid::Error> {
    let grid = &series.grid;
    let mut faces = Face::ALL.map(|face| {
        let background = Output::VectorPotential(face.axis()).of(&series.background);
        Array2::from_shape_fn(grid.face_shape(face.axis()), |(i, j)| {
            let node = grid.node_on(face, [i, j]);
            background.at([0, 1, 2].map(|a| node[a] as f64 * grid.spacing()[a]))
        })
    });
    // A pair of faces adds nothing to the component along its own axis, so each face is made of the edges of the planes
    // of the two other pairs.
    for (normal, (place, pair)) in
        Axis::ALL.into_iter().flat_map(|w| w.others().into_iter().enumerate().map(move |pair| (w, pair)))
    {
        let Some(term) = Output::VectorPotential(normal).term(pair) else { continue };
        let ends = usize::from(pair.others()[1] == normal);
        let planes = (0..grid.shape()[pair.index()]).into_par_iter();
        let edges: Vec<_> =
            planes.map_init(PlaneWork::default, |work, node| work.edges(series, term, pair, node, ends)).collect();
        for side in Side::ALL {
            for (mut line, edges) in
                faces[Face::new(normal, side).index()].axis_iter_mut(ndarray::Axis(place)).zip(&edges)
            {
                line += &ndarray::aview1(&edges[side as usize]);
            }
        }
    }
    NormalField::new(grid, faces.each_ref().map(|face| face.view()))
}
