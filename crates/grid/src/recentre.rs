//! Moving one component between the nodes and the centres or means of the cells, an axis at a time.

use ndarray::parallel::prelude::*;
use ndarray::{Array1, Array3, ArrayView3, ArrayViewMut3, aview1};

use crate::stencil::{Row, Stencil, best_degree, map_axes, weighted, window};
use crate::{Axis, Error, Grid, Quadrature, memory};

/// The degrees to choose from.
const DEGREES: [usize; 5] = [1, 3, 5, 7, 9];
/// A higher degree is taken only if its next term is smaller by this factor for each step. Across a shock the terms
/// shrink slowly, and the high degrees only ring.
const REQUIRED_GAIN: f64 = 1.5;
/// Data are smooth if a change falls to this share of half the difference between the two nearest values.
const SMOOTH: f64 = 0.03;
/// Values half a cell from the data amplify noise less than slopes do.
const LENIENCY: f64 = 1.0 / 4.0;

/// Where values sit along one axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Place {
    Node,
    Centre,
    Mean,
    /// The mean of the values on the two nodes of a cell.
    BothEnds,
}

/// Writes the values on the nodes, and returns an estimate of their mean squared error.
pub(crate) fn to_nodes(grid: &Grid, values: ArrayView3<f64>, places: [Place; 3], nodes: ArrayViewMut3<f64>) -> f64 {
    let [(x, x_error), (y, y_error), (z, z_error)] = Axis::ALL.map(|axis| match places[axis.index()] {
        Place::Node => (Stencil::identity(grid, axis), 0.0),
        place => fitted(grid, values, axis, 0, &|edges, edge, degree| onto_edge(edges, edge, place, degree)),
    });
    map_axes([&x, &y, &z], values, nodes);
    x_error + y_error + z_error
}

/// The values at `places`, from those on the nodes.
pub(crate) fn from_nodes(grid: &Grid, nodes: ArrayView3<f64>, places: [Place; 3]) -> Result<Array3<f64>, Error> {
    let stencils = Axis::ALL.map(|axis| {
        match places[axis.index()] {
            Place::Node => Stencil::identity(grid, axis),
            Place::Centre => {
                let row = |edges: &[f64], cell: usize, degree| {
                    interpolated(edges, 0.5 * (edges[cell] + edges[cell + 1]), degree)
                };
                fitted(grid, nodes, axis, 1, &row).0
            }
            Place::BothEnds => Stencil::on_axis(grid, axis, 1, |_, cell| (cell, vec![0.5; 2])),
            // The quadrature's own rule, so that the means add up to its fluxes.
            Place::Mean => {
                let (degree, widths) = (Quadrature::DEFAULT_DEGREE, grid.widths(axis));
                let integrals = Stencil::cell_integral(grid, axis, degree, [degree; 2]);
                let mean = |(cell, width): (usize, &f64)| {
                    let (first, weights) = integrals.row(cell);
                    (first, weights.iter().map(|weight| weight / width).collect())
                };
                match grid.is_periodic(axis) {
                    true => integrals.scaled(1.0 / widths[0]),
                    false => Stencil::from_rows(widths.iter().enumerate().map(mean).collect()),
                }
            }
        }
    });
    let mut values = memory::zeros(stencils.each_ref().map(Stencil::outputs))?;
    map_axes(stencils.each_ref(), nodes, values.view_mut());
    Ok(values)
}

/// The mean of the square over the box, to first order, for values on nodes or in cells.
pub(crate) fn mean_square(grid: &Grid, values: ArrayView3<f64>) -> f64 {
    let squares = squares_by_plane(
        grid,
        values,
        Axis::X,
        &Stencil::from_rows((0..values.dim().0).map(|index| (index, vec![1.0])).collect()),
    );
    squares.dot(&shares(grid, Axis::X, squares.len()))
}

fn interpolated(nodes: &[f64], position: f64, degree: usize) -> Row {
    let stencil = Stencil::interpolation(nodes, &[position], degree, [degree; 2]);
    (stencil.row(0).0, stencil.row(0).1.to_vec())
}

/// The value on one edge, from those at a `place` in the cells.
fn onto_edge(edges: &[f64], edge: usize, place: Place, degree: usize) -> Row {
    let cells = (degree + 1).min(edges.len() - 1);
    let near = window(edges.len(), edge, cells / 2, cells + 1);
    let weights = match place {
        Place::Mean => from_means(&edges[near.clone()], edge - near.start),
        Place::BothEnds => from_both_ends(&edges[near.clone()], edge - near.start),
        _ => {
            let centres: Vec<f64> = edges[near.clone()].windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect();
            interpolated(&centres, edges[edge], cells - 1).1
        }
    };
    (near.start, weights)
}

