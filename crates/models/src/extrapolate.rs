//! Preparing a magnetogram for extrapolation: window, bins, padding and the output grid.

use std::ops::Range;

use ndarray::{Array2, Array3, Array4, ArrayView2, Zip, s};
use potbox_grid::{Axis, Field, Grid, memory};

use crate::Error;
use crate::spectrum::{Output, Spectrum};

const MAX_PADDED_NODES: usize = 4 * Grid::MAX_AXIS_NODES;

/// The potential field above a magnetogram, by the FFT method of Alissandrakis (1981).
///
/// The magnetogram is cut to a window, binned, and centred in a periodic plane of zeros. Each Fourier mode then
/// decays as exp(−|k|z). The Nyquist modes, which have no derivative on the grid, are removed. The plane's mean
/// flux becomes a uniform Bz.
///
/// The centre of the magnetogram's first pixel is at x = y = 0, whatever the window, and the vertical spacing is
/// the binned pixel's size along x.
///
/// ```
/// use potbox_models::{Extrapolation, synthetic_magnetogram};
///
/// let bz = synthetic_magnetogram(1, [120, 80])?;
/// let extrapolation = Extrapolation::new(bz.view(), [0.5, 0.5]).window(20..100, 10..70).bin(2).height(16);
/// let (b, phi) = (extrapolation.field()?, extrapolation.potential()?);
/// assert_eq!(phi.shape(), [40, 30, 16]);
/// assert_eq!(b.grid().origin(), [10.25, 5.25, 0.0]);
/// # Ok::<(), potbox_models::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Extrapolation<'a> {
    bz: ArrayView2<'a, f64>,
    pixel: [f64; 2],
    window: [Range<usize>; 2],
    bin: usize,
    padded: Option<[usize; 2]>,
    cut_out: Option<[usize; 2]>,
    height: Option<usize>,
    vertical_spacing: Option<f64>,
}

/// The checked sizes of one extrapolation.
pub(crate) struct Layout {
    binned: [usize; 2],
    pub(crate) padded: [usize; 2],
    pub(crate) grid: Grid,
}

impl<'a> Extrapolation<'a> {
    /// Takes Bz, indexed `[x, y]`, and the pixel's size along x and y. Errors wait until a result is asked for.
    pub fn new(bz: ArrayView2<'a, f64>, pixel: [f64; 2]) -> Self {
        let window = [0..bz.nrows(), 0..bz.ncols()];
        Self { bz, pixel, window, bin: 1, padded: None, cut_out: None, height: None, vertical_spacing: None }
    }

    /// Uses only these pixels, counted before binning. Values outside them may be NaN.
    pub fn window(self, x: Range<usize>, y: Range<usize>) -> Self {
        Self { window: [x, y], ..self }
    }

    /// Averages blocks of `n` × `n` pixels. Pixels left over at the high ends are dropped.
    pub fn bin(self, n: usize) -> Self {
        Self { bin: n, ..self }
    }

    /// Sets the size of the periodic plane, in binned pixels. The default is a fast size, at least twice the data.
    pub fn padded_to(self, shape: [usize; 2]) -> Self {
        Self { padded: Some(shape), ..self }
    }

    /// Keeps this many central nodes of the padded plane. The default is the extent of the binned window.
    pub fn cut_out(self, shape: [usize; 2]) -> Self {
        Self { cut_out: Some(shape), ..self }
    }

    /// Sets the number of nodes along z. The default is the smaller of the counts along x and y.
    pub fn height(self, nodes: usize) -> Self {
        Self { height: Some(nodes), ..self }
    }

    pub(crate) fn vertical_spacing(self, spacing: f64) -> Self {
        Self { vertical_spacing: Some(spacing), ..self }
    }

    /// The grid that the results lie on. This checks the settings, and computes nothing.
    pub fn grid(&self) -> Result<Grid, Error> {
        Ok(self.layout()?.grid)
    }

    /// B, in the magnetogram's unit.
    pub fn field(&self) -> Result<Field, Error> {
        let layout = self.layout()?;
        let mut field = Field::zeros(&layout.grid)?;
        self.spectrum(&layout)?.fill(&[Output::Bx, Output::By, Output::Bz], field.array_mut())?;
        Ok(field)
    }

