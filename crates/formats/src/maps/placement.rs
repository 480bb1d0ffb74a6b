//! Where the pixels of a FITS map lie on the Sun: their size, and which way is west and north.
//!
//! The projections are those of Calabretta and Greisen (2002), as Thompson (2006) applies them to the Sun.

use potbox_grid::LengthUnit;

use crate::containers::attributes::Attributes;
use crate::conventions::fits_wcs::{
    Steps, is_heliographic, is_on_the_sky, megametres_per_radian, norm, radians_in, solar_radius, warn_of_unheeded,
};
use crate::remarks::Remarks;
use crate::surface::{Surface, spelt};

/// A pixel size that varies more than this over the map is worth a warning.
const MAX_VARIATION: f64 = 0.1;

/// How distances on the map relate to those on the Sun. The numbers are in radians.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Projection {
    /// They are the same, at least near the reference point.
    Faithful,
    /// Latitude is y plus this.
    Plate(f64),
    /// Its sine is `offset` plus `stretch` times y.
    EqualArea {
        offset: f64,
        stretch: f64,
    },
    Mercator,
}

/// How the globe of a heliographic map's projection is turned from the Sun's own. The numbers are in radians.
#[derive(Debug, Clone, Copy)]
struct Globe {
    /// The point of the Sun at which the projection's equator meets its central meridian.
    longitude: f64,
    latitude: f64,
    is_carrington: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Placement {
    /// The stored map's pixel counts.
    shape: [usize; 2],
    /// The steps to the west (the first row) and north for a step along each stored axis, before the projection.
    matrix: [[f64; 2]; 2],
    /// The reference pixel, counted from 0.
    reference: [f64; 2],
    projection: Projection,
    globe: Option<Globe>,
    /// `CTYPE` and `CRVAL`, in degrees, to the west and the north, as the standard would have them.
    world: Option<[(String, f64); 2]>,
    /// The length of a step of 1.
    scale: Option<(f64, LengthUnit)>,
    /// The stored axes that become x and y, and whether each is reversed.
    pub(super) upright: [(usize, bool); 2],
}

impl Placement {
    pub(super) fn of(header: &Attributes, shape: [usize; 2], remarks: &mut Remarks) -> Self {
        let long = (1..1000)
            .map_while(|axis| Some((axis, header.number(&format!("naxis{axis}"))?)))
            .filter(|axis| axis.1 != 1.0);
        let axes = <[usize; 2]>::try_from(long.map(|axis| axis.0).take(2).collect::<Vec<_>>()).unwrap_or([1, 2]);
        let Steps { mut matrix, scaled, source } = Steps::of(header, axes, remarks);
        let reference = [0, 1].map(|i| {
            header.number(&format!("crpix{}", axes[i])).map_or((shape[i] as f64 - 1.0) / 2.0, |pixel| pixel - 1.0)
        });
        let mut world = axes.map(|number| WorldAxis::of(header, number));
        if world[0].is_northward() && !world[1].is_northward() {
            world.swap(0, 1);
            matrix.swap(0, 1);
        }
        let mut placement = Self {
            shape,
            matrix,
            reference,
            projection: Projection::Faithful,
            globe: None,
            world: None,
            scale: None,
            upright: [(0, false), (1, false)],
        };
        if scaled == [true; 2] {
            placement.find_scale(header, &world, remarks);
        }
        let [[a, b], [c, d]] = placement.matrix;
        if !(a * d - b * c).is_normal() {
            remarks.warn(format!("ignored {source}, which give the pixels no area; give --spacing"));
            return Self { scale: None, ..placement };
        }
        placement.turn_upright(&source, remarks);
        match placement.pixel_size(placement.centre()) {
            Some(([dx, dy], unit)) => {
                remarks.apply(format!("pixel size {dx:.6} x {dy:.6} {unit}"), format!("{source}, CUNITi and CTYPEi"))
            }
            None if scaled != [false; 2] => remarks.warn(format!(
                "{source} give no size on the Sun with CTYPE {:?} and CUNIT {:?}; give --spacing",
                world.each_ref().map(|axis| &axis.kind),
                world.each_ref().map(|axis| axis.unit.unwrap_or_default()),
            )),
            None => {}
        }
        placement
    }

