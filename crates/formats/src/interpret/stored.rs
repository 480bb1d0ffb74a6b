//! The arrays of a field as they lie in the file, and reading any part of them in the order x, y, z.

use std::ops::Range;

use ndarray::{Array4, ArrayView4, ArrayViewMut4, Axis, Zip, s};
use potbox_grid::{Centring, memory};
use rayon::prelude::*;

use crate::axis_order::axis_named;
use crate::containers::catalogue::{Catalogue, Variable};
use crate::remarks::Remarks;
use crate::{AxisOrder, Error, ReadOptions, tiles};

pub(super) struct Stored<'c, 'a> {
    /// One array with an axis for the components, or an array for each.
    pub(super) parts: Vec<&'c Variable<'a>>,
    /// The lengths of the three spatial axes. On faces they count the cells.
    pub(super) shape: [usize; 3],
    pub(super) components_last: bool,
    /// If the components are on faces, the order that their shapes show.
    pub(super) on_faces: Option<AxisOrder>,
    /// In an array with an axis for the components, the index on it of each that is read.
    indices: Vec<usize>,
}

impl<'c, 'a> Stored<'c, 'a> {
    pub(super) fn new(
        parts: Vec<&'c Variable<'a>>,
        catalogue: &Catalogue,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<Self, Error> {
        let first = parts[0];
        let named = |axes| {
            first
                .dimensions
                .get(axes)
                .is_some_and(|names: &[String]| names.iter().all(|name| axis_named(name).is_some()))
        };
        let components_last = match first.shape[..] {
            [3, _, _, 3] if named(0..3) || named(1..4) => named(0..3),
            [3, a, b, 3] => catalogue.components_last.unwrap_or_else(|| {
                if options.shape.is_none() {
                    remarks
                        .warn("both end axes have length 3; took the first for the components, which --shape settles");
                }
                options.shape.is_some_and(|shape| shape != options.axes.unwrap_or(AxisOrder::Xyz).to_xyz([a, b, 3]))
            }),
            [_, _, _, 3] => true,
            _ => false,
        };
        let skipped = usize::from(first.shape.len() == 4 && !components_last);
        let shape = [0, 1, 2].map(|axis| parts.iter().map(|part| part.shape[skipped + axis]).min().unwrap_or(0));
        if parts.iter().all(|part| part.shape == first.shape) {
            let is_staggered = parts.iter().any(|part| part.dimensions != first.dimensions);
            if is_staggered && options.centring != Some(Centring::Faces) {
                return Err(Error::Unsupported(
                    "the components lie on different dimensions, as on a staggered grid with a face missing; save all \
                     n + 1 faces, or give --centring faces if these are the lower ones"
                        .into(),
                ));
            }
            let axis = (first.shape.len() == 4).then_some(if components_last { 3 } else { 0 });
            let indices = axis.map_or(Ok(Vec::new()), |axis| labelled(first, axis, catalogue, remarks))?;
            return Ok(Self { parts, shape, components_last, on_faces: None, indices });
        }
        // Each component has one more face than there are cells along its own axis.
        let fits = |order: &AxisOrder| {
            (0..3).all(|c| (0..3).all(|s| parts[c].shape[s] == shape[s] + usize::from(order.axes()[s] == c)))
        };
        let Some(order) = AxisOrder::ALL.into_iter().find(fits) else {
            let shapes: Vec<_> = parts.iter().map(|part| format!("{} {:?}", part.name, part.shape)).collect();
            return Err(Error::Unsupported(format!(
                "the components have mismatched shapes ({}); give them one shape or, on a staggered grid, one more value \
                 each along its own axis",
                shapes.join(", ")
            )));
        };
        Ok(Self { parts, shape, components_last, on_faces: Some(order), indices: Vec::new() })
    }

    /// The names of the spatial axes. On faces, each is from the component that is longer along it.
    pub(super) fn dimensions(&self) -> Option<[&'c str; 3]> {
        let skipped = usize::from(self.parts[0].shape.len() == 4 && !self.components_last);
        let name = |s: usize| {
            // Of lower faces alone, it is the component whose dimension the others lack.
            let is_own = |part: &&&Variable| {
                self.parts.iter().filter(|other| other.dimensions.get(s) == part.dimensions.get(s)).count() == 1
            };
            let lower = self.parts.iter().find(is_own).unwrap_or(&self.parts[0]);
            let part: &'c Variable = self.on_faces.map_or(lower, |order| self.parts[order.axes()[s]]);
            part.dimensions.get(skipped + s).map(String::as_str)
        };
        Some([name(0)?, name(1)?, name(2)?])
    }

    /// Reads the stored indices `ranges` along x, y and z straight into an array of shape (components, nx, ny, nz).
    pub(super) fn read(&self, order: AxisOrder, ranges: &[Range<usize>; 3]) -> Result<Array4<f64>, Error> {
        let one_vector = self.parts[0].shape.len() == 4;
        let [nx, ny, nz] = ranges.each_ref().map(Range::len);
        let mut values = memory::zeros([if one_vector { self.indices.len() } else { self.parts.len() }, nx, ny, nz])?;
        let ([a, b, c], [i, j, k]) = (order.axes().map(|axis| axis + 1), order.axes().map(|axis| ranges[axis].start));
        let first = if let [only] = self.indices[..] { only } else { 0 };
        let (file_axes, start) =
            if self.components_last { ([a, b, c, 0], [i, j, k, first]) } else { ([0, a, b, c], [first, i, j, k]) };
        let mut as_stored = values.view_mut().permuted_axes(file_axes);
        let targets = if one_vector { vec![as_stored] } else { as_stored.axis_chunks_iter_mut(Axis(0), 1).collect() };
        let start = &start[usize::from(!one_vector)..];
        targets.into_par_iter().zip(&self.parts).try_for_each(|(target, part)| part.read_part(start, target))?;
        let mut held = [0, 1, 2];
        for (place, index) in self.indices.iter().enumerate().filter(|_| self.indices.len() == 3) {
            if let Some(other) = held.iter().position(|held| held == index).filter(|&other| other != place) {
                let (one, another) = values.multi_slice_mut((s![place, .., .., ..], s![other, .., .., ..]));
                Zip::from(one).and(another).par_for_each(std::mem::swap);
                held.swap(place, other);
            }
        }
        Ok(values)
    }

    /// The array of one component alone.
    pub(super) fn component(&self, index: usize) -> Self {
        let part = self.parts[index.min(self.parts.len() - 1)];
        Self { parts: vec![part], indices: self.indices.get(index).into_iter().copied().collect(), ..*self }
    }

    /// The name of a component's array and, if that holds all three, their axis and its index on that.
    pub(super) fn place_of(&self, component: usize) -> (String, Option<(usize, usize)>) {
        let Self { parts, indices, components_last, .. } = self.component(component);
        (parts[0].name.clone(), indices.first().map(|&index| (if components_last { 3 } else { 0 }, index)))
    }
}

/// The indices of x, y and z along the components' `axis`, by the labels that any coordinate gives it.
fn labelled(array: &Variable, axis: usize, catalogue: &Catalogue, remarks: &mut Remarks) -> Result<Vec<usize>, Error> {
    let Some(dimension) = array.dimensions.get(axis) else { return Ok(vec![0, 1, 2]) };
    let labels = catalogue.attributes.texts(&dimension.to_lowercase());
    let named = |label: &String| {
        let numbered = || ['1', '2', '3'].iter().position(|&digit| label.ends_with(digit));
        ['x', 'y', 'z']
            .iter()
            .position(|&letter| label.to_lowercase().ends_with(letter))
            .or_else(|| axis_named(label))
            .or_else(numbered)
    };
    let indices: Option<Vec<_>> = (0..3).map(|own| labels.iter().position(|label| named(label) == Some(own))).collect();
    let source = format!("the labels {}", labels.join(", "));
    match indices {
        _ if labels.len() != 3 => {}
        Some(indices) => {
            remarks.apply("order of the components", source);
            return Ok(indices);
        }
        None if labels
            .iter()
            .any(|label| ["theta", "phi"].iter().any(|angle| label.to_lowercase().ends_with(angle))) =>
        {
            return Err(Error::curved(format!("its components have {source}")));
        }
        None => remarks.warn(format!("ignored {source}, and took the components for x, y and z in that order")),
    }
    Ok(vec![0, 1, 2])
}

/// How an array that was read in one order looks in another.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub(super) from: AxisOrder,
    pub(super) to: AxisOrder,
    /// Whether the grid's shape is what stays, as for a raw file, and not the stored array's.
    pub(super) keeps_grid: bool,
}

