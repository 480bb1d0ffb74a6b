//! The FITS World Coordinate System: the step from pixel to pixel, and the grid of a 3D image.

use super::convention::{Convention, Coordinates, Description, Subject, Vector};
use super::coordinates;
use crate::axis_order::axis_named;
use crate::containers::attributes::Attributes;
use crate::containers::catalogue::Variable;
use crate::remarks::Remarks;
use crate::{AxisOrder, Error};

/// The change of each world coordinate (a row) for a step along each axis of the image (a column).
pub(crate) struct Steps<const N: usize> {
    pub(crate) matrix: [[f64; N]; N],
    /// Whether the header gives a row's scale. If not, it is 1.
    pub(crate) scaled: [bool; N],
    pub(crate) source: String,
}

impl<const N: usize> Steps<N> {
    /// `axes` are the numbers that the keywords give the axes. The first two are the plane that `CROTA` turns.
    pub(crate) fn of(header: &Attributes, axes: [usize; N], remarks: &mut Remarks) -> Self {
        let stated = |name: &str| {
            let entry = |i, j| {
                header.number(&format!("{name}{i}_{j}")).or_else(|| header.number(&format!("{name}{i:03}{j:03}")))
            };
            Some(axes.map(|i| axes.map(|j| entry(i, j)))).filter(|rows| rows.as_flattened().iter().any(Option::is_some))
        };
        let fill = |entry: &dyn Fn(usize, usize) -> f64| std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)));
        let identity = |i, j| f64::from(u8::from(i == j));
        let given = axes.map(|axis| header.number(&format!("cdelt{axis}")));
        let cdelt = given.map(|step| step.unwrap_or(1.0));
        let with = |rows: [[Option<f64>; N]; N]| {
            std::array::from_fn(|i| given[i].is_some() || rows[i].iter().any(Option::is_some))
        };

        let from_pc = stated("pc").map(|pc| Self {
            matrix: fill(&|i, j| cdelt[i] * pc[i][j].unwrap_or(identity(i, j))),
            scaled: with(pc),
            source: "PCi_j and CDELTi".into(),
        });
        // A missing entry of CD is zero. An axis that it leaves out altogether keeps its CDELT.
        let from_cd = stated("cd").map(|cd| {
            let left_out = |i: usize| cd[i].iter().all(Option::is_none);
            let matrix = fill(&|i, j| if left_out(i) { cdelt[i] * identity(i, j) } else { cd[i][j].unwrap_or(0.0) });
            Self { matrix, scaled: with(cd), source: "CDi_j".into() }
        });
        match (from_pc, from_cd) {
            (Some(pc), Some(cd)) if pc.matrix == fill(&identity) => cd,
            (Some(pc), Some(cd)) => {
                let differs =
                    |i: usize| (0..N).any(|j| (pc.matrix[i][j] - cd.matrix[i][j]).abs() > 1e-4 * norm(pc.matrix[i]));
                if (0..N).any(differs) {
                    remarks.warn("ignored CDi_j, which disagrees with PCi_j and CDELTi; --spacing settles the size");
                }
                pc
            }
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => {
                let keywords = [format!("CROTA{}", axes[1]), format!("CROTA{}", axes[0]), "CROTA".into()];
                let turn = keywords.iter().find_map(|keyword| {
                    Some((keyword, header.number(&keyword.to_lowercase()).filter(|&angle| angle != 0.0)?))
                });
                let (sin, cos) = turn.map_or(0.0, |turn| turn.1).to_radians().sin_cos();
                let rotation =
                    |i: usize, j: usize| if i < 2 && j < 2 { [[cos, -sin], [sin, cos]][i][j] } else { identity(i, j) };
                let source = turn.map_or("CDELTi".into(), |turn| format!("CDELTi and {}", turn.0));
                Self {
                    matrix: fill(&|i, j| rotation(i, j) * cdelt[j]),
                    scaled: given.map(|step| step.is_some()),
                    source,
                }
            }
        }
    }
}

pub(crate) fn norm<const N: usize>(vector: [f64; N]) -> f64 {
    vector.into_iter().fold(0.0, f64::hypot)
}