    /// The middle of the upright map.
    pub(super) fn centre(&self) -> [f64; 2] {
        self.upright.map(|(stored, _)| (self.shape[stored] as f64 - 1.0) / 2.0)
    }

    /// The size along x and y of the pixel at these indices of the upright map.
    pub(super) fn pixel_size(&self, pixel: [f64; 2]) -> Option<([f64; 2], LengthUnit)> {
        let ((scale, unit), steps) = (self.scale?, self.steps_at(self.stored(pixel)));
        let size = self.upright.map(|(axis, _)| scale * norm(steps.map(|row| row[axis])));
        size.iter().all(|length| (1e-30..=1e30).contains(length)).then_some((size, unit))
    }

    /// The heliographic longitude and latitude, in degrees, at these indices of the upright map.
    pub(super) fn on_the_sun(&self, pixel: [f64; 2]) -> Option<[f64; 2]> {
        let (globe, [x, y]) = (self.globe?, self.on_the_globe(self.stored(pixel)));
        let (sin, cos) = globe.latitude.sin_cos();
        let [front, west, north] = [y.cos() * x.cos(), y.cos() * x.sin(), y.sin()];
        let place = [globe.longitude + west.atan2(front * cos - north * sin), (front * sin + north * cos).asin()];
        place.iter().all(|angle| angle.is_finite()).then(|| place.map(f64::to_degrees))
    }

    /// The map's WCS over the indices of the upright map, if it is one of the Sun's surface or of the sky around it.
    pub(super) fn surface(&self) -> Option<Surface> {
        let [(west, longitude), (north, latitude)] = self.world.clone().filter(|_| self.scale.is_some())?;
        let matrix @ [[a, b], [c, d]] =
            self.matrix.map(|row| self.upright.map(|(axis, reversed)| if reversed { -row[axis] } else { row[axis] }));
        let [x, mut y] = self.offset(self.stored([0.0; 2]));
        if let Projection::Plate(offset) | Projection::EqualArea { offset, .. } = self.projection {
            y += offset;
        }
        let reference = [b * y - d * x, c * x - a * y].map(|index| index / (a * d - b * c));
        let values = vec![
            ("CTYPE1", west),
            ("CTYPE2", north),
            ("CUNIT1", "deg".into()),
            ("CUNIT2", "deg".into()),
            ("CRVAL1", spelt(longitude)?),
            ("CRVAL2", spelt(latitude)?),
        ];
        let matrix = matrix.map(|row| row.map(f64::to_degrees));
        reference.iter().all(|index| index.is_finite()).then_some(Surface { reference, matrix, values })
    }

    pub(super) fn is_carrington(&self) -> bool {
        self.globe.is_some_and(|globe| globe.is_carrington)
    }

    /// Whether the map holds more than can be seen at one time.
    pub(super) fn is_synoptic(&self) -> bool {
        (0..2).any(|axis| (self.matrix[0][axis] * self.shape[axis] as f64).abs() > std::f64::consts::PI)
    }

    /// The directions of x and y at these indices of the upright map, each as its westward and northward part.
    ///
    /// A SHARP is projected about its own centre (Sun 2013), so its y points north only on its central column.
    pub(super) fn directions(&self, pixel: [f64; 2]) -> [[f64; 2]; 2] {
        let stored = self.stored(pixel);
        // The Sun's pole, seen from the pixel along the projection's own parallel and meridian.
        let pole = self.globe.map_or([0.0, 1.0], |globe| {
            let ([x, y], (sin, cos)) = (self.on_the_globe(stored), globe.latitude.sin_cos());
            [-sin * x.sin(), cos * y.cos() - sin * y.sin() * x.cos()]
        });
        let steps = self.steps_at(stored);
        let directions = self.upright.map(|(axis, reversed)| {
            let step = steps.map(|row| if reversed { -row[axis] } else { row[axis] });
            let parts = [step[0] * pole[1] - step[1] * pole[0], step[0] * pole[0] + step[1] * pole[1]];
            parts.map(|part| part / norm(parts))
        });
        if directions.as_flattened().iter().all(|part| part.is_finite()) {
            directions
        } else {
            [[1.0, 0.0], [0.0, 1.0]]
        }
    }

