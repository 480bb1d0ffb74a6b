//! The text of `--box`, and the nodes or cells that a cut keeps.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use potbox_grid::{Axis, Centring, Grid, LengthUnit};

use crate::Error;
use crate::spacing::split_number;

/// A node this share of a step outside the box still counts, since coordinates are rounded.
const SLACK: f64 = 1e-3;

/// A coordinate with any unit, or nothing for the end of the axis.
type End = Option<(f64, Option<LengthUnit>)>;

/// A part of the box by its coordinates, parsed from `X0:X1,Y0:Y1,Z0:Z1`, as in `-20:20Mm,:,0:`.
///
/// An end that is left out is the end of the axis. A unit on one end of a range applies to both, and a range with none
/// is in the grid's unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds([[End; 2]; 3]);

impl Bounds {
    /// The nodes of `grid` that lie within the bounds or, for values that are not on nodes, the cells whose centres do.
    pub fn ranges(
        &self,
        grid: &Grid,
        centring: Centring,
        unit: Option<LengthUnit>,
    ) -> Result<[Range<usize>; 3], Error> {
        let [x, y, z] = Axis::ALL.map(|axis| {
            let nodes = grid.coordinates(axis);
            let in_grid_unit = |end: End, open: f64| match (end, unit) {
                (None, _) => Ok(open),
                (Some((value, None)), _) => Ok(value),
                (Some((value, Some(own))), Some(unit)) => Ok(value * (own.in_cm() / unit.in_cm())),
                (Some(_), None) => Err(Error::BadOption(
                    "--box has a unit, but the grid has none; leave it out, or give --length-scale or --spacing".into(),
                )),
            };
            let [low, high] = self.0[axis.index()];
            let (low, high) = (in_grid_unit(low, f64::NEG_INFINITY)?, in_grid_unit(high, f64::INFINITY)?);
            let (places, least) = match centring {
                Centring::Nodes => (nodes.clone(), 3),
                _ => (nodes.windows(2).map(|cell| (cell[0] + cell[1]) / 2.0).collect(), 2),
            };
            let slack = SLACK * grid.widths(axis).into_iter().fold(f64::INFINITY, f64::min);
            let kept = places.partition_point(|&at| at < low - slack)..places.partition_point(|&at| at <= high + slack);
            if kept.len() < least {
                let unit = unit.map_or(String::new(), |unit| format!(" {unit}"));
                return Err(Error::BadOption(format!(
                    "--box keeps {} value(s) along {axis}, which runs from {} to {}{unit}; keep at least {least}",
                    kept.len(),
                    nodes[0] as f32,
                    nodes[nodes.len() - 1] as f32
                )));
            }
            Ok(kept)
        });
        Ok([x?, y?, z?])
    }
}

impl FromStr for Bounds {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refuse = |cause: &str| {
            Error::BadOption(format!("the box {text:?} {cause}; give --box X0:X1,Y0:Y1,Z0:Z1, as in -20:20Mm,:,0:"))
        };
        let end = |text: &str| {
            let Some(text) = Some(text.trim()).filter(|text| !text.is_empty()) else { return Ok(None) };
            let number = split_number(text).filter(|(value, _)| value.is_finite());
            let (value, unit) = number.ok_or_else(|| refuse("has an end that is not a number"))?;
            Ok::<_, Error>(Some((value, if unit.is_empty() { None } else { Some(unit.parse::<LengthUnit>()?) })))
        };
        let range = |text: &str| {
            let (low, high) = text.split_once(':').ok_or_else(|| refuse("has a range with no colon"))?;
            let ends = [end(low)?, end(high)?];
            let shared = ends.iter().flatten().find_map(|&(_, unit)| unit);
            let ends = ends.map(|end| end.map(|(value, unit)| (value, unit.or(shared))));
            match ends.map(|end| end.map(|(value, unit)| value * unit.map_or(1.0, LengthUnit::in_cm))) {
                [Some(low), Some(high)] if low >= high => Err(refuse("has a range that does not ascend")),
                _ => Ok(ends),
            }
        };
        let ranges = text.split(',').map(range).collect::<Result<Vec<_>, _>>()?;
        ranges.try_into().map(Self).map_err(|_| refuse("does not have three ranges"))
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |end: End| match end {
            Some((value, Some(unit))) => format!("{value}{unit}"),
            Some((value, None)) => value.to_string(),
            None => String::new(),
        };
        f.write_str(&self.0.map(|ends| ends.map(end).join(":")).join(","))
    }
}

/// A range among `count` indices. An index of `usize::MAX − n` stands for n before the end.
pub fn counted_from_start(range: &Range<usize>, count: usize) -> Range<usize> {
    let [start, end] = [range.start, range.end]
        .map(|index| if index > usize::MAX / 2 { count.saturating_sub(usize::MAX - index) } else { index });
    start..end
}
