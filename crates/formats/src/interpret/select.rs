//! Finding the vector fields in a file, and choosing one.

use crate::containers::catalogue::{Catalogue, Variable};
use crate::conventions::convention::Subject;
use crate::remarks::Remarks;
use crate::text::list;
use crate::{Error, ReadOptions};

/// A vector field in a file: one array with an axis for the components, or three arrays.
pub(crate) struct Candidate<'c, 'a> {
    pub(crate) name: String,
    pub(crate) parts: Vec<&'c Variable<'a>>,
    /// Whether it is a vector potential that stands in for the field.
    pub(crate) needs_curl: bool,
}

/// A vector that a snapshot may hold beside the magnetic field.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Potential,
    Velocity,
    Momentum,
}

/// Their names in lower case, without the component or any separator.
const QUANTITIES: [(Quantity, &[&str]); 3] = [
    (Quantity::Potential, &["a", "aa", "ax", "vecpot", "vectorpotential", "magneticvectorpotential"]),
    (Quantity::Velocity, &["v", "u", "uu", "vx", "ux", "vel", "velocity", "velocityfield", "3dvelocityfield"]),
    (Quantity::Momentum, &["m", "mx", "p", "mom", "momentum", "momentumdensity", "rhov", "rhou"]),
];

/// How likely a name is to be that of the observed or modelled field, from most to least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    NonPotential,
    Plain,
    Magnetic,
    Potential,
    Unknown,
    OtherQuantity,
}

impl Candidate<'_, '_> {
    fn quantity(&self) -> Option<Quantity> {
        let leaf = self.name.rsplit('/').next().unwrap_or_default().to_lowercase().replace(['_', '-', ' ', '.'], "");
        // A group's name stands for a field that is called b.
        let found = QUANTITIES.iter().find(|(_, names)| names.contains(&leaf.as_str()));
        found.map(|found| found.0).filter(|_| !self.parts[0].leaf().starts_with(['b', 'B']))
    }

    fn rank(&self) -> Rank {
        let name = self.name.to_lowercase();
        let leaf = name.rsplit('/').next().unwrap_or_default();
        let stored_as = self.parts[0].leaf().to_lowercase();
        let mentions = |words: &[&str]| words.iter().any(|word| name.contains(word));
        let first_word = leaf.split(['_', '-', ' ']).next().unwrap_or_default();
        let other_quantities = [
            "a",
            "e",
            "j",
            "u",
            "v",
            "coords",
            "coordinates",
            "current",
            "velocity",
            "vector",
            "vx",
            "vel",
            "m",
            "mom",
        ];
        let is_a_mesh = stored_as == "x" && mentions(&["coord", "grid", "mesh"]);
        if (other_quantities.contains(&first_word) && !stored_as.starts_with('b'))
            || is_a_mesh
            || self.quantity().is_some()
        {
            Rank::OtherQuantity
        } else if mentions(&["nlff", "nonpot", "non_pot", "non-pot"]) {
            Rank::NonPotential
        } else if mentions(&["pot"]) || ["bp", "b_p", "pf", "b0"].contains(&leaf) {
            Rank::Potential
        } else if ["b", "bxyz", "corona", "magnetic_field", "magneticfield"].contains(&leaf) {
            Rank::Plain
        } else if stored_as.starts_with('b') || leaf.ends_with("_b") || mentions(&["mag"]) {
            Rank::Magnetic
        } else {
            Rank::Unknown
        }
    }

    /// The lower comes first.
    fn precedence(&self) -> (Rank, bool) {
        (self.rank(), self.parts[0].secondary)
    }

    fn answers_to(&self, name: &str) -> bool {
        let name = name.trim().trim_matches('/');
        let group = self.parts[0].group();
        self.name.eq_ignore_ascii_case(name)
            || self.name.rsplit('/').next().is_some_and(|leaf| leaf.eq_ignore_ascii_case(name))
            || self.parts.iter().any(|part| part.name.eq_ignore_ascii_case(name))
            || (self.rank() < Rank::OtherQuantity && !group.is_empty() && group.eq_ignore_ascii_case(name))
    }
}

pub(crate) fn candidates<'c, 'a>(catalogue: &'c Catalogue<'a>) -> Vec<Candidate<'c, 'a>> {
    let candidate = |variable: &'c Variable<'a>| match variable.shape[..] {
        [3, _, _, _] | [_, _, _, 3] => {
            Some(Candidate { name: variable.name.clone(), parts: vec![variable], needs_curl: false })
        }
        [_, _, _] => with_siblings(catalogue, variable),
        _ => None,
    };
    catalogue.variables.iter().filter_map(candidate).collect()
}

