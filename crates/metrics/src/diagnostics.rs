//! How far a field is from solenoidal and from force-free (Wheatland, Sturrock and Roumeliotis 2000).

use std::array::from_fn;

use potbox_grid::columns::{Columns, Scratch, map_slabs};
use potbox_grid::stencil::{Stencil, derivatives};
use potbox_grid::{Axis, Differences, FieldView, Grid};

/// The mean over the cells of |∮B·dS| / ∮|B| dS, with each side's value the mean of its four corners.
pub fn fractional_flux<'a>(field: impl Into<FieldView<'a>>) -> f64 {
    measure(field.into(), Wanted { flux: true, ..Wanted::default() }).fractional_flux
}

/// Σ(|J × B|/|B|) / Σ|J| over the nodes: the sine of the current-weighted angle between J = ∇×B and B.
///
/// It is 0 for a force-free field. For a potential field J is numerical noise, and the figure means nothing.
pub fn current_weighted_sine<'a>(field: impl Into<FieldView<'a>>) -> f64 {
    measure(field.into(), Wanted { sine: true, ..Wanted::default() }).sine
}

/// Both figures, and both as the literature computes them: by centred differences, over the nodes inside the box
/// where B is not zero.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Diagnostics {
    /// See [`fractional_flux`].
    pub fractional_flux: f64,
    /// See [`current_weighted_sine`].
    pub sine: f64,
    /// The mean of |∇·B| / |B| times a cell's volume over its area.
    pub published_flux: f64,
    /// The same sine.
    pub published_sine: f64,
}

impl Diagnostics {
    /// All four from one pass over the field.
    pub fn of(field: FieldView) -> Self {
        measure(field, Wanted { flux: true, sine: true, published: true })
    }
}

/// A sum and what it is divided by, each by height.
type Ratio = [Vec<f64>; 2];

/// Which figures a pass finds. The others are 0.
#[derive(Clone, Copy, Default)]
struct Wanted {
    flux: bool,
    sine: bool,
    published: bool,
}

fn measure(field: FieldView, wanted: Wanted) -> Diagnostics {
    let (grid, [nx, ny, nz]) = (field.grid(), field.grid().shape());
    let (fine, centred) = (derivatives(grid, Differences::DEFAULT_ORDER), derivatives(grid, 2));
    let widths = Axis::ALL.map(|axis| grid.widths(axis));
    let per_cell = widths.each_ref().map(|widths| widths.iter().map(|width| 1.0 / width).collect::<Vec<_>>());
    // Twice the inverse spacing around each node.
    let per_node = widths.map(|widths| {
        let around = |node: usize| widths[node.saturating_sub(1)] + widths[node.min(widths.len() - 1)];
        (0..=widths.len()).map(|node| 4.0 / around(node)).collect::<Vec<_>>()
    });
    let distinct = Axis::ALL.map(|axis| 0..grid.distinct_nodes(axis));
    let inner = Axis::ALL.map(|axis| usize::from(!grid.is_periodic(axis))..grid.shape()[axis.index()] - 1);
    let slabs = map_slabs(
        nx,
        || (Line::new(grid), [(); 6].map(|()| Scratch::on(grid))),
        #[inline(always)]
        |(line, scratches), i| {
            let mut sums: [Ratio; 4] = from_fn(|_| from_fn(|_| vec![0.0; nz]));
            let [flux, sine, published_flux, published_sine] = &mut sums;
            for j in 0..ny {
                let mut scratches = scratches.iter_mut();
                let [own, next] = [i, (i + 1).min(nx - 1)]
                    .map(|i| Axis::ALL.map(|c| field.column(c, [i, j], scratches.next().expect("there are six"))));
                line.measure(own);
                if wanted.flux && i + 1 < nx {
                    line.join(own, next);
                    if j > 0 {
                        line.add_cells([per_cell[0][i], per_cell[1][j - 1]], &per_cell[2], flux);
                    }
                }
                if wanted.sine && distinct[0].contains(&i) && distinct[1].contains(&j) {
                    line.add_currents(field, &fine, [i, j], own, false, sine);
                }
                if wanted.published && inner[0].contains(&i) && inner[1].contains(&j) {
                    line.add_currents(field, &centred, [i, j], own, true, published_sine);
                    let [divergence, scratch, ..] = &mut line.slopes;
                    field.divergence(&centred, [i, j], &mut divergence[..nz], scratch);
                    line.add_divergences(per_node[0][i] + per_node[1][j], &per_node[2], published_flux);
                }
            }
            let heights = [&(0..nz), &distinct[2], &inner[2], &inner[2]];
            from_fn(|n| sums[n].each_ref().map(|sums| sums[heights[n].clone()].iter().sum::<f64>()))
        },
    );
    let [fractional_flux, sine, published_flux, published_sine] = from_fn(|n| {
        let [part, whole] = from_fn(|side| slabs.iter().map(|slab: &[[f64; 2]; 4]| slab[n][side]).sum::<f64>());
        if whole == 0.0 { 0.0 } else { part / whole }
    });
    Diagnostics { fractional_flux, sine, published_flux, published_sine }
}