    /// Bx and By on the bottom plane alone, which is far quicker than the whole field.
    pub fn horizontal_field(&self) -> Result<[Array2<f64>; 2], Error> {
        let layout = self.layout()?;
        let [nx, ny, _] = layout.grid.shape();
        let mut maps: Array4<f64> = memory::zeros([2, nx, ny, 1])?;
        self.spectrum(&layout)?.fill(&[Output::Bx, Output::By], maps.view_mut())?;
        Ok([0, 1].map(|axis| maps.slice(s![axis, .., .., 0]).to_owned()))
    }

    /// φ on the same grid, with B = −∇φ.
    pub fn potential(&self) -> Result<Array3<f64>, Error> {
        let layout = self.layout()?;
        let mut potential: Array3<f64> = memory::zeros(layout.grid.shape())?;
        self.spectrum(&layout)?.fill(&[Output::Potential], potential.view_mut().insert_axis(ndarray::Axis(0)))?;
        Ok(potential)
    }

    pub(crate) fn layout(&self) -> Result<Layout, Error> {
        let bin = self.bin;
        Error::check_parameter("the bin", bin as f64, bin > 0, "a whole number from 1 up")?;
        let binned = [self.binned_nodes(Axis::X)?, self.binned_nodes(Axis::Y)?];
        let [nx, ny] = self.cut_out.unwrap_or(binned);
        let [dx, dy] = self.pixel.map(|size| size * bin as f64);
        let grid =
            Grid::new([nx, ny, self.height.unwrap_or(nx.min(ny))], [dx, dy, self.vertical_spacing.unwrap_or(dx)])?;

        let (mut padded, mut origin) = ([0; 2], [0.0; 3]);
        for axis in [Axis::X, Axis::Y] {
            let a = axis.index();
            let kept = grid.shape()[a];
            padded[a] = self.padded.map_or_else(|| fast_size(kept.max(2 * binned[a])), |shape| shape[a]);
            let least = kept.max(binned[a]);
            if !(least..=MAX_PADDED_NODES).contains(&padded[a]) {
                return Err(Error::BadPadding { axis, padded: padded[a], least, most: MAX_PADDED_NODES });
            }
            let first_bin = (self.window[a].start as f64 + (bin - 1) as f64 / 2.0) * self.pixel[a];
            let shift = ((padded[a] - kept) / 2) as f64 - ((padded[a] - binned[a]) / 2) as f64;
            origin[a] = first_bin + shift * grid.spacing()[a];
        }
        Ok(Layout { binned, padded, grid: grid.with_origin(origin)? })
    }

    fn binned_nodes(&self, axis: Axis) -> Result<usize, Error> {
        let (window, pixels) = (&self.window[axis.index()], self.bz.len_of(axis.into()));
        if window.end > pixels || (window.is_empty() && pixels > 0) {
            return Err(Error::BadWindow { axis, start: window.start, end: window.end, pixels });
        }
        match window.len() / self.bin {
            0..3 => Err(Error::TooFewPixels { axis, pixels: window.len(), bin: self.bin }),
            nodes => Ok(nodes),
        }
    }

    fn spectrum(&self, layout: &Layout) -> Result<Spectrum, Error> {
        Spectrum::new(self.binned(layout)?.view(), layout.padded, layout.grid.spacing())
    }

    /// The window, checked and binned.
    pub(crate) fn binned(&self, layout: &Layout) -> Result<Array2<f64>, Error> {
        let [x, y] = [0, 1].map(|a| self.window[a].start..self.window[a].start + layout.binned[a] * self.bin);
        let used = self.bz.slice(s![x.clone(), y.clone()]);
        potbox_grid::Error::check_values("the magnetogram", used).map_err(|mut error| {
            // Point at the pixel in the whole magnetogram, which is what the user can look up.
            if let potbox_grid::Error::NotFinite { index, .. } | potbox_grid::Error::TooLarge { index, .. } = &mut error
            {
                index.iter_mut().zip([x.start, y.start]).for_each(|(entry, start)| *entry += start);
            }
            error
        })?;
        let mut binned: Array2<f64> = memory::zeros(layout.binned)?;
        Zip::from(&mut binned)
            .and(used.exact_chunks([self.bin; 2]))
            .for_each(|mean, block| *mean = block.sum() / block.len() as f64);
        Ok(binned)
    }
}

/// The first size from `least` up with no prime factor above 5.
fn fast_size(least: usize) -> usize {
    let is_fast = |&size: &usize| {
        let mut rest = size;
        for factor in [2, 3, 5] {
            while rest % factor == 0 {
                rest /= factor;
            }
        }
        rest == 1
    };
    (least..=MAX_PADDED_NODES).find(is_fast).unwrap_or(least)
}