    /// The indices in the stored map of these in the upright one.
    fn stored(&self, pixel: [f64; 2]) -> [f64; 2] {
        let mut stored = [0.0; 2];
        for ((axis, reversed), index) in self.upright.into_iter().zip(pixel) {
            stored[axis] = if reversed { self.shape[axis] as f64 - 1.0 - index } else { index };
        }
        stored
    }

    /// The longitude and latitude of a stored pixel on the projection's own globe.
    fn on_the_globe(&self, pixel: [f64; 2]) -> [f64; 2] {
        let [x, y] = self.offset(pixel);
        let latitude = match self.projection {
            Projection::Faithful => y,
            Projection::Plate(offset) => offset + y,
            Projection::EqualArea { offset, stretch } => (offset + stretch * y).asin(),
            Projection::Mercator => y.sinh().atan(),
        };
        [x, latitude]
    }

    /// The place of a stored pixel in the plane of the projection.
    fn offset(&self, pixel: [f64; 2]) -> [f64; 2] {
        self.matrix.map(|row| row[0] * (pixel[0] - self.reference[0]) + row[1] * (pixel[1] - self.reference[1]))
    }

    /// `matrix` on the Sun itself. It is NaN beyond a pole.
    fn steps_at(&self, pixel: [f64; 2]) -> [[f64; 2]; 2] {
        let y = self.offset(pixel)[1];
        let factors = match self.projection {
            Projection::Faithful => [1.0; 2],
            Projection::Plate(offset) => {
                [Some((offset + y).cos()).filter(|&cosine| cosine > 0.0).unwrap_or(f64::NAN), 1.0]
            }
            Projection::EqualArea { offset, stretch } => {
                let cosine = (1.0 - (offset + stretch * y).powi(2)).sqrt();
                [cosine, stretch / cosine]
            }
            Projection::Mercator => [1.0 / y.cosh(); 2],
        };
        [0, 1].map(|i| self.matrix[i].map(|step| step * factors[i]))
    }

    fn stored_centre(&self) -> [f64; 2] {
        self.shape.map(|count| (count as f64 - 1.0) / 2.0)
    }

    fn scale_rows(&mut self, factors: [f64; 2]) {
        self.matrix = [0, 1].map(|i| self.matrix[i].map(|step| step * factors[i]));
    }

