//! An output on every node: compute the skeleton planes of the three pairs of faces, then interpolate and add them.

use ndarray::{Array2, Array3, ArrayViewMut2, ArrayViewMut3, aview_mut1, s};
use potbox_grid::parallel::for_each_with_scratch;
use potbox_grid::polynomial::Quadratic;
use potbox_grid::{Axis, memory};
use rayon::prelude::*;

use crate::assemble::{Assembly, Layout, Packed, TILE};
use crate::plan::Parts;
use crate::planes::PlaneWork;
use crate::terms::{Output, Term};
use crate::{Error, Series};

/// The outputs of one or more series that add up to one array.
type Sum<'a> = Vec<(&'a Series, Output)>;

/// Writes each sum to its array. They take turns, so that they can share the scratch space.
pub(crate) fn evaluate(plan: &Parts, jobs: Vec<(Sum, ArrayViewMut3<f64>)>) -> Result<(), Error> {
    let [nx, ny, nz] = plan.grid.shape();
    let layout = Layout::new(plan);
    let mut x_planes = memory::zeros([plan.skeletons[0].nodes.len(), layout.padded_ny, layout.padded_nz])?;
    // The y and z planes wait inside the output, each row in the slab that will use it, unless they do not fit.
    let mut spare = (layout.stash_len() > ny * nz).then(|| memory::zeros([nx, layout.stash_len()])).transpose()?;
    for (sum, mut target) in jobs {
        potbox_grid::Error::check_shape("the output", &[nx, ny, nz], target.shape())?;
        if let Some(contiguous) = target.as_slice_mut() {
            evaluate_one(plan, &sum, &mut x_planes, spare.as_mut(), contiguous);
        } else {
            let mut copy = memory::zeros([nx, ny, nz])?;
            evaluate_one(plan, &sum, &mut x_planes, spare.as_mut(), copy.as_slice_mut().expect("it is in C order"));
            target.assign(&copy);
        }
    }
    Ok(())
}

fn evaluate_one(
    plan: &Parts,
    sum: &Sum,
    x_planes: &mut Array3<f64>,
    mut spare: Option<&mut Array2<f64>>,
    out: &mut [f64],
) {
    let [nx, ny, nz] = plan.grid.shape();
    let layout = Layout::new(plan);
    let terms = Axis::ALL.map(|w| {
        sum.iter().filter_map(|&(series, output)| Some((series, output.term(w)?))).collect::<Vec<(&Series, Term)>>()
    });
    let backgrounds: Vec<&Quadratic> = sum.iter().map(|(series, output)| output.of(&series.background)).collect();

    // Every y or z plane crosses every page, so threads would all wait for the same fresh one. Map them in turn first.
    out.par_chunks_mut(1 << 20).for_each(|chunk| chunk.iter_mut().step_by(512).for_each(|value| *value = 0.0));

    let stash = match &mut spare {
        Some(spare) => spare.view_mut(),
        None => aview_mut1(out).into_shape_with_order((nx, ny * nz)).expect("the shape was checked"),
    };
    let (y_rows, z_rows) = stash.split_at(ndarray::Axis(1), layout.z_start);
    let planes: [Vec<ArrayViewMut2<f64>>; 3] = [
        x_planes.outer_iter_mut().map(|plane| plane.slice_move(s![..ny, ..nz])).collect(),
        y_rows.into_axis_chunks_iter_mut(ndarray::Axis(1), nz).collect(),
        z_rows.into_axis_chunks_iter_mut(ndarray::Axis(1), ny).collect(),
    ];
    let mut tasks: Vec<(Axis, usize, ArrayViewMut2<f64>)> = Vec::new();
    for (w, planes) in Axis::ALL.into_iter().zip(planes).filter(|(w, _)| *w == Axis::X || !terms[w.index()].is_empty())
    {
        tasks.extend(plan.skeletons[w.index()].nodes.iter().zip(planes).map(|(&node, plane)| (w, node, plane)));
    }
    for_each_with_scratch(tasks.into_iter(), PlaneWork::default, |work, (w, node, mut plane)| {
        match terms[w.index()].as_slice() {
            [] => plane.fill(0.0),
            terms => work.compute(terms, w, node, plane.view_mut()),
        }
        if w == Axis::X {
            backgrounds.iter().for_each(|background| add_background(plan, background, node, plane.view_mut()));
        }
    });

    let x_planes = x_planes.as_slice().expect("it is in C order");
    let assembly = Assembly::new(plan, x_planes, !terms[1].is_empty(), !terms[2].is_empty());
    let spare = spare.as_deref().and_then(|spare| spare.as_slice());
    for_each_with_scratch(out.chunks_mut(TILE * ny * nz).enumerate(), Packed::default, |packed, (tile, slabs)| {
        match spare {
            Some(spare) => assembly.pack(spare.chunks(layout.stash_len()).skip(TILE * tile), packed),
            None => assembly.pack(slabs.chunks(ny * nz), packed),
        }
        assembly.write(TILE * tile, packed, slabs);
    });
}

fn add_background(plan: &Parts, background: &Quadratic, i: usize, mut plane: ArrayViewMut2<f64>) {
    let [dx, dy, dz] = plan.grid.spacing();
    let heights: Vec<f64> = (0..plane.ncols()).map(|k| k as f64 * dz).collect();
    for (j, line) in plane.outer_iter_mut().enumerate() {
        let [constant, slope, curvature] = background.along_z(i as f64 * dx, j as f64 * dy);
        line.into_iter().zip(&heights).for_each(|(value, z)| *value += constant + z * (slope + z * curvature));
    }
}
