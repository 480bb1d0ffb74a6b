//! How much of a field lies at the scale of a cell, anywhere in the box.

use super::source::{Columns, Scratch, dot, map_slabs};
use crate::stencil::{Row, Stencil};
use crate::{Axis, FieldView, Quadrature};

/// The order of the differences. They keep sin⁸(kh/2) of a wave: all of one two cells long, and 1/2000 of one of eight.
const ORDER: usize = 8;
/// On a grid with more nodes than this, one diagonal of columns in every `DIAGONALS` stands for the others. A difference
/// spreads even a point over that many nodes, so nothing slips between them.
const SAMPLED_ABOVE: usize = 1 << 21;
const DIAGONALS: usize = 4;

/// ∫δB², with δB the high differences along each axis of the two components across it, which jump at a current sheet.
///
/// The differences are by index, so a jump in the spacing counts too. They leave out the nodes on the faces.
pub fn unresolved_square(field: FieldView) -> f64 {
    let (grid, [nx, ny, nz]) = (field.grid(), field.grid().shape());
    let stencils = Axis::ALL.map(|axis| Stencil::on_axis(grid, axis, 0, high_difference));
    let [along_x, along_y, along_z] = Axis::ALL.map(|axis| Quadrature::new(grid, 1).weights(axis).to_vec());
    let stride = if grid.node_count() > SAMPLED_ABOVE && grid.periodic() == [false; 3] { DIAGONALS } else { 1 };
    let slabs = map_slabs(
        nx,
        || [(); 2].map(|()| Scratch::of(nz)),
        #[inline(always)]
        |[difference, squares], i| {
            squares.fill(0.0);
            // Counted from the nearer face, so that a mirror changes nothing.
            for j in (0..ny).filter(|&j| (i.min(nx - 1 - i) + j.min(ny - 1 - j)) % stride == 0) {
                for which in Axis::ALL.into_iter().flat_map(|axis| axis.others().map(|component| [component, axis])) {
                    field.derivative(&stencils[which[1].index()], which, [i, j], difference, &mut []);
                    squares.iter_mut().zip(&**difference).for_each(|(sum, value)| *sum += along_y[j] * value * value);
                }
            }
            along_x[i] * dot(squares, &along_z)
        },
    );
    stride as f64 * slabs.iter().sum::<f64>()
}

/// Centred, and zero where it would reach a face. A short axis takes all its nodes, and the order that they allow.
fn high_difference(nodes: &[f64], node: usize) -> Row {
    let (order, margin) = if nodes.len() > ORDER + 2 { (ORDER, 1) } else { ((nodes.len() - 1) / 2 * 2, 0) };
    let mut weights = vec![0.5f64.powi(order as i32)];
    (0..order).for_each(|term| weights.push(-weights[term] * (order - term) as f64 / (term + 1) as f64));
    let reach = order / 2 + margin;
    if (reach..nodes.len() - reach).contains(&node) { (node - order / 2, weights) } else { (node, vec![0.0]) }
}
