//! The decay index of the potential field above a magnetogram (Kliem and Török 2006).

use ndarray::{Array2, Array3, Array4, ArrayView3, Zip, s};
use potbox_grid::{Axis, Grid, memory};

use crate::error::Error;
use crate::extrapolate::Extrapolation;
use crate::images::Images;
use crate::spectrum::{Output, Spectrum};

/// Below this share of the magnetogram's peak, a horizontal field is rounding.
const VANISHING: f64 = 1e-12;

/// n = −∂ ln Bh / ∂ ln z, where Bh is the strength of the horizontal field. See [`Extrapolation::decay_index`].
#[derive(Debug, Clone)]
pub struct DecayIndex {
    grid: Grid,
    values: Array3<f64>,
    is_open: bool,
}

impl Extrapolation<'_> {
    /// The decay index on the grid of [`field`](Self::field), with exact derivatives.
    ///
    /// It is that of the open half-space, with no flux outside the window: the field of the periodic plane's other
    /// copies of the magnetogram is taken out, unless the padding is too narrow for that.
    ///
    /// ```
    /// use potbox_models::{DecayIndex, Extrapolation};
    ///
    /// // A horizontal dipole at a depth of 4 pixels, above which n = 3z / (z + 4).
    /// let bz = ndarray::Array2::from_shape_fn([101, 101], |(i, j)| {
    ///     let (x, y) = (i as f64 - 50.0, j as f64 - 50.0);
    ///     x / (x * x + y * y + 16.0).powf(2.5)
    /// });
    /// let index = Extrapolation::new(bz.view(), [1.0; 2]).height(9).decay_index()?;
    /// assert!((index.height_of(DecayIndex::CRITICAL)[[50, 50]] - 4.0).abs() < 0.01);
    /// # Ok::<(), potbox_models::Error>(())
    /// ```
    pub fn decay_index(&self) -> Result<DecayIndex, Error> {
        let layout = self.layout()?;
        let (grid, bz) = (layout.grid, self.binned(&layout)?);
        let [nx, ny, nz] = grid.shape();
        let mut horizontal: Array4<f64> = memory::zeros([4, nx, ny, nz])?;
        let outputs = [Output::Bx, Output::By, Output::BxSlope, Output::BySlope];
        Spectrum::new(bz.view(), layout.padded, grid.spacing())?.fill(&outputs, horizontal.view_mut())?;

        let images = Images::new(bz.view(), layout.padded, &grid);
        let mut values: Array3<f64> = memory::zeros(grid.shape())?;
        if let Some(images) = &images {
            for (output, mut periodic) in horizontal.outer_iter_mut().enumerate() {
                images.on_grid(output, values.view_mut());
                Zip::from(&mut periodic).and(&values).par_for_each(|value, of_images| *value -= of_images);
            }
        }
        let (heights, least) = (grid.coordinates(Axis::Z), VANISHING * bz.fold(0.0, |peak: f64, b| peak.max(b.abs())));
        let [bx, by, bx_slope, by_slope] = [0, 1, 2, 3].map(|output| horizontal.slice(s![output, .., .., ..]));
        Zip::indexed(&mut values).and(bx).and(by).and(bx_slope).and(by_slope).par_for_each(
            |(_, _, k), n, x, y, dx, dy| {
                let squared = x * x + y * y;
                *n = if squared > least * least { 0.0 - heights[k] * (x * dx + y * dy) / squared } else { f64::NAN };
            },
        );
        Ok(DecayIndex { grid, values, is_open: images.is_some() })
    }
}

impl DecayIndex {
    /// The index at which a thin, round current ring becomes unstable.
    pub const CRITICAL: f64 = 1.5;

    /// The grid of the values.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The index on the nodes. It is NaN where there is no horizontal field.
    pub fn values(&self) -> ArrayView3<'_, f64> {
        self.values.view()
    }

    /// Gives up those values.
    pub fn into_values(self) -> Array3<f64> {
        self.values
    }

    /// False if the padding was too narrow, so that the index is that of the periodic field.
    pub fn is_open(&self) -> bool {
        self.is_open
    }

    /// The height at which the index first reaches `level` above each pixel, or NaN if it does not within the box.
    pub fn height_of(&self, level: f64) -> Array2<f64> {
        let dz = self.grid.spacing()[2];
        Zip::from(self.values.rows()).par_map_collect(|column| {
            let column = column.to_slice().expect("the values are in C order");
            match column.iter().position(|&index| index >= level) {
                None => f64::NAN,
                Some(0) => 0.0,
                Some(above) => dz * crossing(column, above, level),
            }
        })
    }
}

/// The fractional index at which the polynomial through the nearest six values reaches `level`, just under `above`.
fn crossing(values: &[f64], above: usize, level: f64) -> f64 {
    let first = above.saturating_sub(3).min(values.len().saturating_sub(6));
    let near = first..values.len().min(first + 6);
    let near = if values[near.clone()].iter().all(|value| value.is_finite()) { near } else { above - 1..above + 1 };
    let at = |place: f64| -> f64 {
        let factors = |own: usize| {
            near.clone()
                .filter(move |&other| other != own)
                .map(move |other| (place - other as f64) / (own as f64 - other as f64))
        };
        near.clone().map(|own| values[own] * factors(own).product::<f64>()).sum()
    };
    let (mut low, mut high) = ((above - 1) as f64, above as f64);
    for _ in 0..24 {
        let middle = 0.5 * (low + high);
        if at(middle) >= level { high = middle } else { low = middle }
    }
    high
}
