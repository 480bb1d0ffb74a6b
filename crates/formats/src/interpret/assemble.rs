//! From the catalogue of a file to a cube: everything that is the same for all formats.

use ndarray::{Array4, ArrayView4, ArrayViewMut4, Axis, Zip};
use potbox_grid::{Field, Grid, Units, memory};
use rayon::prelude::*;

use crate::containers::catalogue::{Catalogue, Layout, Remarks, Variable};
use crate::interpret::axes;
use crate::interpret::geometry::{self, Geometry};
use crate::interpret::select::{self, Candidate};
use crate::{AxisOrder, Cube, Error, FORMAT_VERSION, ReadOptions, tiles, time};

pub(crate) fn cube(catalogue: &Catalogue, options: &ReadOptions) -> Result<Cube, Error> {
    let mut remarks = catalogue.remarks.clone();
    let format_version = format_version(catalogue)?;
    let own = format_version.is_some();
    let (chosen, other_fields) = select::choose(catalogue, options, &mut remarks)?;
    let first = chosen.parts[0];
    let nf2 = geometry::nf2_pixel(catalogue, first)?.is_some();
    let stored = Stored::new(&chosen, own || catalogue.layout == Layout::Raw, nf2, options, &mut remarks);
    let customary = nf2 || first.leaf().eq_ignore_ascii_case("bxyz");
    let layout = if customary && catalogue.layout == Layout::Open { Layout::Customary } else { catalogue.layout };

    let dimensions = stored.named_order().zip(stored.dimensions());
    let coordinates = geometry::coordinates(catalogue, first, dimensions);
    let lengths = coordinates.map(|vectors| vectors.map(|vector| vector.shape[0]));
    let stated = stated_order(&stored, layout, own, lengths, options, &mut remarks);
    let first_order = stated.as_ref().map_or(AxisOrder::Xyz, |stated| stated.0);
    let first_shape = first_order.to_xyz(stored.shape);
    let nodes = Grid::new(first_shape, [1.0; 3])?.node_count() as u64;
    check_shape(first_shape, first_order, lengths, options)?;
    let geometry = geometry::find(catalogue, first, coordinates, options, &mut remarks)?;
    let field_unit = geometry::field_unit(catalogue, &chosen.parts, options, &mut remarks)?;

    let with_potentials = own && !options.skip_potentials && chosen.name == "b";
    let scalar = catalogue.variable("", "phi").filter(|_| with_potentials).map(|phi| vec![phi]);
    let vector = select::candidates(catalogue).into_iter().find(|found| with_potentials && found.name == "a");
    let components = 3 + scalar.as_ref().map_or(0, |_| 1) + vector.as_ref().map_or(0, |_| 3);
    let beside = scalar.iter().chain(vector.iter().map(|found| &found.parts));
    chosen.parts.iter().chain(beside.flatten()).try_for_each(|part| part.check_size())?;
    // Turning the axes after the fact takes room for one more component, but only before the caller's work.
    let working = options.reserve.max(if stated.is_none() { 8 } else { 0 });
    memory::require(nodes.saturating_mul(working.saturating_add(8 * components)))?;

    let mut values = stored.read(3, first_shape, first_order)?;
    let (axis_order, axis_reason) = match stated {
        Some(stated) => stated,
        None => {
            let [a, b, c] = stored.shape;
            let reversed = if layout == Layout::Raw { [3, c, b, a] } else { [3, a, b, c] };
            let as_zyx = values.view().into_shape_with_order(reversed).map_err(Error::damaged)?;
            let readings = [values.view(), as_zyx.permuted_axes([0, 3, 2, 1])];
            let measured = axes::measure(readings, geometry.map(|geometry| geometry.steps), layout, &mut remarks);
            // Missing values are the first thing to mend, and may be why the measurement failed.
            let measured = measured.or_else(|error| check_values(values.view()).and(Err(error)))?;
            if measured.0 == AxisOrder::Zyx {
                values = reverse_axes(values.into_shape_with_order(reversed).map_err(Error::damaged)?)?;
            }
            measured
        }
    };

    let shape = [1, 2, 3].map(|axis| values.shape()[axis]);
    let grid = geometry.map_or_else(|| Ok(Grid::new(shape, [1.0; 3])?), |geometry| geometry.grid(shape))?;
    let descending = descending_axes(geometry);
    for &axis in &descending {
        remarks.note(format!("flipped the {} axis, whose coordinates descend", potbox_grid::Axis::ALL[axis]));
    }
    flip(values.view_mut(), &descending);
    let field = Field::new(&grid, values)?;

    let read_beside = |parts: Vec<&Variable>, components| {
        let beside = Stored { parts, ..stored };
        let mut values = beside.read(components, shape, axis_order)?;
        flip(values.view_mut(), &descending);
        Ok::<_, Error>(values)
    };
    let potential = scalar.map(|parts| read_beside(parts, 1)).transpose()?.map(|v| v.index_axis_move(Axis(0), 0));
    if let Some(potential) = &potential {
        potbox_grid::Error::check_values("phi", potential.view())?;
    }
    let vector_potential = vector.map(|found| Ok::<_, Error>(Field::new(&grid, read_beside(found.parts, 3)?)?));

    if geometry.is_none() {
        remarks.note("the file gives no spacing, so lengths are in grid units; give one with --spacing");
    }
    let own_text = |name| catalogue.attributes.text(name).filter(|_| own).map(String::from);
    Ok(Cube {
        field,
        potential,
        vector_potential: vector_potential.transpose()?,
        units: Units::new(geometry.and_then(|geometry| geometry.unit), field_unit),
        time: observation_time(catalogue, first)?,
        format: catalogue.format,
        field_name: chosen.name.clone(),
        other_fields,
        axis_order,
        axis_reason: crate::text::one_line(&axis_reason),
        spacing_known: geometry.is_some(),
        remarks,
        method: own_text("method"),
        gauge: own_text("gauge"),
        potbox_version: own_text("potbox_version"),
        format_version,
    })
}

