//! What to read, once the order of the axes is known: where the values sit, their grid, and the part that is kept.

use std::ops::Range;

use ndarray::{Array3, Array4, ArrayView4, Axis, s};
use potbox_grid::{Centring, Grid, LengthUnit, memory};

use super::geometry::{self, Geometry};
use super::stored::{Stored, flip};
use crate::bounds::counted_from_start;
use crate::containers::catalogue::Layout;
use crate::conventions::convention::{Description, Subject};
use crate::remarks::Remarks;
use crate::{AxisOrder, Error, tiles};

pub(super) struct Plan {
    pub(super) cut: Cut,
    /// The nodes that are kept, or the corners of the cells that are.
    pub(super) grid: Grid,
    /// The same before the cut.
    pub(super) whole: Grid,
    /// Why the values sit where they do, as a clause that can follow "since".
    pub(super) reason: String,
    pub(super) length_unit: Option<LengthUnit>,
    pub(super) spacing_known: bool,
}

/// The part of the stored arrays that is kept.
pub(super) struct Cut {
    pub(super) order: AxisOrder,
    pub(super) centring: Centring,
    /// The file's nodes or cells along x, y and z, and those kept, counted as the coordinates ascend.
    pub(super) counts: [usize; 3],
    pub(super) kept: [Range<usize>; 3],
    pub(super) descending: [bool; 3],
    /// The periodic axes along which the last face is not stored, since it is the first.
    wraps: [bool; 3],
}

impl Cut {
    /// The stored indices of an array that has a value more along the axes that are `longer`.
    pub(super) fn stored_ranges(&self, longer: [bool; 3]) -> [Range<usize>; 3] {
        [0, 1, 2].map(|a| {
            let Range { start, end } = self.kept[a];
            let (start, end) =
                if self.descending[a] { (self.counts[a] - end, self.counts[a] - start) } else { (start, end) };
            start..end + usize::from(longer[a])
        })
    }

    pub(super) fn read(&self, stored: &Stored, longer: [bool; 3]) -> Result<Array4<f64>, Error> {
        let mut values = stored.read(self.order, &self.stored_ranges(longer))?;
        flip(values.view_mut(), self.descending);
        Ok(values)
    }

    /// Each component apart, as they are on the faces of the cells or inside them.
    pub(super) fn read_apart(&self, stored: &Stored, on_faces: bool) -> Result<[Array3<f64>; 3], Error> {
        let read = |c: usize| match on_faces {
            true => self.closed(c, self.read(&stored.component(c), self.longer(c))?),
            false => Ok(self.read(&stored.component(c), [false; 3])?.index_axis_move(Axis(0), 0)),
        };
        Ok([read(0)?, read(1)?, read(2)?])
    }

    /// The same on faces, from the lower faces of all the cells.
    pub(super) fn take_faces(&self, values: &Array4<f64>) -> Result<[Array3<f64>; 3], Error> {
        let [x, y, z] = [0, 1, 2].map(|c| {
            let [x, y, z] = self.stored_ranges(self.longer(c));
            let mut kept = copy_of(values.slice(s![c..=c, x, y, z]))?;
            flip(kept.view_mut(), self.descending);
            self.closed(c, kept)
        });
        Ok([x?, y?, z?])
    }

    /// The axes along which a component on faces has a value more than there are cells.
    fn longer(&self, c: usize) -> [bool; 3] {
        [0, 1, 2].map(|a| a == c && !self.wraps[a])
    }

    /// One component on faces, with the face that closes a periodic axis if that was not stored.
    fn closed(&self, c: usize, values: Array4<f64>) -> Result<Array3<f64>, Error> {
        let values = values.index_axis_move(Axis(0), 0);
        if !self.wraps[c] {
            return Ok(values);
        }
        let (mut shape, cells) = (values.raw_dim(), values.len_of(Axis(c)));
        shape[c] += 1;
        let mut closed = memory::zeros(shape)?;
        for (face, mut plane) in closed.axis_iter_mut(Axis(c)).enumerate() {
            plane.assign(&values.index_axis(Axis(c), (face + cells - usize::from(self.descending[c])) % cells));
        }
        Ok(closed)
    }

    /// What [`Cut::read`] gives, from an array that has been read whole.
    pub(super) fn take(&self, mut values: Array4<f64>) -> Result<Array4<f64>, Error> {
        let [x, y, z] = self.stored_ranges([false; 3]);
        let part = values.slice(s![.., x, y, z]);
        if part.len() < values.len() {
            values = copy_of(part)?;
        }
        flip(values.view_mut(), self.descending);
        Ok(values)
    }
}

pub(super) fn copy_of(values: ArrayView4<f64>) -> Result<Array4<f64>, Error> {
    let mut copy = memory::zeros(values.raw_dim())?;
    tiles::copy(values, copy.view_mut());
    Ok(copy)
}

