//! Reasons to distrust a finished fit, and reasons not to quote it at all.

use super::checks;
use super::ensemble::Ensemble;
use super::settings::Settings;
use crate::report::rough;

/// Above the first misfit the field has little to do with the magnetogram. Above the second it says nothing.
const LARGE_MISFIT: [f64; 2] = [0.55, 0.75];
/// In Mm. The spread is calibrated up to the first size. At 5.8 Mm, the helicity of AR 11158 has the wrong sign.
const COARSE_PIXEL: [f64; 2] = [3.2, 5.0];
/// Opening every line of a region takes about twice its potential energy, and no force-free field has more.
const LARGE_ENERGY_RATIO: f64 = 2.5;
/// The share of the free energy, in the upper half of the box or beside its walls, above which the box decides it.
/// Real regions in whole SHARPs have under 0.08.
const LARGE_SHARE: f64 = 0.12;
/// A free energy below this share of the potential energy is too small to matter where it lies.
const NEARLY_POTENTIAL: f64 = 0.01;

pub(super) fn doubts(found: &Ensemble, settings: &Settings) -> Vec<String> {
    let unconverged = (!found.fit.converged()).then(|| {
        format!(
            "the fit did NOT converge in {} steps, so its field depends on where it was stopped; \
             give more --steps, or more --smoothing",
            found.fit.steps()
        )
    });
    let unsettled: Vec<&str> =
        found.variants.iter().filter(|tried| !tried.converged).map(|tried| tried.variant.change).collect();
    let unsettled = (!unsettled.is_empty()).then(|| {
        format!(
            "the spread may be too narrow, because these fits did not converge: {}; give more --steps",
            unsettled.join("; ")
        )
    });
    let misfit = (found.misfit > LARGE_MISFIT[0]).then(|| {
        format!(
            "the misfit on the bottom is {}, so the field does not follow the observed one; the data may be mostly \
             noise, or far from force-free",
            rough(found.misfit)
        )
    });
    let coarse = pixel_in_mm(settings).filter(|&pixel| pixel > COARSE_PIXEL[0]).map(|pixel| {
        format!(
            "pixels of {} Mm are too coarse to trust: they lose the thin currents along inversion lines, and H may \
             even have the wrong sign; use a smaller --bin, for pixels of 1.5 Mm",
            rough(pixel)
        )
    });
    let of_box = settings.extent.iter().flat_map(|_| doubts_of_box(found));
    [unconverged, unsettled, misfit, coarse].into_iter().flatten().chain(of_box).collect()
}

/// For a magnetogram, whose corona has no walls.
fn doubts_of_box(found: &Ensemble) -> Vec<String> {
    let ratio = found.budget.energy_ratio();
    let is_large = |share: f64| share > LARGE_SHARE && ratio > 1.0 + NEARLY_POTENTIAL;
    let inflated = (ratio > LARGE_ENERGY_RATIO).then(|| {
        format!(
            "E/Ep is {}, more than an open corona can hold, so the walls of the box hold the field together and its \
             energy depends on them; try a shorter --reach or more --smoothing",
            rough(ratio)
        )
    });
    let high = found.high_share.filter(|&share| is_large(share)).map(|share| {
        format!(
            "{:.0}% of the free energy lies high up, in the upper half of the box, where the magnetogram says little \
             of the currents and the top holds them down; give a larger --height",
            100.0 * share
        )
    });
    let pressing = is_large(found.wall_share).then(|| {
        format!(
            "about {:.0}% of the free energy lies against the walls of the box, so the result depends on where they \
             are; use a wider window or a larger --height",
            100.0 * found.wall_share.min(1.0)
        )
    });
    [inflated, high, pressing].into_iter().flatten().collect()
}

/// Why the data cannot support a value, if they cannot.
pub(super) fn unsupported(found: &Ensemble, settings: &Settings) -> Option<String> {
    if checks::is_all_noise(&found.observed) {
        return Some("no part of the map is above the noise".into());
    }
    if found.misfit > LARGE_MISFIT[1] {
        return Some(format!("the misfit is {}, so the fit does not follow the magnetogram", rough(found.misfit)));
    }
    let pixel = pixel_in_mm(settings).filter(|&pixel| pixel > COARSE_PIXEL[1])?;
    Some(format!("pixels of {} Mm do not resolve the currents", rough(pixel)))
}

/// After binning.
fn pixel_in_mm(settings: &Settings) -> Option<f64> {
    settings.extent.as_ref().and_then(|extent| Some(extent.pixel_in_mm? * extent.bin as f64))
}