    fn find_scale(&mut self, header: &Attributes, [west, north]: &[WorldAxis; 2], remarks: &mut Remarks) {
        let lambda = format!("pv{}_1", north.number);
        warn_of_unheeded(header, &[if north.code() == "CEA" { &lambda } else { "" }], remarks);
        // A unit on one axis alone is meant for both.
        let units = [west.unit.or(north.unit), north.unit.or(west.unit)];
        if let [Some(Ok(unit)), Some(Ok(other))] = units.map(|unit| unit.map(str::parse::<LengthUnit>)) {
            self.scale_rows([1.0, other.in_cm() / unit.in_cm()]);
            self.scale = Some((1.0, unit));
            return;
        }
        let in_arcseconds = units[0].and_then(radians_in).is_some_and(|angle| angle < 1e-3);
        let kind = match (west.kind.as_str(), units[0]) {
            (kind, _) if is_heliographic(kind) || is_on_the_sky(kind) => kind,
            (kind, _) if kind.starts_with("RA") || kind.contains("LON") => return,
            (_, None) => return,
            _ if in_arcseconds => "HPLN",
            _ => "HGLN",
        };
        // The standard's default is degrees, but older solar images leave out their arcseconds.
        let default = if is_on_the_sky(kind) && norm(self.matrix[0]) > 0.01 { "arcsec" } else { "deg" };
        if units[0].is_none() && default == "arcsec" {
            remarks.warn("assumed that CDELT is in arcseconds, since there is no CUNIT; --spacing settles the size");
        }
        // GONG's synoptic maps do not say so, but only steps in the sine can take a CEA map of 360° from -1 to 1.
        let spans = [0, 1].map(|i| (self.matrix[i][i] * self.shape[i] as f64).abs());
        let from_gong = header.text("telescop").is_some_and(|name| name.ends_with("GONG"));
        let in_sines = north.unit.is_some_and(|unit| unit.to_lowercase().starts_with("sin"))
            || north.kind.starts_with("SINE")
            || (north.code() == "CEA" && ((from_gong && north.unit.is_none()) || (spans[0] > 350.0 && spans[1] < 2.1)));
        let angles =
            [west.unit.or(north.unit.filter(|_| !in_sines)), units[1]].map(|unit| radians_in(unit.unwrap_or(default)));
        let [Some(x_angle), Some(y_angle)] = [angles[0], if in_sines { Some(1.0) } else { angles[1] }] else { return };
        self.scale_rows([x_angle, y_angle]);
        self.scale = megametres_per_radian(header, kind, remarks).map(|scale| (scale, LengthUnit::Megametre));
        let reference = [west.value * x_angle, north.value * y_angle];
        let is_zenithal = ["TAN", "SIN", "ARC", "AZP", "SZP", "STG", "ZEA", "ZPN", "AIR"].contains(&north.code());
        let usual_pole = if is_zenithal || north.value < 0.0 { 180.0 } else { 0.0 };
        if let Some(pole) =
            header.number("lonpole").filter(|pole| (pole - usual_pole) % 360.0 != 0.0 && !north.code().is_empty())
        {
            remarks.warn(format!("ignored LONPOLE = {pole}, so north may not be along y"));
        }
        let code = match north.code() {
            _ if in_sines => "CEA",
            "" if is_on_the_sky(kind) => "TAN",
            "" => "CAR",
            code => code,
        };
        let family = if is_on_the_sky(kind) { "HP" } else { &kind[..2] };
        // Without a projection's code the latitude is an offset, which `surface` puts in the reference point.
        let latitude = if in_sines || (north.code().is_empty() && family != "HP") { 0.0 } else { reference[1] };
        self.world = (["HP", "HG", "CR"].contains(&family) && kind == west.kind).then(|| {
            [
                (format!("{family}LN-{code}"), reference[0].to_degrees()),
                (format!("{family}LT-{code}"), latitude.to_degrees()),
            ]
        });
        if is_on_the_sky(kind) {
            return self.check_foreshortening(reference, solar_radius(header), remarks);
        }

        // With a projection's code, the reference point is on the projection's own equator, wherever it is on the Sun.
        self.projection = match north.code() {
            _ if in_sines => Projection::EqualArea { offset: reference[1], stretch: 1.0 },
            "CEA" => Projection::EqualArea { offset: 0.0, stretch: header.number(&lambda).unwrap_or(1.0) },
            "CAR" => Projection::Plate(0.0),
            "MER" => Projection::Mercator,
            "" if is_heliographic(&north.kind) => Projection::Plate(reference[1]),
            _ => Projection::Faithful,
        };
        let is_oblique = !in_sines && !north.code().is_empty();
        self.globe = is_heliographic(&west.kind).then(|| Globe {
            longitude: reference[0],
            latitude: if is_oblique { reference[1] } else { 0.0 },
            is_carrington: !west.kind.starts_with("HG"),
        });
        if in_sines && self.matrix[0][0] < 0.0 && header.has("car_rot") {
            self.scale_rows([-1.0, 1.0]);
            remarks.note(
                "kept longitude rising with x, since the negative CDELT1 of a synoptic chart counts Carrington time",
            );
        }
        self.check_projection(north.code(), remarks);
    }