impl Turn {
    /// `values` are in C order.
    pub(super) fn view<'v>(self, values: ArrayView4<'v, f64>) -> ArrayView4<'v, f64> {
        let after_components = |[a, b, c]: [usize; 3]| [0, a + 1, b + 1, c + 1];
        let stored = if self.keeps_grid {
            let shape = after_components(self.to.axes()).map(|axis| values.shape()[axis]);
            values.into_shape_with_order(shape).expect("the count of values is the same")
        } else {
            values.permuted_axes(after_components(self.from.axes()))
        };
        stored.permuted_axes(after_components(self.to.to_xyz([0, 1, 2])))
    }

    /// Turns the array in place, with room for one component beside it.
    pub(super) fn apply(self, mut values: Array4<f64>) -> Result<Array4<f64>, Error> {
        if self.from == self.to {
            return Ok(values);
        }
        let (components, nx, ny, nz) = self.view(values.view()).dim();
        let mut spare = memory::zeros([1, nx, ny, nz])?;
        for component in values.axis_chunks_iter_mut(Axis(0), 1) {
            tiles::copy(self.view(component.view()), spare.view_mut());
            let target = component.into_shape_with_order(spare.raw_dim()).map_err(Error::damaged)?;
            Zip::from(target).and(&spare).par_for_each(|to, &from| *to = from);
        }
        values.into_shape_with_order([components, nx, ny, nz]).map_err(Error::damaged)
    }
}

/// Reverses the order of the nodes. The components keep their signs, since the axes still point the same way.
pub(super) fn flip(mut values: ArrayViewMut4<f64>, descending: [bool; 3]) {
    for axis in (0..3).filter(|&axis| descending[axis]).map(|axis| Axis(axis + 1)) {
        let half = values.len_of(axis) / 2;
        let (low, mut high) = values.view_mut().split_at(axis, half);
        high.invert_axis(axis);
        Zip::from(low).and(high.split_at(axis, half).0).par_for_each(std::mem::swap);
    }
}