/// From the polynomial whose means over the two ends of each cell are the given ones.
///
/// Those means fix the values but for a zigzag. A polynomial has no divided difference over all the edges, whose
/// weights alternate in sign as the zigzag does, and that fixes the rest.
fn from_both_ends(edges: &[f64], edge: usize) -> Vec<f64> {
    let gaps = |one: f64| edges.iter().filter(move |&&other| other != one).map(move |other| one - other);
    let sizes: Vec<f64> = edges.iter().map(|&one| gaps(one).product::<f64>().abs().recip()).collect();
    let weight = |cell: usize| {
        let (before, after) = sizes.split_at(cell + 1);
        let (beyond, steps) = if cell < edge { (before, edge - 1 - cell) } else { (after, cell - edge) };
        2.0 * (-1f64).powi(steps as i32) * beyond.iter().sum::<f64>() / sizes.iter().sum::<f64>()
    };
    (0..edges.len() - 1).map(weight).collect()
}

/// As the slope of the polynomial through the running sum of the means.
fn from_means(edges: &[f64], edge: usize) -> Vec<f64> {
    let (_, slopes) = weighted(edges, 0..edges.len(), edges[edge], |taylor| taylor[1]);
    (0..edges.len() - 1).map(|cell| (edges[cell + 1] - edges[cell]) * slopes[cell + 1..].iter().sum::<f64>()).collect()
}

/// For each output plane, the `row` of the degree at which the next one changes the values least. That change is also
/// the estimate of the error, whose mean square comes back too. The planes of a periodic axis all get one degree.
fn fitted(
    grid: &Grid,
    values: ArrayView3<f64>,
    axis: Axis,
    fewer: usize,
    row: &dyn Fn(&[f64], usize, usize) -> Row,
) -> (Stencil, f64) {
    let (outputs, is_periodic) = (grid.shape()[axis.index()] - fewer, grid.is_periodic(axis));
    let shares = shares(grid, axis, outputs);
    let squares = |row: &dyn Fn(&[f64], usize) -> Row| {
        let squares = squares_by_plane(grid, values, axis, &Stencil::on_axis(grid, axis, fewer, row));
        if is_periodic { Array1::from_elem(outputs, squares.dot(&shares)) } else { squares }
    };
    let slopes = squares(&|edges, output| (row(edges, output, 1).0, vec![-0.5, 0.5]));
    let steps = DEGREES.windows(2).take_while(|step| is_periodic || step[1] <= values.len_of(axis.into()));
    let change =
        |step: &[usize]| squares(&|edges, output| difference(row(edges, output, step[1]), row(edges, output, step[0])));
    let changes: Vec<Array1<f64>> = steps.map(change).collect();
    let at = |output: usize| choose(&Vec::from_iter(changes.iter().map(|changes| changes[output])), slopes[output]);
    let (chosen, errors): (Vec<usize>, Vec<f64>) = (0..outputs).map(at).unzip();
    let best = |edges: &[f64], output: usize| row(edges, output, DEGREES[chosen[if is_periodic { 0 } else { output }]]);
    (Stencil::on_axis(grid, axis, fewer, best), aview1(&errors).dot(&shares))
}

/// The place in `DEGREES` and its squared error, from the squared change by each next degree, and that of the slope.
fn choose(changes: &[f64], first: f64) -> (usize, f64) {
    let cost = |step: &usize| changes[*step] * REQUIRED_GAIN.powi(2 * *step as i32);
    let Some(best) = (0..changes.len()).min_by(|a, b| cost(a).total_cmp(&cost(b))) else { return (0, 0.0) };
    if changes[best] > SMOOTH * SMOOTH * first {
        return (best, changes[best]);
    }
    let last = best + best_degree(&changes[best..], first, changes[best], LENIENCY);
    (last + 1, changes[last])
}

/// The wider row less the narrower, whose inputs it includes.
fn difference((first, mut weights): Row, (narrow_first, narrow): Row) -> Row {
    weights[narrow_first - first..].iter_mut().zip(narrow).for_each(|(weight, other)| *weight -= other);
    (first, weights)
}

/// The share of an axis's length that belongs to each of its nodes, or to each of its cells.
fn shares(grid: &Grid, axis: Axis, count: usize) -> Array1<f64> {
    let on_nodes = count == grid.shape()[axis.index()];
    let lengths = if on_nodes { Quadrature::new(grid, 1).weights(axis).to_owned() } else { grid.widths(axis).into() };
    lengths / grid.lengths()[axis.index()]
}

/// The mean square over each plane of what a stencil gives along `axis`.
fn squares_by_plane(grid: &Grid, values: ArrayView3<f64>, axis: Axis, stencil: &Stencil) -> Array1<f64> {
    let [across, down] = axis.others().map(|other| shares(grid, other, values.len_of(other.into())));
    let of_sheet = |sheet: ndarray::ArrayView2<f64>| -> Array1<f64> {
        let (sheet, mut line) = (sheet.as_standard_layout(), Array1::zeros(sheet.ncols()));
        let square = |output: usize| {
            stencil.across(output, sheet.view(), line.as_slice_mut().unwrap_or_default());
            line.mapv_inplace(|value| value * value);
            line.dot(&down)
        };
        (0..stencil.outputs()).map(square).collect()
    };
    let sheets: Vec<Array1<f64>> = axis.sheets(values).outer_iter().into_par_iter().map(of_sheet).collect();
    sheets.iter().zip(across).fold(Array1::zeros(stencil.outputs()), |sum, (sheet, share)| sum + share * sheet)
}