/// Warns of the standard's distortions, tables and parameters, none of which is applied but those in `heeded`.
pub(crate) fn warn_of_unheeded(header: &Attributes, heeded: &[&str], remarks: &mut Remarks) {
    // A letter at the end marks another description of the same image.
    let numbered = |name: &str, start| {
        name.strip_prefix(start)
            .is_some_and(|rest| !rest.is_empty() && rest.bytes().all(|c| c.is_ascii_digit() || c == b'_'))
    };
    let bears = |name: &&str| {
        let known = ["a_order", "b_order"].contains(name)
            || ["pv", "ps", "cpdis", "cqdis", "d2imdis"].into_iter().any(|start| numbered(name, start));
        known && header.number(name) != Some(0.0) && !heeded.contains(name)
    };
    let names: Vec<_> = header.names().filter(bears).map(str::to_uppercase).collect();
    if !names.is_empty() {
        let names = crate::text::list(names.iter().map(String::as_str));
        remarks.warn(format!("ignored the WCS keywords {names}, so the pixels are taken as undistorted; reproject the image to apply them"));
    }
}

/// An angle's unit in radians.
pub(crate) fn radians_in(unit: &str) -> Option<f64> {
    match unit.to_lowercase().replace(['-', '_', ' '], "").trim_end_matches('s') {
        "rad" | "radian" => Some(1.0),
        "deg" | "degree" => Some(1_f64.to_radians()),
        "arcmin" | "arcminute" => Some(1_f64.to_radians() / 60.0),
        "arcsec" | "arcsecond" | "asec" => Some(1_f64.to_radians() / 3600.0),
        "ma" => Some(1_f64.to_radians() / 3.6e6),
        _ => None,
    }
}

pub(super) struct FitsWcs;

impl Convention for FitsWcs {
    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        if !subject.catalogue.is_fits() || description.spacing.is_some() {
            return Ok(());
        }
        let header = subject.header();
        // The keywords count the axes from the fastest, and count those of length one and the components' too.
        let long = (1..1000)
            .map_while(|axis| Some((axis, header.number(&format!("naxis{axis}"))?)))
            .filter(|axis| axis.1 != 1.0);
        let long: Vec<usize> = long.map(|axis| axis.0).skip(usize::from(subject.components_last)).take(3).collect();
        let Ok(axes) = <[usize; 3]>::try_from(long) else { return Ok(()) };
        let text = |name: &str, i: usize| header.text(&format!("{name}{}", axes[i]));
        let kinds = [0, 1, 2].map(|i| text("ctype", i).unwrap_or_default().to_uppercase());
        coordinates::check_cartesian(subject, kinds.iter().map(String::as_str), description)?;

        let steps = Steps::of(&header, axes, &mut description.remarks);
        let lengths = [2, 1, 0].map(|stored| subject.shape[stored]);
        let named = kinds.each_ref().map(|kind| axis_of(kind));
        let tables = [0, 1, 2].map(|i| table(subject, named[i].unwrap_or(i), lengths[i]));
        let plain_vectors = ["x", "y", "z"].into_iter().all(|name| subject.catalogue.variable("", name).is_some());
        if plain_vectors || (steps.scaled == [false; 3] && tables.iter().all(Option::is_none)) {
            return Ok(());
        }
        if let Some(missing) = (0..3).find(|&i| !steps.scaled[i] && tables[i].is_none()) {
            if subject.options.spacing.is_none() {
                description
                    .remarks
                    .warn(format!("ignored the WCS, which has no CDELT{}; --spacing gives the spacing", axes[missing]));
            }
            return Ok(());
        }
        warn_of_unheeded(&header, &[], &mut description.remarks);
        for i in (0..3).filter(|&i| tables[i].is_none() && ["-TAB", "-LOG"].iter().any(|code| kinds[i].ends_with(code)))
        {
            description.remarks.warn(format!(
                "took axis {} as even, though CTYPE{0} is {}; save its coordinates as an extension",
                axes[i], kinds[i]
            ));
        }
        let column = |j: usize| steps.matrix.map(|row| row[j]);
        let turned = (0..3).any(|j| steps.matrix[j][j].abs() < (1.0 - 1e-9) * norm(column(j)));
        if turned {
            description.remarks.warn(format!(
                "{} turn the image, which is ignored: the components are taken to lie along its own axes",
                steps.source
            ));
        }

