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
    let [(x, x_error), (y, y_error), (z, z_error)] = Axis::ALL.map(|axis| {
        let edges = grid.in_cells(axis);
        match places[axis.index()] {
            Place::Node => (identity(edges.len()), 0.0),
            place => fitted(grid, values, axis, DEGREES.map(|degree| onto_edges(&edges, place, degree))),
        }
    });
    map_axes([&x, &y, &z], values, nodes);
    x_error + y_error + z_error
}

/// The values at `places`, from those on the nodes.
pub(crate) fn from_nodes(grid: &Grid, nodes: ArrayView3<f64>, places: [Place; 3]) -> Result<Array3<f64>, Error> {
    let stencils = Axis::ALL.map(|axis| {
        let edges = grid.in_cells(axis);
        match places[axis.index()] {
            Place::Node => identity(edges.len()),
            Place::Centre => {
                let of_degree = |degree| Stencil::interpolation(&edges, &centres(&edges), degree, [degree; 2]);
                fitted(grid, nodes, axis, DEGREES.map(of_degree)).0
            }
            Place::BothEnds => Stencil::from_rows((1..edges.len()).map(|end| (end - 1, vec![0.5; 2])).collect()),
            // The quadrature's own rule, so that the means add up to its fluxes.
            Place::Mean => {
                let degree = Quadrature::DEFAULT_DEGREE;
                let integrals = Stencil::cell_integral(grid, axis, degree, [degree; 2]);
                let mean = |(cell, width): (usize, f64)| {
                    let (first, weights) = integrals.row(cell);
                    (first, weights.iter().map(|weight| weight / width).collect())
                };
                Stencil::from_rows(grid.widths(axis).into_iter().enumerate().map(mean).collect())
            }
        }
    });
    let mut values = memory::zeros(stencils.each_ref().map(Stencil::outputs))?;
    map_axes(stencils.each_ref(), nodes, values.view_mut());
    Ok(values)
}

/// The mean of the square over the box, to first order, for values on nodes or in cells.
pub(crate) fn mean_square(grid: &Grid, values: ArrayView3<f64>) -> f64 {
    let squares = squares_by_plane(grid, values, Axis::X, &identity(values.dim().0));
    squares.dot(&shares(grid, Axis::X, squares.len()))
}

fn identity(count: usize) -> Stencil {
    Stencil::from_rows((0..count).map(|index| (index, vec![1.0])).collect())
}

fn centres(edges: &[f64]) -> Vec<f64> {
    edges.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect()
}

/// Values on the edges of the cells, from those at a `place` in them.
fn onto_edges(edges: &[f64], place: Place, degree: usize) -> Stencil {
    match place {
        Place::Mean => from_means(edges, degree),
        Place::BothEnds => from_both_ends(edges, degree),
        _ => Stencil::interpolation(&centres(edges), edges, degree, [degree; 2]),
    }
}

/// Values on the edges, from the polynomial whose means over the two ends of each cell are the given ones.
///
/// Those means fix the values but for a zigzag. A polynomial has no divided difference over all the edges, whose
/// weights alternate in sign as the zigzag does, and that fixes the rest.
fn from_both_ends(edges: &[f64], degree: usize) -> Stencil {
    let cells = (degree + 1).min(edges.len() - 1);
    let row = |edge: usize| {
        let near = window(edges.len(), edge, cells / 2, cells + 1);
        let gaps =
            |one: usize| near.clone().filter(move |&other| other != one).map(move |other| edges[one] - edges[other]);
        let sizes: Vec<f64> = near.clone().map(|one| gaps(one).product::<f64>().abs().recip()).collect();
        let weight = |cell: usize| {
            let (before, after) = sizes.split_at(cell - near.start + 1);
            let (beyond, steps) = if cell < edge { (before, edge - 1 - cell) } else { (after, cell - edge) };
            2.0 * (-1f64).powi(steps as i32) * beyond.iter().sum::<f64>() / sizes.iter().sum::<f64>()
        };
        (near.start, (near.start..near.end - 1).map(weight).collect())
    };
    Stencil::from_rows((0..edges.len()).map(row).collect())
}

/// Values on the edges, as the slope of the polynomial through the running sum of the means.
fn from_means(edges: &[f64], degree: usize) -> Stencil {
    let cells = (degree + 1).min(edges.len() - 1);
    let row = |edge: usize| {
        let (first, slopes) = weighted(edges, window(edges.len(), edge, cells / 2, cells + 1), edges[edge], |t| t[1]);
        let weight =
            |cell: usize| (edges[first + cell + 1] - edges[first + cell]) * slopes[cell + 1..].iter().sum::<f64>();
        (first, (0..cells).map(weight).collect())
    };
    Stencil::from_rows((0..edges.len()).map(row).collect())
}

/// For each output plane, the row of the degree at which the next one changes the values least. That change is also
/// the estimate of the error, whose mean square comes back too.
fn fitted(grid: &Grid, values: ArrayView3<f64>, axis: Axis, by_degree: [Stencil; DEGREES.len()]) -> (Stencil, f64) {
    let (outputs, inputs) = (by_degree[0].outputs(), values.len_of(axis.into()));
    let steps = DEGREES[1..].iter().take_while(|&&degree| degree <= inputs).count();
    let changes: Vec<Array1<f64>> = (0..steps)
        .map(|step| {
            let rows =
                (0..outputs).map(|output| difference(by_degree[step + 1].row(output), by_degree[step].row(output)));
            squares_by_plane(grid, values, axis, &Stencil::from_rows(rows.collect()))
        })
        .collect();
    let slope = |output: usize| (by_degree[0].row(output).0, vec![-0.5, 0.5]);
    let slopes = squares_by_plane(grid, values, axis, &Stencil::from_rows((0..outputs).map(slope).collect()));
    let choose = |output: usize| {
        let cost = |step: &usize| changes[*step][output] * REQUIRED_GAIN.powi(2 * *step as i32);
        let Some(best) = (0..steps).min_by(|a, b| cost(a).total_cmp(&cost(b))) else { return (0, 0.0) };
        let (first, least) = (slopes[output], changes[best][output]);
        if least > SMOOTH * SMOOTH * first {
            return (best, least);
        }
        let later: Vec<f64> = (best..steps).map(|step| changes[step][output]).collect();
        let last = best + best_degree(&later, first, least, LENIENCY);
        (last + 1, changes[last][output])
    };
    let (chosen, errors): (Vec<usize>, Vec<f64>) = (0..outputs).map(choose).unzip();
    let rows = chosen.into_iter().enumerate().map(|(output, step)| by_degree[step].row(output));
    let stencil = Stencil::from_rows(rows.map(|(first, weights)| (first, weights.to_vec())).collect());
    (stencil, aview1(&errors).dot(&shares(grid, axis, outputs)))
}

/// The wider row less the narrower, whose inputs it includes.
fn difference((first, wide): (usize, &[f64]), (narrow_first, narrow): (usize, &[f64])) -> Row {
    let mut weights = wide.to_vec();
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