    fn check_projection(&self, code: &str, remarks: &mut Remarks) {
        let centre = self.stored_centre();
        let corners = [[0.0; 2], self.shape.map(|count| count as f64 - 1.0)];
        if self.projection == Projection::Faithful {
            if !code.is_empty() && corners.iter().any(|&corner| norm(self.offset(corner)) > 0.3) {
                remarks.warn(format!(
                    "took the pixel size at the reference point, far from which the {code} projection changes it"
                ));
            }
        } else {
            let width = |pixel| norm(self.steps_at(pixel)[0]);
            let change = (width(centre) / norm(self.matrix[0]) - 1.0).abs();
            if change > 1e-3 {
                let latitude = (width(centre) / norm(self.matrix[0])).acos().to_degrees();
                remarks.note(format!(
                    "took the pixel size at the map's centre, {latitude:.1}° from its projection's equator"
                ));
            }
            if !corners.iter().all(|&corner| (width(corner) / width(centre) - 1.0).abs() <= MAX_VARIATION) {
                remarks.warn(
                    "the pixel size varies by more than 10% over the map, which is taken as flat; use a small --window",
                );
            }
        }
    }

    /// `reference` is the angle from the centre of the disc to the reference pixel, and `radius` is in Mm.
    fn check_foreshortening(&self, reference: [f64; 2], radius: f64, remarks: &mut Remarks) {
        let Some((scale, _)) = self.scale else { return };
        let offset = self.offset(self.stored_centre());
        let from_centre = norm([0, 1].map(|i| reference[i] + offset[i])) * scale / radius;
        let half_width = norm([0, 1].map(|i| self.offset([0.0; 2])[i] - offset[i])) * scale / radius;
        // Beyond this share of the radius, a pixel is more than 10% longer on the Sun than it looks.
        if from_centre.max(half_width) > 0.42 {
            remarks.warn(
                "the pixel size is that at the centre of the disc, and the map lies or reaches far from there, where the \
                 surface is foreshortened; reproject it, as to CEA",
            );
        }
    }

    /// Finds the quarter turn or mirror that puts west nearest to +x and north nearest to +y.
    fn turn_upright(&mut self, source: &str, remarks: &mut Remarks) {
        let steps = Some(self.steps_at(self.stored_centre()))
            .filter(|steps| steps.as_flattened().iter().all(|step| step.is_finite()));
        let steps @ [[a, b], [c, d]] = steps.unwrap_or(self.matrix);
        let stored = if (b * c).abs() > (a * d).abs() { [1, 0] } else { [0, 1] };
        self.upright = [0, 1].map(|i| (stored[i], steps[i][stored[i]] < 0.0));
        if self.upright != [(0, false), (1, false)] {
            let action = if a * d - b * c < 0.0 { "mirrored" } else { "turned" };
            remarks.note(format!("{action} the map so that west is along +x and north along +y, by {source}; pixels are counted after that"));
        }
        // The angles by which x and y are still turned from west and north.
        let [x, y] =
            [0, 1].map(|i| (steps[1 - i][stored[i]] / steps[i][stored[i]]).atan().to_degrees() * [1.0, -1.0][i]);
        if (x - y).abs() > 0.5 {
            remarks.warn(format!(
                "took the pixels as rectangles, though {source} skew them by {:.1}°; reproject the map",
                (x - y).abs()
            ));
        } else if x.abs() > 0.5 {
            remarks.warn(format!("x and y follow the pixels, which {source} rotate by {x:.1}° from west and north"));
        }
    }
}

struct WorldAxis<'h> {
    number: usize,
    /// `CTYPE`, in capitals.
    kind: String,
    unit: Option<&'h str>,
    /// `CRVAL`
    value: f64,
}

impl<'h> WorldAxis<'h> {
    fn of(header: &'h Attributes, number: usize) -> Self {
        Self {
            number,
            kind: header.text(&format!("ctype{number}")).unwrap_or_default().to_uppercase(),
            unit: header.text(&format!("cunit{number}")),
            value: header.number(&format!("crval{number}")).unwrap_or(0.0),
        }
    }

    /// The three letters of the projection, or nothing.
    fn code(&self) -> &str {
        self.kind.get(4..8).and_then(|rest| rest.strip_prefix('-')).unwrap_or_default()
    }

    fn is_northward(&self) -> bool {
        self.kind.get(2..4) == Some("LT")
            || self.kind.starts_with("LAT")
            || ["Y", "SOLAR_Y", "SOLAR-Y", "SOLY"].contains(&self.kind.as_str())
    }
}