/// The field whose x component is `first`, if two more names differ from its own only by `y` and `z` for an `x`, or
/// by `2` and `3` for a `1`.
fn with_siblings<'c, 'a>(catalogue: &'c Catalogue<'a>, first: &'c Variable<'a>) -> Option<Candidate<'c, 'a>> {
    let (group, leaf) = (first.group(), first.leaf());
    leaf.match_indices(['x', 'X', '1']).find_map(|(at, mark)| {
        let [second, third] = if mark == "1" { ['2', '3'] } else { ['y', 'z'] };
        let (before, after) = (&leaf[..at], &leaf[at + 1..]);
        let sibling = |axis| {
            let found = catalogue.variable(group, &format!("{before}{axis}{after}"))?;
            (found.group() == group && found.shape.len() == 3).then_some(found)
        };
        let parts = vec![first, sibling(second)?, sibling(third)?];
        let stem = format!("{}{after}", before.trim_end_matches(['_', '-', '.']));
        let name = match stem.as_str() {
            "" | "x" | "X" if group.is_empty() => "coordinates".into(),
            _ if group.is_empty() => stem,
            "" | "b" | "B" => group.into(),
            _ => format!("{group}/{stem}"),
        };
        Some(Candidate { name, parts, needs_curl: false })
    })
}

