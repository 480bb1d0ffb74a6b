//! The names that most writers use for coordinates, spacing and centring, where no standard says.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use potbox_grid::Centring;

use super::convention::{Convention, Coordinates, Description, EvenSpacing, Subject};
use super::{coordinates, ghosts};
use crate::axis_order::VERTICAL_NAMES;
use crate::containers::catalogue::{Catalogue, Layout, Variable, group_and_those_above};
use crate::text::list;
use crate::{AxisOrder, Error, ReadOptions};

/// What may follow an axis's name, the likeliest first.
const ENDINGS: [&str; 20] = [
    "", "_edges", "_edge", "e", "f", "b", "_face", "_faces", "_node", "_nodes", "c", "v", "_centres", "_centers",
    "_centre", "_center", "_coord", "_coords", "_grid", "grid",
];

const GHOSTS: &str = "if the arrays hold ghost cells, drop them with --crop";

/// Names that bear on the grid or the units in some codes' files, with meanings too various to apply.
const UNHEEDED: [(&[&str], &str); 4] = [
    (&ghosts::NAMES, GHOSTS),
    (&["avtrealdims"], GHOSTS),
    (&["unit_length", "length_scale", "gridunitsi"], "if lengths are in code units, give --length-scale"),
    (&["unit_magneticfield", "unit_b", "magnetic_unit", "unitsi"], "if the field is in code units, give --field-scale"),
];

pub(super) struct Customary;

impl Convention for Customary {
    fn prepare(&self, catalogue: &mut Catalogue, _: &ReadOptions) -> Result<(), Error> {
        // pynlfff's one array.
        if catalogue.layout == Layout::Open
            && catalogue.variables.iter().any(|variable| variable.leaf().eq_ignore_ascii_case("bxyz"))
        {
            catalogue.layout = Layout::Customary;
        }
        Ok(())
    }

    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        let header = subject.header();
        for name in ["geometry", "coordinate_system", "coordinates", "type"] {
            let text = header.text(name).unwrap_or_default().to_lowercase();
            if ["spherical", "cylindrical", "polar"].iter().any(|kind| text.starts_with(kind)) {
                return Err(Error::curved(format!("{name} is {text:?}")));
            }
        }
        for (name, text) in ["centring", "centering"].into_iter().filter_map(|name| Some((name, header.text(name)?))) {
            let synonyms = [
                ("cell", Centring::Cells),
                ("zone", Centring::Cells),
                ("node", Centring::Nodes),
                ("vertex", Centring::Nodes),
            ];
            let synonym =
                || synonyms.into_iter().find(|(start, _)| text.to_lowercase().starts_with(start)).map(|found| found.1);
            match text.parse().ok().or_else(synonym) {
                Some(centring) => _ = description.centring.get_or_insert((centring, "the file marks them so".into())),
                None => {
                    description.remarks.warn(format!("ignored {name}, since {text:?} is not known; give --centring"))
                }
            }
        }
        if description.coordinates.is_none() {
            find_coordinates(subject, description)?;
        }
        if description.coordinates.is_none() && description.spacing.is_none() {
            find_spacing(subject, description)?;
        }
        find_periodic_axes(subject, description)?;
        for (names, fix) in UNHEEDED {
            for name in names {
                let neutral = if fix == GHOSTS { 0.0 } else { 1.0 };
                if subject.numbers(name)?.is_some_and(|numbers| numbers.iter().any(|&number| number != neutral)) {
                    description.remarks.warn(format!("ignored {name}; {fix}"));
                }
            }
        }
        Ok(())
    }
}

/// From a flag for each axis, as Idefix and Pencil write, or from the axes' letters, as in `x,y`.
fn find_periodic_axes(subject: &Subject, description: &mut Description) -> Result<(), Error> {
    for name in ["periodic", "periodicity", "lperi"] {
        let stored = subject.catalogue.anywhere(name).filter(|flags| flags.shape == [3]);
        let flags = stored.map(Variable::read_all).transpose()?.or(subject.header().numbers(name));
        let letters =
            subject.header().text(name).map(str::to_lowercase).filter(|text| text.chars().all(|c| "xyz, ".contains(c)));
        description.periodic = match (flags.as_deref(), letters) {
            (Some(&[x, y, z]), _) => [x, y, z].map(|flag| flag != 0.0),
            (_, Some(letters)) => ['x', 'y', 'z'].map(|letter| letters.contains(letter)),
            _ => continue,
        };
        let axes: Vec<_> =
            ["x", "y", "z"].into_iter().zip(description.periodic).filter(|axis| axis.1).map(|axis| axis.0).collect();
        if !axes.is_empty() {
            let name = stored.map_or(name, Variable::leaf);
            description.remarks.note(format!("{name} says that the box is periodic along {}", axes.join(", ")));
        }
    }
    Ok(())
}

type Triple<'c, 'a> = [&'c Variable<'a>; 3];

