//! Sources of lines, and the arithmetic on them.

use std::ops::{Deref, DerefMut, Range};

use crate::stencil::Stencil;
use crate::{Axis, FieldView, Grid};
use potbox_runtime::parallel::for_each_with_scratch;
use potbox_runtime::simd::vectorised;

/// A vector field that gives its values on the vertical line above any node (i, j).
pub trait Columns: Sync {
    /// The grid that the values lie on.
    fn grid(&self) -> &Grid;

    /// One component on a line. It may be built in `scratch`, which is from [`Scratch`].
    fn column<'a>(&'a self, component: Axis, at: [usize; 2], scratch: &'a mut [f64]) -> &'a [f64];

    /// Writes a stencil along `axis` of one component, on a line.
    fn derivative(
        &self,
        stencil: &Stencil,
        [component, axis]: [Axis; 2],
        at: [usize; 2],
        out: &mut [f64],
        scratch: &mut [f64],
    ) {
        if axis == Axis::Z {
            return stencil.along(self.column(component, at, scratch), out);
        }
        let ((first, weights), mut near) = (stencil.row(at[axis.index()]), at);
        out.fill(0.0);
        for (node, &weight) in (first..).zip(weights).filter(|(_, weight)| **weight != 0.0) {
            near[axis.index()] = stencil.input(node);
            let line = self.column(component, near, scratch);
            vectorised(
                #[inline(always)]
                || out.iter_mut().zip(line).for_each(|(sum, value)| *sum += weight * value),
            );
        }
    }

    /// Writes the divergence on a line, with one stencil for each axis.
    fn divergence(&self, stencils: &[Stencil; 3], at: [usize; 2], out: &mut [f64], scratch: &mut [f64]) {
        let (first, scratch) = scratch.split_at_mut(out.len());
        let (second, scratch) = scratch.split_at_mut(out.len());
        for (axis, term) in Axis::ALL.into_iter().zip([&mut *out, &mut *first, &mut *second]) {
            self.derivative(&stencils[axis.index()], [axis; 2], at, term, scratch);
        }
        vectorised(
            #[inline(always)]
            || out.iter_mut().zip(first.iter().zip(&*second)).for_each(|(sum, (y, z))| *sum += y + z),
        );
    }
}

/// Scratch space that starts on a cache line, for a source to build lines in.
#[derive(Debug)]
pub struct Scratch {
    values: Vec<f64>,
    used: Range<usize>,
}

impl Scratch {
    /// Enough for the divergence of a difference of two gradients.
    pub fn on(grid: &Grid) -> Self {
        Self::of(7 * grid.shape()[2])
    }

    /// This many zeros.
    pub fn of(count: usize) -> Self {
        let values = vec![0.0; count + 7];
        let start = values.as_ptr().align_offset(64).min(7);
        Self { values, used: start..start + count }
    }
}

impl Deref for Scratch {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.values[self.used.clone()]
    }
}

impl DerefMut for Scratch {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.used.clone()]
    }
}

impl Columns for FieldView<'_> {
    fn grid(&self) -> &Grid {
        FieldView::grid(self)
    }

    fn column<'a>(&'a self, component: Axis, [i, j]: [usize; 2], scratch: &'a mut [f64]) -> &'a [f64] {
        let line = self.component(component).index_axis_move(ndarray::Axis(0), i).index_axis_move(ndarray::Axis(0), j);
        line.to_slice().unwrap_or_else(|| {
            ndarray::aview_mut1(&mut scratch[..line.len()]).assign(&line);
            &scratch[..line.len()]
        })
    }

    fn derivative(
        &self,
        stencil: &Stencil,
        [component, axis]: [Axis; 2],
        at: [usize; 2],
        out: &mut [f64],
        _: &mut [f64],
    ) {
        stencil.on_line(axis, self.component(component), at, out);
    }
}

/// The first field less the second.
#[derive(Clone, Copy)]
pub struct Difference<'a>(pub &'a dyn Columns, pub &'a dyn Columns);

impl Columns for Difference<'_> {
    fn grid(&self) -> &Grid {
        self.0.grid()
    }

    fn column<'a>(&'a self, component: Axis, at: [usize; 2], scratch: &'a mut [f64]) -> &'a [f64] {
        let (out, scratch) = scratch.split_at_mut(self.grid().shape()[2]);
        let (one, other) = scratch.split_at_mut(scratch.len() / 2);
        let (first, second) = (self.0.column(component, at, one), self.1.column(component, at, other));
        vectorised(
            #[inline(always)]
            || out.iter_mut().zip(first.iter().zip(second)).for_each(|(out, (first, second))| *out = first - second),
        );
        out
    }

    fn derivative(&self, stencil: &Stencil, which: [Axis; 2], at: [usize; 2], out: &mut [f64], scratch: &mut [f64]) {
        let (second, scratch) = scratch.split_at_mut(out.len());
        self.0.derivative(stencil, which, at, out, scratch);
        self.1.derivative(stencil, which, at, second, scratch);
        vectorised(
            #[inline(always)]
            || out.iter_mut().zip(&*second).for_each(|(out, second)| *out -= second),
        );
    }
}

/// The results of `of_slab` for `count` slabs, in order, with scratch that slabs pass on. The work is compiled for
/// this processor if it is marked `#[inline(always)]`.
pub fn map_slabs<S: Send, T: Send>(
    count: usize,
    new_scratch: impl Fn() -> S + Sync + Send,
    of_slab: impl Fn(&mut S, usize) -> T + Sync + Send,
) -> Vec<T> {
    let mut results: Vec<Option<T>> = (0..count).map(|_| None).collect();
    for_each_with_scratch(results.iter_mut().enumerate(), new_scratch, |scratch, (index, result)| {
        *result = Some(vectorised(
            #[inline(always)]
            || of_slab(scratch, index),
        ));
    });
    results.into_iter().flatten().collect()
}

/// The three components of two fields on one vertical line.
pub type Pair<'a> = [[&'a [f64]; 3]; 2];

/// Takes a line's node and its values. Each slab's lines come from one thread, in a fixed order.
pub type Visitor<'a> = &'a (dyn Fn([usize; 2], Pair) + Sync);

/// The `wanted` components of two fields on a line. The others are empty.
pub fn pair_at<'a>(
    fields: [&'a dyn Columns; 2],
    wanted: [bool; 3],
    at: [usize; 2],
    scratches: &'a mut [[Scratch; 2]; 3],
) -> Pair<'a> {
    let mut pair: Pair = [[&[]; 3]; 2];
    for (component, scratches) in
        Axis::ALL.into_iter().zip(scratches).filter(|(component, _)| wanted[component.index()])
    {
        for ((lines, field), scratch) in pair.iter_mut().zip(fields).zip(scratches) {
            lines[component.index()] = field.column(component, at, scratch);
        }
    }
    pair
}

/// Shows a visitor every line of two fields.
pub fn for_each_column(fields: [&dyn Columns; 2], visit: Visitor) {
    let (grid, [nx, ny, _]) = (fields[0].grid(), fields[0].grid().shape());
    for_each_with_scratch(
        0..nx,
        || [(); 3].map(|()| [(); 2].map(|()| Scratch::on(grid))),
        |scratches, i| {
            (0..ny).for_each(|j| visit([i, j], pair_at(fields, [true; 3], [i, j], scratches)));
        },
    );
}

/// The dot product, summed in a fixed order that suits vector registers.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_runs, a_rest), (b_runs, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_runs.iter().zip(b_runs) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
