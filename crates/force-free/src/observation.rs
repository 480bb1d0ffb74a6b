//! The horizontal field on the bottom plane, and how far each pixel of it is to be believed.

use ndarray::{Array2, ArrayView2, Axis, Zip, s};
use potbox_grid::FieldView;

use crate::{Error, margin};

/// A pixel has a quarter of its weight at this many times the noise. HMI sees too little horizontal field below that.
const TRUSTED: f64 = 2.0;
/// Below this weight the aim fades to the potential field, so that interpolation spreads no wild value.
const SLIGHT: f64 = 0.02;

/// The horizontal field that a fit is drawn to. Maps are indexed `[x, y]`.
///
/// Each pixel has a credence from 0 to 1, which says whether it holds a measurement at all, and a weight, which says how
/// hard it pulls. Both start at 1. Set them before binning, while the noise is still known. A pixel of no weight is
/// unknown: the fit may put any field there.
#[derive(Debug, Clone, PartialEq)]
pub struct Observation {
    field: [Array2<f64>; 3],
    /// The horizontal field less the potential one, if that was given.
    departure: Option<[Array2<f64>; 2]>,
    credence: Array2<f64>,
    weight: Array2<f64>,
}

impl Observation {
    /// See [`vertical_with_margin`](Self::vertical_with_margin).
    pub const MARGIN: usize = margin::WIDTH;

    /// Takes Bx, By and Bz, which must be finite and of one shape.
    pub fn new(field: [ArrayView2<f64>; 3]) -> Result<Self, Error> {
        for (name, map) in ["Bx", "By", "Bz"].into_iter().zip(field) {
            potbox_grid::Error::check_shape(name, field[2].shape(), map.shape())?;
            potbox_grid::Error::check_values(name, map)?;
        }
        Ok(Self::believing(field))
    }

