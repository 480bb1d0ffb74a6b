//! Joining the pieces of a VTK dataset into whole arrays.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array3, ArrayViewMut4, s};
use potbox_grid::{Axis, Grid, memory};

use super::numbers::Numbers;
use super::piece::{Array, Piece, check_depth};
use super::unstructured::{self, Part};
use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::number::{Kind, Packing};
use crate::containers::source::{Source, Window};
use crate::{AxisOrder, Error};

/// Longer field data are not about the grid, the units or the time.
pub(super) const MAX_FIELD_DATA: u64 = 16;

/// Collects a dataset's parts in the order that the file gives them.
pub(super) struct Dataset {
    pub(super) catalogue: Catalogue<'static>,
    pub(super) pieces: Vec<Piece>,
    /// The pieces of an unstructured grid.
    pub(super) parts: Vec<Part>,
    /// The origin and the spacing of image data.
    pub(super) image: Option<[[f64; 3]; 2]>,
    /// The nodes that the file says the pieces fill.
    pub(super) whole: Option<[Range<i64>; 3]>,
}

/// The part of a piece that is used: its nodes from `skipped` on go to `nodes` in the whole.
struct Placed<'p> {
    piece: &'p Piece,
    skipped: [usize; 3],
    nodes: [Range<usize>; 3],
}

impl Dataset {
    pub(super) fn new(format: &'static str) -> Self {
        let catalogue = Catalogue::new(format, Layout::Fixed(AxisOrder::Zyx));
        Self { catalogue, pieces: Vec::new(), parts: Vec::new(), image: None, whole: None }
    }

    pub(super) fn add_field_data(&mut self, name: &str, count: u64, numbers: Numbers) {
        if (1..=MAX_FIELD_DATA).contains(&count) {
            self.catalogue.variables.push(numbers.into_variable(name, count as usize));
        }
    }

    pub(super) fn finish(self) -> Result<Catalogue<'static>, Error> {
        let Self { mut catalogue, mut pieces, parts, image, mut whole } = self;
        if !parts.is_empty() {
            return unstructured::add_to(&mut catalogue, parts).map(|()| catalogue);
        }
        pieces.retain(|piece| !piece.arrays.is_empty());
        // Asked for pieces of data that are in memory already, VTK writes the whole of them each time.
        if pieces.len() > 1
            && pieces.iter().all(|piece| (piece.first, piece.shape) == (pieces[0].first, pieces[0].shape))
        {
            catalogue
                .remarks
                .note(format!("read the last of {} pieces that have one extent, as VTK does", pieces.len()));
            pieces.drain(..pieces.len() - 1);
        }
        let mut real = Vec::new();
        for piece in &pieces {
            let (nodes, marks) = piece.without_ghosts(pieces.len() == 1)?;
            if let Some(marks) = marks {
                catalogue.remarks.note(format!("dropped the ghost cells that {marks} marks"));
                whole = None;
            }
            real.push([0, 1, 2].map(|a| piece.first[a] + nodes[a].start as i64..piece.first[a] + nodes[a].end as i64));
        }
        let around = |all: [Range<i64>; 3], one: [Range<i64>; 3]| {
            [0, 1, 2].map(|a| all[a].start.min(one[a].start)..all[a].end.max(one[a].end))
        };
        let Some(whole) = real.iter().cloned().chain(whole).reduce(around) else { return Ok(catalogue) };
        let shape = whole.each_ref().map(|nodes| (nodes.end - nodes.start) as usize);
        check_depth(shape, 3)?;
        Grid::new(shape, [1.0; 3])?;
        let place = |(piece, real): (_, &[Range<i64>; 3])| {
            let from = |first: i64, index: i64| (index - first) as usize;
            let nodes = [0, 1, 2].map(|a| from(whole[a].start, real[a].start)..from(whole[a].start, real[a].end));
            Placed { piece, skipped: [0, 1, 2].map(|a| from(piece.first[a], real[a].start)), nodes }
        };
        let placed: Vec<_> = pieces.iter().zip(&real).map(place).collect();
        check_tiling(shape, &placed)?;
        if placed.len() > 1 {
            catalogue.remarks.apply(format!("{} pieces joined", placed.len()), "their extents");
        }

        for (a, name) in ["x", "y", "z"].into_iter().enumerate() {
            let even =
                image.map(|[origin, spacing]| whole[a].clone().map(|i| origin[a] + i as f64 * spacing[a]).collect());
            if let Some(values) = even.map_or_else(|| coordinates(a, shape[a], &placed), |even| Ok(Some(even)))? {
                catalogue.variables.insert(0, Variable::from_vec(name, values));
            }
        }
        if let Some([_, spacing]) = image {
            catalogue.attributes.add_numbers("spacing", spacing.into());
        }
        let arrays = &pieces[0].arrays;
        for array in arrays.iter().filter(|array| matches!(array.components, 1 | 3) && !array.marks_ghosts()) {
            catalogue.variables.push(variable_of(array, arrays, shape, joined(array, &placed)?));
        }
        Ok(catalogue)
    }
}