        let mut vector = |i: usize| {
            let number = |name: &str| header.number(&format!("{name}{}", axes[i])).unwrap_or(0.0);
            let step = if turned { norm(column(i)) } else { steps.matrix[i][i] };
            let mut vector = match tables[i] {
                Some(table) => coordinates::read(subject, table, description)?.0,
                None => Vector {
                    values: (1..=lengths[i])
                        .map(|pixel| number("crval") + (pixel as f64 - number("crpix")) * step)
                        .collect(),
                    unit: None,
                    source: steps.source.clone(),
                },
            };
            vector.unit = vector.unit.or(text("cunit", i).map(String::from));
            if let Some(angle) = vector.unit.as_deref().and_then(radians_in)
                && let Some(megametres) = megametres_per_radian(&header, &kinds[i], &mut description.remarks)
            {
                vector.values.iter_mut().for_each(|value| *value *= angle * megametres);
                vector.unit = Some("Mm".into());
                description.remarks.warn(format!(
                    "turned the angles along {} into lengths at the reference point, and took the box as flat",
                    kinds[i]
                ));
            }
            Ok::<_, Error>(vector)
        };
        let [first, second, third] = [vector(0)?, vector(1)?, vector(2)?];
        description.coordinates = Some(Coordinates { vectors: [third, second, first], by_stored_axis: true });
        description.usual_order = Some(AxisOrder::Zyx);
        if let Some(order) = AxisOrder::from_axes([named[2], named[1], named[0]]) {
            description.order.get_or_insert((order, format!("the CTYPE keywords are {}", kinds.join(", "))));
        }
        Ok(())
    }
}

fn axis_of(kind: &str) -> Option<usize> {
    match kind.split('-').next() {
        Some("HPLN" | "HGLN" | "CRLN" | "SOLX") => Some(0),
        Some("HPLT" | "HGLT" | "CRLT" | "SOLY") => Some(1),
        Some("HECH" | "HECR" | "SOLZ") => Some(2),
        _ => axis_named(kind),
    }
}

/// An extension that lists an axis's coordinates, such as `z-coordinate`.
fn table<'c, 'a>(subject: &Subject<'c, 'a>, axis: usize, length: usize) -> Option<&'c Variable<'a>> {
    subject.catalogue.variables.iter().filter(|variable| variable.shape == [length]).find(|variable| {
        let mut names = [Some(variable.leaf()), variable.attributes.text("btype")].into_iter().flatten();
        // Bifrost's one extension may have no name.
        names.any(|name| axis_named(name) == Some(axis))
            || (axis == 2 && variable.name == "hdu1" && !variable.attributes.has("btype"))
    })
}

/// The length that an angle spans on the Sun, along an axis of this `CTYPE`, in capitals.
pub(crate) fn megametres_per_radian(header: &Attributes, kind: &str, remarks: &mut Remarks) -> Option<f64> {
    const ASTRONOMICAL_UNIT: f64 = 1.495_978_707e11;
    let radius = solar_radius(header);
    if is_heliographic(kind) {
        return Some(radius);
    } else if !is_on_the_sky(kind) {
        return None;
    }
    let from_apparent_radius = || Some(1e6 * radius / (header.number("rsun_obs")? / 3600.0).to_radians().sin());
    let distance = header.number("dsun_obs").or_else(from_apparent_radius).unwrap_or_else(|| {
        remarks.warn(
            "assumed that the Sun was 1 au away, since there is no DSUN_OBS or RSUN_OBS; --spacing settles the size",
        );
        ASTRONOMICAL_UNIT
    });
    // The surface at the centre of the disc is one radius nearer than the centre of the Sun.
    Some(distance / 1e6 - radius)
}

/// In Mm.
pub(crate) fn solar_radius(header: &Attributes) -> f64 {
    header.number("rsun_ref").unwrap_or(potbox_grid::LengthUnit::SolarRadius.in_cm() / 100.0) / 1e6
}

pub(crate) fn is_heliographic(kind: &str) -> bool {
    ["CR", "HG", "CARR", "LON", "LAT", "SINE"].iter().any(|start| kind.starts_with(start))
}

pub(crate) fn is_on_the_sky(kind: &str) -> bool {
    ["HP", "SOL", "ARCSEC"].iter().any(|start| kind.starts_with(start))
}