    /// The bottom plane of a field.
    pub fn of<'a>(field: impl Into<FieldView<'a>>) -> Self {
        Self::believing(field.into().components().map(|component| component.index_axis_move(Axis(2), 0)))
    }

    fn believing(field: [ArrayView2<f64>; 3]) -> Self {
        let ones = Array2::ones(field[2].dim());
        Self {
            field: field.map(|map| map.as_standard_layout().into_owned()),
            departure: None,
            credence: ones.clone(),
            weight: ones,
        }
    }

    /// Multiplies the credence by B⁴ / (B⁴ + `level`⁴), and the weight by the square of that for twice the level, so
    /// that neither noise nor a faded field becomes current. A level of 0 does nothing.
    pub fn with_noise(mut self, level: f64) -> Result<Self, Error> {
        Error::check_setting("the noise", level, (0.0..=1e60).contains(&level), "a field strength from 0 up")?;
        if level > 0.0 {
            let [x, y, z] = &self.field;
            Zip::from(&mut self.credence).and(&mut self.weight).and(x).and(y).and(z).for_each(
                |credence, weight, x, y, z| {
                    let weakness = (level * level / (x * x + y * y + z * z).max(f64::MIN_POSITIVE)).powi(2);
                    *credence /= 1.0 + weakness;
                    *weight /= (1.0 + TRUSTED.powi(4) * weakness).powi(2);
                },
            );
        }
        Ok(self)
    }

    /// Multiplies the credence by a map from 0 to 1, such as the confidence in the field's direction, and the weight by
    /// its square. NaN counts as 0.
    pub fn with_confidence(mut self, confidence: ArrayView2<f64>) -> Result<Self, Error> {
        potbox_grid::Error::check_shape("the confidence", self.credence.shape(), confidence.shape())?;
        let share = confidence.mapv(|share| if share > 0.0 { share.min(1.0) } else { 0.0 });
        self.credence *= &share;
        self.weight *= &share.pow2();
        Ok(self)
    }

    /// Multiplies the weight by `factor` where Bz is positive, and divides it where Bz is negative. A real map's α
    /// differs between the two ends of a line, and this shows how much that matters.
    pub fn favouring_positive(mut self, factor: f64) -> Result<Self, Error> {
        Error::check_setting("the factor", factor, (1e-6..=1e6).contains(&factor), "a number from 1e-6 to 1e6")?;
        let [x, y, z] = &self.field;
        Zip::from(&mut self.weight).and(x).and(y).and(z).for_each(|weight, x, y, z| {
            // The two meet smoothly where the field is within about 15° of horizontal.
            *weight *= factor.powf(z / z.hypot(x.hypot(*y) / 4.0).max(f64::MIN_POSITIVE));
        });
        Ok(self)
    }

    /// Adds these maps, such as a draw of noise, to Bx and By. The weights stay as they are.
    pub fn plus(mut self, maps: [ArrayView2<f64>; 2]) -> Result<Self, Error> {
        for (axis, map) in maps.into_iter().enumerate() {
            potbox_grid::Error::check_shape("the added field", self.credence.shape(), map.shape())?;
            potbox_grid::Error::check_values("the added field", map)?;
            self.field[axis] += &map;
            self.departure.iter_mut().for_each(|departure| departure[axis] += &map);
        }
        Ok(self)
    }

    /// Weighs each pixel by the error σ of its horizontal field: by 5 / (4 + σ²/median²), and by 0 where σ is NaN.
    ///
    /// The median pixel keeps its weight. Formal errors are too hopeful for the best pixels to take all of it.
    pub fn with_errors(mut self, [of_x, of_y]: [ArrayView2<f64>; 2]) -> Result<Self, Error> {
        potbox_grid::Error::check_shape("the error of Bx", self.weight.shape(), of_x.shape())?;
        potbox_grid::Error::check_shape("the error of By", self.weight.shape(), of_y.shape())?;
        let variances = Zip::from(of_x).and(of_y).map_collect(|x, y| x * x + y * y);
        let mut known: Vec<f64> = variances.iter().copied().filter(|variance| variance.is_normal()).collect();
        let middle = known.len() / 2;
        Error::check_setting("the number of known errors", 0.0, !known.is_empty(), "errors above 0, or no error maps")?;
        let median = *known.select_nth_unstable_by(middle, f64::total_cmp).1;
        self.weight.zip_mut_with(&variances, |weight, variance| {
            *weight *= if variance.is_nan() { 0.0 } else { 5.0 / (4.0 + variance / median) };
        });
        Ok(self)
    }

    /// Gives the potential field's Bx and By on these pixels, so that binning averages the departure from them.
    ///
    /// The potential field of a binned Bz is not quite the binned potential field, and a fit would take the difference
    /// for the sign of currents.
    pub fn with_potential(mut self, potential: [ArrayView2<f64>; 2]) -> Result<Self, Error> {
        for map in potential {
            potbox_grid::Error::check_shape("the potential field", self.credence.shape(), map.shape())?;
            potbox_grid::Error::check_values("the potential field", map)?;
        }
        self.departure = Some([0, 1].map(|axis| &self.field[axis] - &potential[axis]));
        Ok(self)
    }

    /// The means over blocks of `n` × `n` pixels. Pixels left over at the high ends are dropped.
    pub fn binned(&self, n: usize) -> Result<Self, Error> {
        let [nx, ny] = self.shape();
        Error::check_setting("the bin", n as f64, 0 < n && n <= nx.min(ny), "a whole number from 1 to the map's size")?;
        let bin = |map: &Array2<f64>| {
            let whole = map.slice(s![..nx / n * n, ..ny / n * n]);
            Zip::from(whole.exact_chunks([n, n])).map_collect(|block| block.sum() / (n * n) as f64)
        };
        let departure = self.departure.as_ref().map(|maps| maps.each_ref().map(bin));
        Ok(Self {
            field: self.field.each_ref().map(bin),
            departure,
            credence: bin(&self.credence),
            weight: bin(&self.weight),
        })
    }

    /// The number of pixels along x and y.
    pub fn shape(&self) -> [usize; 2] {
        self.credence.dim().into()
    }

    /// Bx, By and Bz as they were observed.
    pub fn field(&self) -> [ArrayView2<'_, f64>; 3] {
        self.field.each_ref().map(|map| map.view())
    }

    /// The credence of each pixel.
    pub fn credence(&self) -> ArrayView2<'_, f64> {
        self.credence.view()
    }

    /// Bz, made fit to extrapolate the potential field from: with [`MARGIN`](Self::MARGIN) more pixels on each side,
    /// which mirror the map and fade to 0, and with its finest ripple smoothed away in the 10 pixels next to each edge.
    ///
    /// A cliff at the edge would put a horizontal field there that was not observed. A ripple across the edge would
    /// look like a net flux to any rule of integration, and so like divergence.
    pub fn vertical_with_margin(&self) -> Array2<f64> {
        margin::around(self.field[2].view())
    }

    /// The horizontal Bj to aim at, beside this potential field.
    pub(crate) fn aim(&self, potential: [ArrayView2<f64>; 2]) -> [Array2<f64>; 2] {
        let departure =
            self.departure.clone().unwrap_or_else(|| [0, 1].map(|axis| &self.field[axis] - &potential[axis]));
        let kept = self.weight.mapv(|weight| (weight / SLIGHT).min(1.0));
        departure.map(|map| map * &kept)
    }

    pub(crate) fn weight(&self) -> ArrayView2<'_, f64> {
        self.weight.view()
    }

    /// The RMS difference of a field's horizontal part on its bottom plane from the observed one, over the RMS of
    /// that. Both are weighted by the observed horizontal strength alone. It is 0 if no horizontal field was observed.
    pub fn misfit<'a>(&self, field: impl Into<FieldView<'a>>) -> Result<f64, Error> {
        let [x, y, _] = field.into().components().map(|component| component.index_axis_move(Axis(2), 0));
        potbox_grid::Error::check_shape("the field's bottom plane", self.credence.shape(), x.shape())?;
        let maps = Zip::from(&self.field[0]).and(&self.field[1]).and(x).and(y);
        let [difference, whole] = maps.fold([0.0; 2], |[difference, whole], seen_x, seen_y, x, y| {
            let strength = seen_x.hypot(*seen_y);
            [difference + strength * ((x - seen_x).powi(2) + (y - seen_y).powi(2)), whole + strength.powi(3)]
        });
        Ok(if whole > 0.0 { (difference / whole).sqrt() } else { 0.0 })
    }
}