/// `Ok` if the pieces fill the box and share only their faces.
fn check_tiling(shape: [usize; 3], placed: &[Placed]) -> Result<(), Error> {
    let hole = || Error::bad_blocks("the pieces leave a hole in the box");
    let nodes = placed.iter().map(|part| Kind::U8.bytes(&part.nodes.each_ref().map(Range::len)));
    if nodes.fold(0, u64::saturating_add) < Kind::U8.bytes(&shape) {
        return Err(hole());
    } else if placed.len() == 1 {
        return Ok(());
    }
    memory::require(Kind::U8.bytes(&shape))?;
    // Pieces of point data need not share the nodes between them.
    let has_cells = placed[0].piece.arrays.iter().any(|array| array.in_cells);
    for less in [1, 0].into_iter().take(if has_cells { 1 } else { 2 }) {
        let mut filled = Array3::from_elem(shape.map(|nodes| nodes - less), false);
        for Placed { nodes, .. } in placed {
            let [x, y, z] = nodes.clone().map(|nodes| nodes.start..nodes.end - less);
            let mut part = filled.slice_mut(s![x, y, z]);
            if less == 1 && part.iter().any(|&filled| filled) {
                return Err(Error::bad_blocks("the pieces overlap, and no ghost cells are marked"));
            }
            part.fill(true);
        }
        if filled.iter().all(|&filled| filled) {
            return Ok(());
        }
    }
    Err(hole())
}

fn coordinates(axis: usize, count: usize, placed: &[Placed]) -> Result<Option<Vec<f64>>, Error> {
    let mut all = vec![f64::NAN; count];
    for Placed { piece, skipped, nodes } in placed {
        let Some(own) = &piece.coordinates[axis] else { return Ok(None) };
        let slack = 1e-3 * (own[1] - own[0]).abs();
        for (known, &value) in all[nodes[axis].clone()].iter_mut().zip(&own[skipped[axis]..]) {
            if (*known - value).abs() > slack + 1e-5 * value.abs() {
                return Err(Error::curved(format!("its pieces are out of line along {}", Axis::ALL[axis])));
            }
            *known = value;
        }
    }
    Ok(Some(all))
}

/// The whole of the array that `like` is the first piece of.
fn joined(like: &Array, placed: &[Placed]) -> Result<Blocks, Error> {
    let less = usize::from(like.in_cells);
    // Indices by x, y and z become those of the stored array, whose axis of one component is dropped.
    let stored = |[x, y, z]: [usize; 3], component| {
        if like.components == 1 { [component, z, y, x] } else { [z, y, x, component] }
    };
    let block = |Placed { piece, skipped, nodes }: &Placed| {
        Ok(Block {
            source: like.among(&piece.arrays)?.source.clone(),
            window: Window {
                outer: 0,
                shape: stored(piece.counts(like.in_cells), like.components),
                start: stored(*skipped, 0),
            },
            start: stored(nodes.each_ref().map(|nodes| nodes.start), 0),
            end: stored(nodes.each_ref().map(|nodes| nodes.end - less), like.components),
        })
    };
    placed.iter().map(block).collect::<Result<_, Error>>().map(Blocks)
}

/// The array that `like` is the first piece of, among the `arrays` of a grid of `nodes`.
pub(super) fn variable_of(
    like: &Array,
    arrays: &[Array],
    nodes: [usize; 3],
    source: impl Source + 'static,
) -> Variable<'static> {
    let [nx, ny, nz] = nodes.map(|nodes| nodes - usize::from(like.in_cells));
    let shape = [nz, ny, nx, like.components];
    let has_namesake = like.in_cells && arrays.iter().any(|other| !other.in_cells && other.name == like.name);
    let name = if has_namesake { format!("cells/{}", like.name) } else { like.name.clone() };
    let mut variable = Variable::new(name, &shape, like.kind, source);
    variable.name_dimensions(&shape, ["z", "y", "x", "component"].map(String::from));
    variable.secondary = like.in_cells;
    if like.in_cells {
        variable.attributes.add_text("centring", "cells");
    }
    if let Some(unit) = &like.unit {
        variable.attributes.add_text("units", unit);
    }
    variable
}

/// The `window` of a source, which goes from `start` to `end` in the whole array.
struct Block {
    source: Arc<dyn Source>,
    window: Window,
    start: [usize; 4],
    end: [usize; 4],
}

struct Blocks(Vec<Block>);

impl Source for Blocks {
    fn read_into(&self, wanted: Window, mut values: ArrayViewMut4<f64>, packing: &Packing) -> Result<(), Error> {
        for Block { source, window, start, end } in &self.0 {
            let shared =
                [0, 1, 2, 3].map(|a| start[a].max(wanted.start[a])..end[a].min(wanted.start[a] + values.shape()[a]));
            if shared.iter().all(|range| !range.is_empty()) {
                let target = values.slice_each_axis_mut(|axis| {
                    let a = axis.axis.index();
                    (shared[a].start - wanted.start[a]..shared[a].end - wanted.start[a]).into()
                });
                let start = [0, 1, 2, 3].map(|a| window.start[a] + shared[a].start - start[a]);
                source.read_into(Window { start, ..*window }, target, packing)?;
            }
        }
        Ok(())
    }
}

pub(super) fn unsupported_dataset(kind: &str) -> Error {
    Error::Unsupported(format!("the VTK dataset is of type {kind}; resample it to image data or a rectilinear grid"))
}