impl Plan {
    pub(super) fn new(
        subject: &Subject,
        stored: &Stored,
        description: &Description,
        order: AxisOrder,
        remarks: &mut Remarks,
    ) -> Result<Self, Error> {
        let options = subject.options;
        // A raw file's shape is the grid's, whichever order the measurement finds.
        let is_raw = subject.catalogue.layout == Layout::Raw;
        let mut counts = if is_raw { options.axes.unwrap_or(AxisOrder::Xyz) } else { order }.to_xyz(stored.shape);
        if let Some(given) = options.shape.filter(|&given| given != counts) {
            return Err(Error::BadOption(format!("the field has {counts:?} nodes, not {given:?}; leave out --shape")));
        }
        let (centring, reason) = centring(subject, stored, description, order, counts)?;
        let mut geometry = Geometry::new(subject, description, order, remarks)?;
        let are_lower = centring == Centring::Faces && stored.on_faces.is_none();
        let wraps = options.periodic.0.map(|is_periodic| is_periodic && are_lower);
        if are_lower {
            remarks.note(
                "took the values, and any coordinates as long as they are, for those of each cell's lower faces; the \
                 last layer of cells has no upper face, and is left out unless the axis is periodic",
            );
            geometry = geometry.first(counts);
            counts = counts.map(|count| count - 1);
        }
        let (mut whole, descending) = (geometry.grid(counts, centring, remarks)?, geometry.descending());
        if wraps.contains(&true) {
            let edges = potbox_grid::Axis::ALL.map(|axis| {
                let (a, mut edges) = (axis.index(), whole.coordinates(axis));
                let step = whole.spacing()[a];
                let (at, edge) =
                    if descending[a] { (0, edges[0] - step) } else { (edges.len(), edges[counts[a]] + step) };
                edges.splice(at..at, wraps[a].then_some(edge));
                edges
            });
            whole = Grid::from_coordinates(edges.each_ref().map(Vec::as_slice))?;
            counts = whole.shape().map(|edges| edges - 1);
        }
        let kept = match (&options.crop, options.bounds) {
            (Some(_), Some(_)) => return Err(Error::BadOption("--crop and --box both cut the box; give one".into())),
            (Some(crop), None) => [0, 1, 2].map(|a| counted_from_start(&crop[a], counts[a])),
            (None, Some(bounds)) => {
                let kept = bounds.ranges(&whole, centring, geometry.unit)?;
                let ranges = kept.each_ref().map(|range| format!("{}:{}", range.start, range.end));
                remarks.note(format!("--box keeps what --crop {} does", ranges.join(",")));
                kept
            }
            (None, None) => counts.map(|count| 0..count),
        };
        let grid = match centring {
            _ if !options.cuts() => whole,
            Centring::Nodes => whole.crop(&kept)?,
            _ => {
                // The grid of the centres words the error in terms of cells.
                if kept.iter().zip(counts).any(|(range, count)| range.is_empty() || range.end > count) {
                    Grid::new(counts, [1.0; 3])?.crop(&kept)?;
                }
                whole.crop(&kept.clone().map(|range| range.start..range.end.saturating_add(1)))?
            }
        };
        options.periodic.check_cut(&kept, counts, description.periodic)?;
        let grid = if centring == Centring::Nodes { grid } else { grid.with_periodic(options.periodic.0)? };
        let cut = Cut { order, centring, counts, kept, descending, wraps };
        Ok(Self { cut, grid, whole, reason, length_unit: geometry.unit, spacing_known: geometry.known })
    }
}

/// Where the values sit, and a clause that can follow "since".
fn centring(
    subject: &Subject,
    stored: &Stored,
    description: &Description,
    order: AxisOrder,
    counts: [usize; 3],
) -> Result<(Centring, String), Error> {
    let lengths = geometry::vectors(description, order).map(|vectors| vectors.map(|vector| vector.values.len()));
    let on_faces = stored.on_faces.map(|_| (Centring::Faces, "each component has one more along its own axis".into()));
    let given = subject.options.centring.map(|centring| (centring, "--centring says so".into()));
    let stated = given.or(on_faces).or(description.centring.clone());
    if let Some((other, _)) = stated.as_ref().filter(|stated| stated.0 != Centring::Faces && stored.on_faces.is_some())
    {
        return Err(Error::BadOption(format!(
            "the components' shapes put them on faces, not on {other}; leave out --centring"
        )));
    }
    let Some(lengths) = lengths else { return Ok(stated.unwrap_or_default()) };
    let fits =
        |counts: [usize; 3], more: &[usize]| (0..3).all(|a| more.iter().any(|more| lengths[a] == counts[a] + more));
    match stated {
        Some(stated) if fits(counts, &[0, 1]) => return Ok(stated),
        None if fits(counts, &[0]) => return Ok(Default::default()),
        None if fits(counts, &[1]) => {
            return Ok((Centring::Cells, "the coordinates are one longer than the field".into()));
        }
        _ => {}
    }
    let mismatch = format!("x, y and z have the lengths {lengths:?}, but read as {order} the field has {counts:?}");
    let in_another_order = |other: &AxisOrder| fits(other.to_xyz(counts), &[0]) || fits(other.to_xyz(counts), &[1]);
    Err(if AxisOrder::ALL.iter().any(in_another_order) {
        Error::BadOption(format!("{mismatch}; change --axes or leave it out"))
    } else if fits(counts, &[0, 1]) {
        Error::Ambiguous(format!("{mismatch}, as on a staggered grid; give --centring cells or nodes"))
    } else {
        Error::Unsupported(format!("{mismatch}; save one coordinate for each node, or the edges of the cells"))
    })
}
