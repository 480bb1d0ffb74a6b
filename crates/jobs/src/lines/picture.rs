//! The maps side by side.

use potbox::Axis;
use potbox::ndarray::{Array2, ArrayView2, Zip};
use potbox_figures::{Format, MapsFigure, Palette};

use super::stored::Stored;
use crate::about::About;
use crate::failure::Result;
use crate::pictures;
use crate::report::lengths;

/// Colour scales hold the values of this share of the flux, so that noise in weak field does not set them.
const SHOWN_FLUX: f64 = 0.99;
/// The twist of long lines through weak field has a long tail, beside which a flux rope would look pale.
const SHOWN_TWIST: f64 = 0.95;
/// Smaller twists, in turns, are numerical error, which a scale should not blow up.
const LEAST_TWIST: f64 = 0.05;
/// log₁₀ Q that the scale reaches at least.
const LEAST_LOG_Q: f64 = 1.0;

/// The picture of the maps in each of `formats`, under a line of text.
pub fn draw(maps: &Stored, about: &About, headline: &str, formats: &[Format]) -> Result<Vec<Vec<u8>>> {
    let [twist, squashing, helicity, length, normal] =
        ["twist", "squashing", "helicity", "length", "normal_field"].map(|name| maps.layer(name));
    let signed_log_q: Array2<f64> = Zip::from(squashing).and(normal).map_collect(|q, b| q.log10().copysign(*b));
    let (to_gauss, _) = about.gaussian([1, 0], "G");
    let density: Array2<f64> =
        Zip::from(helicity).and(normal).map_collect(|helicity, b| 0.5 * helicity * b.abs() * to_gauss);

    let axis = maps.axis;
    let (flux_unit, density_unit) = (about.gaussian([1, 2], "Mx").1, about.gaussian([2, 2], "Mx²/cm²").1);
    let size = |values: ArrayView2<f64>| maps.size_holding(values, SHOWN_FLUX);
    let peak = |values: ArrayView2<f64>| values.fold(0.0, |peak, value| value.abs().max(peak));
    let twist_size = maps.size_holding(twist, SHOWN_TWIST).max(LEAST_TWIST);
    let (log_q_size, length_label) = (size(signed_log_q.view()).max(LEAST_LOG_Q), pictures::length_unit(about));
    let panels = [
        (
            normal.view(),
            Palette::Magnetogram,
            0.6 * peak(normal),
            format!("B{axis}"),
            pictures::field_label(about, axis),
        ),
        (twist.view(), Palette::Diverging, twist_size, "Twist".into(), "Tw (turns)".into()),
        (
            signed_log_q.view(),
            Palette::Diverging,
            log_q_size,
            "Squashing factor".into(),
            format!("sign(B{axis}) log₁₀ Q"),
        ),
        (length.view(), Palette::Sequential, size(length), "Length".into(), format!("length ({length_label})")),
        (helicity.view(), Palette::Diverging, size(helicity), "Field-line helicity".into(), format!("h ({flux_unit})")),
        (
            density.view(),
            Palette::Diverging,
            size(density.view()),
            "Helicity, weighted by flux".into(),
            format!("h |B{axis}| / 2 ({density_unit})"),
        ),
    ];
    let panels = panels.map(|(values, palette, size, title, label)| {
        let map = pictures::map(about, axis, maps.coordinates.map(Vec::from), values).palette(palette);
        // A plane with no flux leaves the scale to the values.
        let map = if size > 0.0 { map.limits(0.0, size) } else { map };
        map.title(title).bar_label(label).inversion_line(normal)
    });
    let position = lengths(&[maps.position], about.units);
    let has_gaps = helicity.iter().any(|helicity| helicity.is_nan());
    let key = format!(
        "Lines through the plane {axis} = {position}.{}{}",
        if normal.iter().any(|&b| b > 0.0) && normal.iter().any(|&b| b < 0.0) {
            inversion_key(axis)
        } else {
            String::new()
        },
        if has_gaps { " Grey marks lines that do not reach the boundary." } else { "" }
    );
    let figure = MapsFigure::new(panels).title(pictures::title(&about.name)).headline([headline, &key]);
    formats.iter().map(|&format| Ok(figure.render(format)?)).collect()
}

fn inversion_key(axis: Axis) -> String {
    format!(" The curves are inversion lines, where B{axis} = 0, drawn faintly in weak field.")
}