/// The version of a file that potbox wrote.
fn format_version(catalogue: &Catalogue) -> Result<Option<u32>, Error> {
    let Some(writer) = catalogue.attributes.text("potbox_version") else { return Ok(None) };
    let version = match catalogue.variable("", "format_version").filter(|variable| variable.count() == 1) {
        Some(variable) => variable.read_all()?.first().copied(),
        None => catalogue.attributes.number("format_version"),
    };
    match version {
        Some(version) if version > f64::from(FORMAT_VERSION) => Err(Error::Unsupported(format!(
            "the file is in format version {version}, from potbox {writer}, and this potbox reads up to version \
             {FORMAT_VERSION}; upgrade potbox"
        ))),
        _ => Ok(version.map(|version| version as u32)),
    }
}

/// The arrays of a field as they lie in the file.
struct Stored<'c, 'a> {
    parts: Vec<&'c Variable<'a>>,
    /// The lengths of the three spatial axes.
    shape: [usize; 3],
    components_last: bool,
}

impl<'c, 'a> Stored<'c, 'a> {
    /// `known_first` and `nf2` say where the components are when both end axes have length 3.
    fn new(
        field: &Candidate<'c, 'a>,
        known_first: bool,
        nf2: bool,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Self {
        let first = field.parts[0];
        let named = |axes| first.dimensions.get(axes).and_then(AxisOrder::from_dimensions).is_some();
        let components_last = match first.shape[..] {
            [3, _, _, 3] if named(0..3) || named(1..4) => named(0..3),
            [3, _, _, 3] if known_first || nf2 => nf2,
            [3, a, b, 3] if options.shape.is_some() => {
                let order = options.axes.unwrap_or(AxisOrder::Xyz);
                options.shape != Some(order.to_xyz([a, b, 3]))
            }
            [3, _, _, 3] => {
                remarks.warn("both end axes have length 3; took the first for the components, which --shape settles");
                false
            }
            [_, _, _, 3] => true,
            _ => false,
        };
        let skipped = usize::from(first.shape.len() == 4 && !components_last);
        Self { parts: field.parts.clone(), shape: [0, 1, 2].map(|axis| first.shape[skipped + axis]), components_last }
    }

    fn dimensions(&self) -> Option<[&'c str; 3]> {
        let names = &self.parts[0].dimensions;
        let skipped = usize::from(names.len() == 4 && !self.components_last);
        names.get(skipped..skipped + 3).map(|names| [0, 1, 2].map(|axis| names[axis].as_str()))
    }

    fn named_order(&self) -> Option<AxisOrder> {
        AxisOrder::from_dimensions(&self.dimensions()?.map(String::from))
    }

    /// Reads straight into an array of shape (components, nx, ny, nz).
    fn read(&self, components: usize, [nx, ny, nz]: [usize; 3], order: AxisOrder) -> Result<Array4<f64>, Error> {
        if self.parts.iter().any(|part| part.dimensions != self.parts[0].dimensions) {
            return Err(Error::Unsupported(
                "the components lie on different dimensions, as on a staggered grid; put them on common nodes".into(),
            ));
        }
        let mut values = memory::zeros([components, nx, ny, nz])?;
        let [a, b, c] = order.axes().map(|axis| axis + 1);
        let one_vector = self.parts.len() < components;
        let file_axes = if one_vector && self.components_last { [a, b, c, 0] } else { [0, a, b, c] };
        let mut as_stored = values.view_mut().permuted_axes(file_axes);
        let targets = if one_vector { vec![as_stored] } else { as_stored.axis_chunks_iter_mut(Axis(0), 1).collect() };
        targets.into_par_iter().zip(&self.parts).try_for_each(|(target, part)| {
            potbox_grid::Error::check_shape(&part.name, &target.shape()[usize::from(!one_vector)..], &part.shape)?;
            part.read_into(target)
        })?;
        Ok(values)
    }
}

/// The axis order and the reason for it, where it need not be measured.
fn stated_order(
    stored: &Stored,
    layout: Layout,
    own: bool,
    coordinate_lengths: Option<[usize; 3]>,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Option<(AxisOrder, String)> {
    let named = stored.named_order().zip(stored.dimensions());
    let named = named.map(|(order, names)| (order, format!("the dimensions are named {}", names.join(", "))));
    let certain = match layout {
        Layout::Fixed(order) => Some((order, "the format fixes it".into())),
        _ if own => named.clone().or(Some((AxisOrder::Xyz, "potbox wrote the file".into()))),
        _ => None,
    };
    let overruled = |ours: &(AxisOrder, String)| options.axes.is_some_and(|given| given != ours.0);
    if let Some(certain) = certain {
        if overruled(&certain) {
            remarks.warn(format!("ignored --axes: the order is {}, because {}", certain.0, certain.1));
        }
        return Some(certain);
    }
    if let Some(given) = options.axes {
        if let Some((_, reason)) = named.filter(overruled) {
            remarks.warn(format!("read the axes as {given}, as --axes says, though {reason}"));
        }
        return Some((given, "it was given with --axes".into()));
    }
    let by_lengths = |lengths: Option<[usize; 3]>, reason: &str| {
        Some((AxisOrder::from_lengths(stored.shape, lengths.filter(|_| layout != Layout::Raw)?)?, reason.into()))
    };
    named
        .or_else(|| by_lengths(coordinate_lengths, "the lengths of x, y and z fit this order"))
        .or_else(|| by_lengths(options.shape, "--shape fits this order"))
}

fn check_shape(
    shape: [usize; 3],
    order: AxisOrder,
    coordinate_lengths: Option<[usize; 3]>,
    options: &ReadOptions,
) -> Result<(), Error> {
    if let Some(given) = options.shape.filter(|&given| given != shape) {
        return Err(Error::BadOption(format!("the field has {shape:?} nodes, not {given:?}; leave out --shape")));
    }
    let Some(lengths) = coordinate_lengths.filter(|&lengths| lengths != shape) else { return Ok(()) };
    let mismatch = format!("x, y and z have {lengths:?} values, but read as {order} the field has {shape:?} nodes");
    let off_by_one = |shape: [usize; 3]| (0..3).all(|axis| lengths[axis].abs_diff(shape[axis]) <= 1);
    Err(if AxisOrder::from_lengths(shape, lengths).is_some() {
        Error::BadOption(format!("{mismatch}; change --axes or leave it out"))
    } else if off_by_one(shape) || off_by_one(AxisOrder::Zyx.to_xyz(shape)) {
        Error::Unsupported(format!("{mismatch}, as on a staggered grid; save the coordinates of the field's own nodes"))
    } else {
        Error::Unsupported(format!("{mismatch}; save one coordinate for each node"))
    })
}

fn check_values(values: ArrayView4<f64>) -> Result<(), Error> {
    for (name, component) in ["Bx", "By", "Bz"].into_iter().zip(values.outer_iter()) {
        potbox_grid::Error::check_values(name, component)?;
    }
    Ok(())
}

/// Turns (3, a, b, c) into (3, c, b, a) in place, with room for one component beside it.
fn reverse_axes(values: Array4<f64>) -> Result<Array4<f64>, Error> {
    let (_, a, b, c) = values.dim();
    let mut turned = values.into_shape_with_order([3, c, b, a]).map_err(Error::damaged)?;
    let mut spare = memory::zeros([1, c, b, a])?;
    for mut component in turned.axis_chunks_iter_mut(Axis(0), 1) {
        let original = component.view().into_shape_with_order([1, a, b, c]).map_err(Error::damaged)?;
        tiles::copy(original.permuted_axes([0, 3, 2, 1]), spare.view_mut());
        Zip::from(&mut component).and(&spare).par_for_each(|to, &from| *to = from);
    }
    Ok(turned)
}

fn descending_axes(geometry: Option<Geometry>) -> Vec<usize> {
    (0..3).filter(|&axis| geometry.is_some_and(|geometry| geometry.steps[axis] < 0.0)).collect()
}

/// Reverses the order of the nodes. The components keep their signs, since the axes still point the same way.
fn flip(mut values: ArrayViewMut4<f64>, spatial_axes: &[usize]) {
    for axis in spatial_axes.iter().map(|axis| Axis(axis + 1)) {
        let half = values.len_of(axis) / 2;
        let (low, mut high) = values.view_mut().split_at(axis, half);
        high.invert_axis(axis);
        Zip::from(low).and(high.split_at(axis, half).0).par_for_each(std::mem::swap);
    }
}

fn observation_time(catalogue: &Catalogue, field: &Variable) -> Result<Option<String>, Error> {
    if let Some(variable) = catalogue.variable(field.group(), "time").filter(|variable| variable.count() == 1)
        && let Some(units) = variable.attributes.unit()
        && let Some(time) = time::from_offset(variable.read_all()?[0], units)
    {
        return Ok(Some(time));
    }
    Ok(time::from_attributes(&field.attributes).or_else(|| time::from_attributes(&catalogue.attributes)))
}