/// The field to read, and the names of the other magnetic ones.
pub(crate) fn choose<'c, 'a>(
    catalogue: &'c Catalogue<'a>,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<(Candidate<'c, 'a>, Vec<String>), Error> {
    let mut found = candidates(catalogue);
    found.sort_by_key(Candidate::precedence);
    let chosen = match &options.field {
        Some(name) => by_name(catalogue, &mut found, name)?,
        None => by_rank(catalogue, &mut found, remarks)?,
    };
    if !chosen.needs_curl
        && chosen.quantity() == Some(Quantity::Potential)
        && !catalogue.attributes.has("potbox_version")
    {
        remarks.warn(format!("took {} for the magnetic field, though it is named as a vector potential; without --field, a file that has no B gives the curl of A", chosen.name));
    }
    let others: Vec<_> = found.into_iter().filter(|c| c.rank() < Rank::OtherQuantity).map(|c| c.name).collect();
    if options.field.is_none() && !others.is_empty() {
        let others = list(others.iter().map(String::as_str));
        remarks.note(format!("read the field {}; the file also holds {others}, which --field chooses", chosen.name));
    }
    Ok((chosen, others))
}

/// The `quantity` that lies nearest to the chosen field in the file, and sits as it does if there are several.
pub(super) fn find<'c, 'a>(subject: &Subject<'c, 'a>, quantity: Quantity) -> Option<Candidate<'c, 'a>> {
    let field = subject.first();
    let shared =
        |other: &Variable| other.group().split('/').zip(field.group().split('/')).take_while(|(a, b)| a == b).count();
    let found = candidates(subject.catalogue).into_iter().filter(|found| found.quantity() == Some(quantity));
    found.rev().max_by_key(|found| (shared(found.parts[0]), found.parts[0].secondary == field.secondary))
}

/// The mass density that goes with the arrays in `group`.
pub(crate) fn density<'c, 'a>(catalogue: &'c Catalogue<'a>, group: &str) -> Option<&'c Variable<'a>> {
    let named = ["rho", "dens", "density", "r"].into_iter().filter_map(|name| catalogue.variable(group, name));
    named.into_iter().find(|variable| variable.shape.len() == 3)
}

fn by_name<'c, 'a>(
    catalogue: &'c Catalogue<'a>,
    found: &mut Vec<Candidate<'c, 'a>>,
    name: &str,
) -> Result<Candidate<'c, 'a>, Error> {
    let exact = found.iter().position(|candidate| candidate.name == name);
    if let Some(at) = exact.or_else(|| found.iter().position(|candidate| candidate.answers_to(name))) {
        return Ok(found.remove(at));
    }
    let scalar = |name: &str| {
        let arrays = || catalogue.variables.iter().filter(|variable| variable.shape.len() == 3);
        // A group's name may change from file to file, as PLUTO's does, so a name that only one array has needs none.
        let by_leaf =
            || match arrays().filter(|array| array.leaf().eq_ignore_ascii_case(name.trim())).collect::<Vec<_>>()[..] {
                [only] => Some(only),
                _ => None,
            };
        arrays().find(|array| array.name.eq_ignore_ascii_case(name.trim())).or_else(by_leaf)
    };
    match name.split(',').map(scalar).collect::<Option<Vec<_>>>() {
        Some(parts) if parts.len() == 3 => Ok(Candidate { name: name.into(), parts, needs_curl: false }),
        _ if found.is_empty() => Err(no_field(catalogue)),
        _ => Err(Error::BadOption(format!(
            "the file has no field called {name:?}; give --field one of {}",
            names(found)
        ))),
    }
}

fn by_rank<'c, 'a>(
    catalogue: &Catalogue,
    found: &mut Vec<Candidate<'c, 'a>>,
    remarks: &mut Remarks,
) -> Result<Candidate<'c, 'a>, Error> {
    // Positions and velocities beside Br, Btheta and Bphi are no reason to ask for a choice.
    if found.iter().all(|candidate| candidate.rank() >= Rank::Unknown) {
        check_components(catalogue)?;
    }
    let best = found.first().ok_or_else(|| no_field(catalogue))?.rank();
    let potential = found.iter().position(|candidate| candidate.quantity() == Some(Quantity::Potential));
    if let Some(potential) = potential.filter(|_| best >= Rank::Unknown).map(|at| found.remove(at)) {
        remarks.note(format!(
            "the file holds no magnetic field, so B is the curl of the vector potential {}; a uniform field that the run \
             keeps apart from that needs --background",
            potential.name
        ));
        return Ok(Candidate { needs_curl: true, ..potential });
    }
    if best == Rank::OtherQuantity {
        return Err(Error::Ambiguous(format!(
            "the file holds {}, but no magnetic field or vector potential; save B, or give --field if it is misnamed",
            names(found)
        )));
    } else if found.get(1).is_some_and(|next| next.precedence() == found[0].precedence()) {
        return Err(Error::Ambiguous(format!(
            "it is not clear which field is the magnetic field to use; give --field one of {}",
            names(found)
        )));
    }
    let chosen = found.remove(0);
    if best == Rank::Unknown && catalogue.variables.len() > chosen.parts.len() {
        remarks.warn(format!("took {} for the magnetic field; confirm it with --field", chosen.name));
    }
    Ok(chosen)
}

/// `Ok` unless the file has a magnetic field that is not Cartesian or not 3D.
fn check_components(catalogue: &Catalogue) -> Result<(), Error> {
    let named = |names: &[&str], axes: &[usize]| {
        let is_named = |variable: &&Variable| names.contains(&variable.leaf().to_lowercase().replace('_', "").as_str());
        catalogue.variables.iter().filter(is_named).find(|variable| axes.contains(&variable.shape.len()))
    };
    if let Some(part) =
        named(&["btheta", "bth", "bphi", "bph"], &[3]).or(named(&["br"], &[3]).and(named(&["bt", "bp"], &[3])))
    {
        return Err(Error::curved(format!("one of the components is {}", part.name)));
    }
    let names = ["bx", "bx1", "b1", "bcc1"];
    match named(&names, &[1, 2]).filter(|_| !catalogue.is_fits() && named(&names, &[3, 4, 5]).is_none()) {
        Some(part) => Err(Error::flat(format!("{} has the shape {:?}", part.name, part.shape))),
        None => Ok(()),
    }
}

fn names(found: &[Candidate]) -> String {
    list(found.iter().map(|candidate| candidate.name.as_str()))
}

fn no_field(catalogue: &Catalogue) -> Error {
    let variables = &catalogue.variables;
    let arrays: Vec<_> = variables.iter().map(|v| format!("{} {:?}", v.name, v.shape)).collect();
    let arrays = if arrays.is_empty() { "no array of numbers".into() } else { list(arrays.iter().map(String::as_str)) };
    let with_axes = |count| variables.iter().filter(|variable| variable.shape.len() == count).count();
    let deepest = variables.iter().map(|variable| variable.shape.len()).max();
    let fix = match deepest {
        Some(3) if catalogue.is_fits() && with_axes(3) == 1 => {
            "if it is one component, give all three files as BX,BY,BZ, and if it is a map in layers, use `potbox extrapolate`"
        }
        Some(2) if catalogue.is_fits() => {
            "it is a 2D magnetogram, so make a cube from it with `potbox extrapolate`, or give `budget` --force-free"
        }
        Some(4..) if with_axes(5) > 0 || with_axes(4) >= 3 => {
            "if it holds several times, select one cube, or save one to a file"
        }
        _ if with_axes(3) >= 3 => "name its three components, as in --field B1,B2,B3",
        _ => "save one array of shape (3, nx, ny, nz), or bx, by and bz, with at least 3 nodes along each axis",
    };
    // A field may be behind a link that leads nowhere.
    let passed_over: String = catalogue.remarks.notes.iter().map(|note| format!(" ({note})")).collect();
    Error::Unsupported(format!("the file holds {arrays} and no 3D vector field{passed_over}; {fix}"))
}
