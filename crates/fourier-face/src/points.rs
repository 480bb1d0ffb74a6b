//! Outputs at arbitrary points, by summing the modes that reach each point.

use potbox_grid::stencil::vectorised;
use potbox_grid::{Axis, Face, Side};
use rayon::prelude::*;

use crate::decay::{decay, dot};
use crate::planes::row_of;
use crate::terms::Output;
use crate::{Error, Series};

#[derive(Default)]
struct PointWork {
    bases: [[Vec<f64>; 2]; 3],
    row: Vec<f64>,
}

pub(crate) fn evaluate<const N: usize>(
    series: &Series,
    outputs: [Output; N],
    points: &[[f64; 3]],
) -> Result<Vec<[f64; N]>, Error> {
    let offsets: Vec<[f64; 3]> =
        points.iter().map(|&point| series.plan.grid().offset_of(point)).collect::<Result<_, _>>()?;
    Ok(offsets
        .par_iter()
        .map_init(PointWork::default, |work, &offset| {
            vectorised(
                #[inline(always)]
                || at(series, outputs, offset, work),
            )
        })
        .collect())
}

#[inline(always)]
fn at<const N: usize>(series: &Series, outputs: [Output; N], offset: [f64; 3], work: &mut PointWork) -> [f64; N] {
    let plan = &series.plan.0;
    let lengths = plan.grid.lengths();
    let distances = Face::ALL.map(|face| {
        let w = face.axis().index();
        if face.side() == Side::Low { offset[w] } else { lengths[w] - offset[w] }
    });
    let limits = Face::ALL.map(|face| series.faces[face.index()].cutoffs.at(distances[face.index()]));
    for axis in Axis::ALL {
        let limit =
            Face::ALL.iter().filter(|face| face.axis() != axis).map(|face| limits[face.index()]).fold(0.0, f64::max);
        let modes = &plan.modes[axis.index()];
        modes.at(offset[axis.index()], modes.count_within(limit), &mut work.bases[axis.index()]);
    }
    let mut sums = outputs.map(|output| output.of(&series.background).at(offset));
    for face in Face::ALL {
        let (w, limit, distance) = (face.axis(), limits[face.index()], distances[face.index()]);
        let [u, v] = w.others().map(|axis| &work.bases[axis.index()]);
        let terms = outputs.map(|output| output.term(w));
        for m in 0..plan.modes_on(w)[0].count_within(limit) {
            let rates = row_of(&plan.rates[w.index()], m);
            let rates = &rates[..rates.partition_point(|&rate| rate <= limit)];
            work.row.resize(rates.len(), 0.0);
            for ((value, amplitude), rate) in
                work.row.iter_mut().zip(row_of(&series.faces[face.index()].amplitudes, m)).zip(rates)
            {
                *value = amplitude * decay(rate * distance);
            }
            for divisions in 0..3 {
                for (sum, term) in sums.iter_mut().zip(terms) {
                    if let Some(term) = term.filter(|term| term.divisions == divisions) {
                        *sum += term.signs[face.side() as usize]
                            * u[term.bases[0] as usize][m]
                            * dot(&work.row, &v[term.bases[1] as usize]);
                    }
                }
                work.row
                    .iter_mut()
                    .zip(row_of(&plan.inverse_rates[w.index()], m))
                    .for_each(|(value, inverse)| *value *= inverse);
            }
        }
    }
    sums
}