fn find_coordinates(subject: &Subject, description: &mut Description) -> Result<(), Error> {
    let own = subject.first().group();
    let others = subject
        .catalogue
        .variables
        .iter()
        .filter(|variable| !subject.parts.iter().any(|part| std::ptr::eq(*part, *variable)));
    let by_name: HashMap<_, _> = others
        .filter(|variable| !variable.shape.is_empty())
        .map(|v| ((v.group(), v.leaf().to_lowercase()), v))
        .collect();
    let find = |group, name: String| match group == own {
        true => group_and_those_above(own).find_map(|group| by_name.get(&(group, name.clone())).copied()),
        false => by_name.get(&(group, name)).copied(),
    };
    let triple = |group, ending: &str| {
        let named = |name: &str| find(group, format!("{name}{ending}"));
        let lettered = || Some([named("x")?, named("y")?, VERTICAL_NAMES.into_iter().find_map(named)?]);
        lettered().or_else(|| Some([named("x1")?, named("x2")?, named("x3")?]))
    };

    // The nearest group that fits wins, and in it the edges of cells, which say more than their centres.
    let groups: BTreeSet<_> = by_name
        .keys()
        .map(|key| key.0)
        .filter(|&group| !group_and_those_above(own).any(|above| above == group))
        .collect();
    let nearness = |group: &str| {
        if group == own { usize::MAX } else { group.split('/').zip(own.split('/')).take_while(|(a, b)| a == b).count() }
    };
    let mut fitting = Vec::new();
    for group in groups.iter().copied().chain([own]) {
        for (rank, variables) in
            ENDINGS.into_iter().enumerate().filter_map(|(rank, ending)| Some((rank, triple(group, ending)?)))
        {
            if let Some(more) =
                [1, 0].into_iter().find(|&more| fits(variables, subject.shape.map(|length| length + more)))
            {
                fitting.push(((nearness(group), more, Reverse(rank)), variables));
            }
        }
    }
    fitting.sort_by_key(|found| Reverse(found.0));
    if let [(best, chosen), (next, rival), ..] = fitting[..]
        && best == next
    {
        description.remarks.warn(format!(
            "took the coordinates from {}, though {} fits too; --spacing overrides them",
            chosen[0].name, rival[0].name
        ));
    }
    // Vectors of the wrong lengths beside the field are a fault to report, not something to pass over.
    let beside = || triple(own, "").filter(|variables| variables.iter().all(|variable| variable.shape.len() == 1));
    if let Some(variables) = fitting.first().map(|found| found.1).or_else(beside) {
        return read_triple(subject, variables, description);
    }

    let is_an_axis = |variable: &&Variable| {
        variable.shape.len() == 1 && subject.shape.iter().any(|&length| variable.shape[0].abs_diff(length) <= 1)
    };
    coordinates::check_cartesian(
        subject,
        subject.catalogue.variables.iter().filter(is_an_axis).map(Variable::leaf),
        description,
    )?;
    let lone = ["x", "y", "z", "height", "altitude", "coords", "coordinates"]
        .into_iter()
        .filter_map(|name| find(own, name.into()));
    let far = groups.iter().filter_map(|group| triple(group, "")).flatten();
    let unused: Vec<_> = lone.chain(far).map(|variable| variable.name.as_str()).collect();
    if !unused.is_empty() && description.spacing.is_none() && subject.options.spacing.is_none() {
        description.remarks.warn(format!(
            "ignored {}, since coordinates must be three vectors or meshes x, y and z that fit the field; --spacing \
             gives the spacing",
            list(unused)
        ));
    }
    Ok(())
}

/// Whether the meshes have this shape, and the vectors its lengths.
fn fits(variables: Triple, shape: [usize; 3]) -> bool {
    let fits_as = |order: &AxisOrder| {
        variables
            .iter()
            .zip(order.to_xyz(shape))
            .all(|(variable, length)| variable.shape == [length] || variable.shape == shape)
    };
    AxisOrder::ALL.iter().any(fits_as)
}

fn read_triple(subject: &Subject, variables: Triple, description: &mut Description) -> Result<(), Error> {
    let mut axes = [None; 3];
    let mut read = |axis: usize| {
        let (vector, along) = coordinates::read(subject, variables[axis], description)?;
        match along.map(|along| axes[along].replace(axis)) {
            Some(Some(other)) => {
                Err(Error::curved(format!("{} and {} vary along the same axis", variables[other].name, vector.source)))
            }
            _ => Ok(vector),
        }
    };
    let vectors = [read(0)?, read(1)?, read(2)?];
    if let Some(order) = AxisOrder::from_axes(axes) {
        description.order.get_or_insert((order, "the meshes of the coordinates show it".into()));
    }
    description.coordinates = Some(Coordinates { vectors, by_stored_axis: false });
    Ok(())
}

fn find_spacing(subject: &Subject, description: &mut Description) -> Result<(), Error> {
    let [dx, dy, dz] = [subject.number("dx")?, subject.number("dy")?, subject.number("dz")?];
    let listed = subject.numbers("spacing")?.and_then(|steps| EvenSpacing::new(&steps, None, "spacing"));
    description.spacing = listed.or_else(|| EvenSpacing::new(&[dx?, dy?, dz?], None, "dx, dy and dz"));
    let Some(spacing) = &mut description.spacing else {
        for name in
            ["spacing", "dx", "dy", "dz", "dr", "gridspacing"].into_iter().filter(|_| subject.options.spacing.is_none())
        {
            if subject.numbers(name)?.is_some() {
                description.remarks.warn(format!(
                    "ignored {name}, which does not give the whole spacing in a known way; give --spacing"
                ));
            }
        }
        return Ok(());
    };
    let holder =
        ["spacing", "dx"].into_iter().find_map(|name| subject.catalogue.variable(subject.first().group(), name));
    if let Some(text) =
        holder.and_then(|holder| holder.attributes.unit()).or(subject.catalogue.attributes.text("length_unit"))
    {
        spacing.unit = text.parse().ok();
        if spacing.unit.is_none() {
            description.remarks.warn(format!(
                "the length unit {text:?} is not known, so lengths have no unit; give one with --spacing"
            ));
        }
    }
    if let Some(&[x, y, z]) = subject.numbers("origin")?.as_deref() {
        spacing.start = [x, y, z];
        description.remarks.apply("first node", "origin");
    }
    description.remarks.note(format!("took the spacing from {}", spacing.source));
    Ok(())
}
