//! The change of gauge that gives A the least ∮|A × n|² on the boundary.

use ndarray::Array2;
use potbox_grid::stencil::{Stencil, window};
use potbox_grid::{Axis, Face, FieldView, Quadrature};

use crate::spline::offsets;
use crate::surface::{Edge, Surface};
use crate::vector::Vector;

/// The χ on the faces for which A + ∇χ has no divergence along them.
#[derive(Debug, Clone)]
pub(crate) struct MinimalGauge {
    nodes: [Vec<f64>; 3],
    change: [Array2<f64>; 6],
}

impl MinimalGauge {
    /// It works on ∫A·dl between neighbouring nodes. Two vector potentials that differ by a gradient therefore come out
    /// equal to the high order of those integrals, although the Laplacian is of second order.
    pub(crate) fn new(vector_potential: FieldView) -> Self {
        let grid = vector_potential.grid();
        let nodes = Axis::ALL.map(|axis| offsets(grid, axis));
        let integrals =
            Axis::ALL.map(|axis| Stencil::cell_integral(grid, axis, Quadrature::DEFAULT_DEGREE, [usize::MAX; 2]));
        let (surface, components) = (Surface::new(nodes.clone()), vector_potential.components());
        let mut source = vec![0.0; surface.len()];
        surface.for_each_edge(&mut |Edge { face, side, start, ends: [from, to], conductance }| {
            let (a, mut node) = (face.axis().others()[side].index(), grid.node_on(face, start));
            let ((first, weights), mut integral) = (integrals[a].row(start[side]), 0.0);
            for (index, weight) in (first..).zip(weights) {
                node[a] = index;
                integral += weight * components[a][node];
            }
            source[from] += conductance * integral;
            source[to] -= conductance * integral;
        });
        let change = surface.solve(source);
        let on_face = |face: Face| {
            Array2::from_shape_fn(grid.face_shape(face.axis()), |(i, j)| change[surface.index_on(face, [i, j])])
        };
        Self { change: Face::ALL.map(on_face), nodes }
    }

    /// χ at an offset from the first node, by bicubic interpolation.
    pub(crate) fn change_at(&self, face: Face, offset: Vector) -> f64 {
        let [(rows, u), (columns, v)] = face.axis().others().map(|axis| {
            let (nodes, at) = (&self.nodes[axis.index()], offset[axis.index()]);
            let near = window(nodes.len(), nodes.partition_point(|&node| node <= at), 2, 4.min(nodes.len()));
            let (points, mut weights) = (&nodes[near.clone()], [0.0; 4]);
            for (weight, own) in weights.iter_mut().zip(points) {
                let others = points.iter().filter(|&other| other != own);
                let (above, below) =
                    others.fold((1.0, 1.0), |(above, below), other| (above * (at - other), below * (own - other)));
                *weight = above / below;
            }
            (near, weights)
        });
        let change = &self.change[face.index()];
        rows.zip(u).map(|(i, u)| u * columns.clone().zip(v).map(|(j, v)| v * change[[i, j]]).sum::<f64>()).sum()
    }
}
