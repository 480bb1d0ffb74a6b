//! What can be wrong with a vector magnetogram, short of its files.

use potbox::force_free::Observation;
use potbox::ndarray::{ArrayView2, Axis, Zip, s};
use potbox::{FieldUnit, FieldView};

use crate::failure::{Failure, Result};
use crate::report::rough;

/// The net flux, over the unsigned flux, above which too much of the region's flux closes outside the map.
const NET_FLUX_LIMIT: f64 = 0.15;
/// The field along an edge, over the region's typical one, above which currents are likely to cross the side.
const EDGE_LIMIT: f64 = 0.3;
/// The field on an edge is averaged over this share of the shorter side, so that a small patch does not count.
const EDGE_PATCH: f64 = 0.05;
/// A component that holds a smaller share of the potential field's horizontal energy says nothing of its sign.
const TELLING_SHARE: f64 = 0.1;
/// Real components correlate with the potential field's by more than this, however sheared the region is.
const LEAST_CORRELATION: f64 = 0.15;

/// Refuses missing pixels in maps that start at the pixel `first` of the whole magnetogram.
pub(super) fn refuse_gaps(field: [ArrayView2<f64>; 3], first: [usize; 2]) -> Result<()> {
    let is_missing = Zip::from(field[0]).and(field[1]).and(field[2]).map_collect(|x, y, z| !(x + y + z).is_finite());
    let mut gaps = is_missing.indexed_iter().filter(|(_, missing)| **missing).map(|(pixel, _)| pixel);
    let Some((i, j)) = gaps.next() else { return Ok(()) };
    Err(Failure::data(format!(
        "{} pixel(s) are NaN, infinite or off the disc, the first at x = {}, y = {}; \
         give a --window without them, or fill them in",
        gaps.count() + 1,
        first[0] + i,
        first[1] + j
    )))
}

/// Reasons to distrust a fit to this magnetogram, which has this potential field.
pub(super) fn doubts(observed: &Observation, potential: FieldView, unit: Option<FieldUnit>) -> Vec<String> {
    if is_all_noise(observed) {
        return vec![
            "no part of the map is above the noise, so the field stays nearly potential; check --field-unit and the \
             confidence map, or lower --noise"
                .into(),
        ];
    }
    [net_flux(observed), strong_edges(observed, unit), strange_components(observed, potential)]
        .into_iter()
        .flatten()
        .collect()
}

pub(super) fn is_all_noise(observed: &Observation) -> bool {
    observed.credence().iter().all(|&credence| credence < 0.5)
}

fn net_flux(observed: &Observation) -> Option<String> {
    // Noise would swell the unsigned flux, so weak pixels count for little.
    let flux = &observed.field()[2] * &observed.credence();
    let share = flux.sum() / flux.abs().sum();
    (share.abs() > NET_FLUX_LIMIT).then(|| {
        format!(
            "the net flux is {:.0}% of the unsigned flux in the strong field, so many lines close outside the map, \
             and their currents are not known; use a wider map or window if there is one",
            100.0 * share
        )
    })
}

fn strong_edges(observed: &Observation, unit: Option<FieldUnit>) -> Option<String> {
    let strength = observed.field()[2].abs();
    let typical = strength.powi(3).sum() / strength.pow2().sum();
    let patch = ((EDGE_PATCH * strength.nrows().min(strength.ncols()) as f64) as usize).max(3);
    let edges = [("left", s![0, ..]), ("right", s![-1, ..]), ("lower", s![.., 0]), ("upper", s![.., -1])];
    let strong = edges.into_iter().filter_map(|(name, edge)| {
        let strongest =
            strength.slice(edge).windows(patch).into_iter().filter_map(|part| part.mean()).fold(0.0, f64::max);
        let unit = unit.map(|unit| format!(" {unit}")).unwrap_or_default();
        (strongest > EDGE_LIMIT * typical).then(|| format!("{}{unit} on the {name} edge", rough(strongest)))
    });
    let strong: Vec<String> = strong.collect();
    (!strong.is_empty()).then(|| {
        format!(
            "there is strong flux on the edge of the window ({}), where the sides carry no current; use a wider window",
            strong.join(", ")
        )
    })
}

fn strange_components(observed: &Observation, potential: FieldView) -> Option<String> {
    let expected = potential.components().map(|component| component.index_axis_move(Axis(2), 0));
    let product = |a: ArrayView2<f64>, b: ArrayView2<f64>| (&a * &b * observed.credence()).sum();
    let energies = [0, 1].map(|axis| product(expected[axis], expected[axis]));
    let strange = [0, 1]
        .into_iter()
        .filter(|&axis| energies[axis] > TELLING_SHARE * (energies[0] + energies[1]))
        .filter_map(|axis| {
            let seen = observed.field()[axis];
            let scale = (energies[axis] * product(seen, seen)).sqrt().max(f64::MIN_POSITIVE);
            let correlation = product(seen, expected[axis]) / scale;
            (correlation < LEAST_CORRELATION).then(|| format!("{correlation:.2} for {}", ["Bx", "By"][axis]))
        });
    let strange: Vec<String> = strange.collect();
    (!strange.is_empty()).then(|| {
        format!(
            "the horizontal field is unlike the potential one (a correlation of {}), so components may be swapped, \
             reversed or ambiguous; check that they are (Bx, By, Bz) = (Bp, -Bt, Br), indexed [x, y]",
            strange.join(", ")
        )
    })
}