/// What the figures share on one vertical line.
struct Line {
    /// |B|, and its inverse, which is 0 where B is.
    strengths: [Vec<f64>; 2],
    /// For this line and the next along x, at the last y and at this one: Bx's difference, and the sums of By, Bz and |B|.
    pairs: [[Vec<f64>; 4]; 2],
    slopes: [Scratch; 6],
}

impl Line {
    fn new(grid: &Grid) -> Self {
        let zeros = |_| vec![0.0; grid.shape()[2]];
        Self { strengths: from_fn(zeros), pairs: from_fn(|_| from_fn(zeros)), slopes: from_fn(|_| Scratch::on(grid)) }
    }

    #[inline(always)]
    fn measure(&mut self, [x, y, z]: [&[f64]; 3]) {
        let [strengths, inverses] = &mut self.strengths;
        for ((strength, inverse), (x, (y, z))) in strengths.iter_mut().zip(inverses).zip(x.iter().zip(y.iter().zip(z)))
        {
            *strength = length(*x, *y, *z);
            *inverse = if *strength > 0.0 { 1.0 / *strength } else { 0.0 };
        }
    }

    #[inline(always)]
    fn join(&mut self, own: [&[f64]; 3], next: [&[f64]; 3]) {
        self.pairs.swap(0, 1);
        let (strengths, [x, y, z, sums]) = (&self.strengths[0], &mut self.pairs[1]);
        x.iter_mut().zip(own[0].iter().zip(next[0])).for_each(|(x, (own, next))| *x = next - own);
        for (sums, c) in [(y, 1), (z, 2)] {
            sums.iter_mut().zip(own[c].iter().zip(next[c])).for_each(|(sum, (own, next))| *sum = own + next);
        }
        for ((sum, own), (x, (y, z))) in
            sums.iter_mut().zip(strengths).zip(next[0].iter().zip(next[1].iter().zip(next[2])))
        {
            *sum = own + length(*x, *y, *z);
        }
    }

    /// Adds the cells between the last two pairs of lines, given their inverse widths.
    #[inline(always)]
    fn add_cells(&self, [per_x, per_y]: [f64; 2], per_z: &[f64], [fractions, counts]: &mut Ratio) {
        let cells = per_z.len();
        let [[x0, y0, z0, s0], [x, y, z, s]] =
            self.pairs.each_ref().map(|pair| pair.each_ref().map(|sums| &sums[..=cells]));
        let fractions = &mut fractions[..cells];
        for k in 0..cells {
            let flux = per_x * (x0[k] + x[k] + x0[k + 1] + x[k + 1])
                + per_y * (y[k] - y0[k] + y[k + 1] - y0[k + 1])
                + per_z[k] * (z0[k + 1] + z[k + 1] - z0[k] - z[k]);
            let unsigned = (per_x + per_y + per_z[k]) * (s0[k] + s[k] + s0[k + 1] + s[k + 1]);
            fractions[k] += flux.abs() / (unsigned + f64::MIN_POSITIVE);
        }
        counts[0] += cells as f64;
    }

    /// Adds |J × B|/|B| and |J| by these stencils. Where B is zero, |J| counts unless `skip_nulls` is set.
    #[inline(always)]
    fn add_currents(
        &mut self,
        field: FieldView,
        stencils: &[Stencil; 3],
        at: [usize; 2],
        b: [&[f64]; 3],
        skip_nulls: bool,
        [across, total]: &mut Ratio,
    ) {
        let nz = across.len();
        for (w, [one, other]) in self.slopes.as_chunks_mut().0.iter_mut().enumerate() {
            let (u, v) = (Axis::ALL[(w + 1) % 3], Axis::ALL[(w + 2) % 3]);
            field.derivative(&stencils[u.index()], [v, u], at, &mut one[..nz], &mut []);
            field.derivative(&stencils[v.index()], [u, v], at, &mut other[..nz], &mut []);
        }
        let ([bx, by, bz], [x0, x1, y0, y1, z0, z1]) =
            (b.map(|b| &b[..nz]), self.slopes.each_ref().map(|line| &line[..nz]));
        let (inverses, across, total) = (&self.strengths[1][..nz], &mut across[..nz], &mut total[..nz]);
        for k in 0..nz {
            let (jx, jy, jz) = (x0[k] - x1[k], y0[k] - y1[k], z0[k] - z1[k]);
            across[k] +=
                inverses[k] * length(jy * bz[k] - jz * by[k], jz * bx[k] - jx * bz[k], jx * by[k] - jy * bx[k]);
            total[k] += if skip_nulls && inverses[k] == 0.0 { 0.0 } else { length(jx, jy, jz) };
        }
    }

    /// Adds the divergence in the first of the slopes over |B| and the inverse spacings.
    #[inline(always)]
    fn add_divergences(&self, sideways: f64, per_z: &[f64], [fractions, counts]: &mut Ratio) {
        let terms = self.slopes[0].iter().zip(&self.strengths[1]).zip(per_z);
        for ((fraction, count), ((divergence, inverse), per_z)) in fractions.iter_mut().zip(counts).zip(terms) {
            *fraction += divergence.abs() * inverse / (sideways + per_z);
            *count += if *inverse > 0.0 { 1.0 } else { 0.0 };
        }
    }
}

#[inline(always)]
fn length(x: f64, y: f64, z: f64) -> f64 {
    (x * x + y * y + z * z).sqrt()
}
