//! The maps side by side.

use potbox::ndarray::{Array2, ArrayView2, Zip, s};
use potbox_figures::{Format, MapsFigure, Palette};

use super::stored::Stored;
use crate::about::About;
use crate::failure::Result;
use crate::pictures;

/// Colour scales hold the values of this share of the flux, so that noise in weak field does not set them.
const SHOWN_FLUX: f64 = 0.99;
/// The same for the twist and B·n. They have long tails, beside which a flux rope or a plage would look pale.
const SHOWN_TAILED: f64 = 0.95;
/// Smaller twists, in turns, are numerical error, which a scale should not blow up.
const LEAST_TWIST: f64 = 0.05;
/// log₁₀ Q that the scale reaches at least.
const LEAST_LOG_Q: f64 = 1.0;
/// A plane is noisy if B·n changes sign between this share of neighbouring nodes.
const NOISY: f64 = 0.15;
/// There, colours fade below this share of the strongest B·n.
const WEAK: f64 = 0.03;

/// The picture of the maps in each of `formats`, under a line of text.
pub fn draw(maps: &Stored, about: &About, headline: &str, formats: &[Format]) -> Result<Vec<Vec<u8>>> {
    let [twist, squashing, helicity, length, normal] =
        ["twist", "squashing", "helicity", "length", "normal_field"].map(|name| maps.layer(name));
    let signed_log_q: Array2<f64> = Zip::from(squashing).and(normal).map_collect(|q, b| q.log10().copysign(*b));
    let (to_gauss, _) = about.gaussian([1, 0], "G");
    let density: Array2<f64> =
        Zip::from(helicity).and(normal).map_collect(|helicity, b| 0.5 * helicity * b.abs() * to_gauss);

    let (axis, fading) = (maps.axis, fading(normal, refinement(maps, about)));
    let (flux_unit, density_unit) = (about.gaussian([1, 2], "Mx").1, about.gaussian([2, 2], "Mx²/cm²").1);
    let size = |values: ArrayView2<f64>| maps.size_holding(values, SHOWN_FLUX);
    let twist_size = maps.size_holding(twist, SHOWN_TAILED).max(LEAST_TWIST);
    let (log_q_size, length_label) = (size(signed_log_q.view()).max(LEAST_LOG_Q), pictures::length_unit(about));
    let b = maps.ends.map_or(format!("B{axis}"), |_| "Bn".into());
    let panels = [
        (
            normal.view(),
            Palette::Magnetogram,
            maps.size_holding(normal, SHOWN_TAILED),
            b.clone(),
            pictures::field_label(about, axis).replacen(&format!("B{axis}"), &b, 1),
        ),
        (twist.view(), Palette::Diverging, twist_size, "Twist".into(), "Tw (turns)".into()),
        (signed_log_q.view(), Palette::Diverging, log_q_size, "Squashing factor".into(), format!("sign({b}) log₁₀ Q")),
        (length.view(), Palette::Sequential, size(length), "Length".into(), format!("length ({length_label})")),
        (helicity.view(), Palette::Diverging, size(helicity), "Field-line helicity".into(), format!("h ({flux_unit})")),
        (
            density.view(),
            Palette::Diverging,
            size(density.view()),
            "Helicity, weighted by flux".into(),
            format!("h |{b}| / 2 ({density_unit})"),
        ),
    ];
    let panels = panels.map(|(values, palette, size, title, label)| {
        let map = pictures::map(about, axis, maps.coordinates.map(Vec::from), values).palette(palette);
        let map = maps.ends.iter().fold(map, |map, _| map.x_label(format!("along the cut ({length_label})")));
        // A plane with no flux leaves the scale to the values.
        let map = if size > 0.0 { map.limits(0.0, size) } else { map };
        let map =
            fading.iter().filter(|_| palette == Palette::Diverging).fold(map, |map, shares| map.fading(shares.view()));
        map.title(title).bar_label(label).inversion_line(normal)
    });
    let changes_sign = normal.iter().any(|&b| b > 0.0) && normal.iter().any(|&b| b < 0.0);
    let key = [
        Some(format!("Lines through the plane {}.", maps.place(about))),
        changes_sign.then(|| format!("The curves are inversion lines, where {b} = 0.")),
        fading.as_ref().map(|_| format!("Colours fade where {b} is weak and noisy.")),
        helicity.iter().any(|helicity| helicity.is_nan()).then(|| "Grey marks incomplete lines.".into()),
    ];
    let key = Vec::from_iter(key.into_iter().flatten()).join(" ");
    let figure = MapsFigure::new(panels).title(pictures::title(&about.name)).headline([headline, &key]);
    formats.iter().map(|&format| Ok(figure.render(format)?)).collect()
}

/// About how many points there are to a cell.
fn refinement(maps: &Stored, about: &About) -> usize {
    let points = maps.coordinates[0];
    let step = (points[points.len() - 1] - points[0]) / (points.len() - 1) as f64;
    ((about.grid.spacing()[maps.axis.others()[0].index()] / step).round() as usize).clamp(1, points.len())
}

/// How far to fade each point, if the weak field of the plane is noise. A cell is `refine` points wide.
fn fading(normal: ArrayView2<f64>, refine: usize) -> Option<Array2<f64>> {
    let changes = normal.windows([1, 2]).into_iter().filter(|pair| pair[[0, 0]] * pair[[0, 1]] < 0.0).count();
    let weak = WEAK * peak(normal);
    ((changes * refine) as f64 > NOISY * normal.len() as f64).then(|| {
        Array2::from_shape_fn(normal.dim(), |(i, j)| {
            let around = |node: usize, count: usize| node.saturating_sub(refine)..count.min(node + refine + 1);
            let near = normal.slice(s![around(i, normal.nrows());refine, around(j, normal.ncols());refine]);
            (1.0 - (peak(near) / weak).powi(2)).clamp(0.0, 0.85)
        })
    })
}

fn peak(values: ArrayView2<f64>) -> f64 {
    values.fold(0.0, |peak, value| value.abs().max(peak))
}
