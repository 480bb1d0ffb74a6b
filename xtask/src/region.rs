//! The active region that the studies use: a real magnetogram if one is given, else a synthetic one.

use std::path::Path;

use anyhow::{Context, Result};
use ndarray::Array2;
use potbox_models::{Extrapolation, synthetic_magnetogram};

/// The size of a SHARP pixel, in cm.
const SYNTHETIC_PIXEL: f64 = 3.6442e7;

pub struct ActiveRegion {
    /// In gauss.
    pub bz: Array2<f64>,
    /// In cm.
    pixel: [f64; 2],
    pub is_real: bool,
}

impl ActiveRegion {
    pub fn open(magnetogram: Option<&Path>) -> Result<Self> {
        let Some(path) = magnetogram else {
            return Ok(Self {
                bz: synthetic_magnetogram(11158, [744, 377])?,
                pixel: [SYNTHETIC_PIXEL; 2],
                is_real: false,
            });
        };
        let map = potbox_formats::read_magnetogram(path).with_context(|| path.display().to_string())?;
        let (pixel, unit) = map.pixel_size().context("the magnetogram has no pixel size; use a SHARP CEA file")?;
        let gauss = map.field_unit().map_or(1.0, |unit| unit.in_gauss());
        Ok(Self { bz: map.into_values() * gauss, pixel: pixel.map(|size| size * unit.in_cm()), is_real: true })
    }

    pub fn name(&self) -> &'static str {
        if self.is_real { "the given magnetogram" } else { "a synthetic active region" }
    }

    pub fn extrapolation(&self) -> Extrapolation<'_> {
        Extrapolation::new(self.bz.view(), self.pixel)
    }

    /// The nearest thing to the paper's box, whose magnetogram and pixel size are not published.
    pub fn paper_box(&self) -> Extrapolation<'_> {
        self.extrapolation().bin(2).padded_to([768, 768]).cut_out([300, 300]).height(256)
    }
}
