//! `potbox info`

use potbox::grid::Quadrature;
use potbox::metrics::fractional_flux;
use potbox::{Centring, NetFlux, NormalField, Units};
use potbox_formats::{Magnetogram, read_magnetogram, read_map};
use potbox_jobs::failure::{Naming, Result};
use potbox_jobs::input::{Input, Reading};
use potbox_jobs::needs::Need;
use potbox_jobs::report::{Report, lengths, rough};
use potbox_jobs::source::Source;
use potbox_jobs::summary;
use serde_json::json;

use crate::arguments::Info;
use crate::console::Console;

pub fn run(args: &Info, console: &Console) -> Result<()> {
    console.start(1, "reading");
    let (reading, name) = (args.reading.get(), args.input.name());
    let failure = match reading.field(&args.input, Need::NOTHING) {
        Ok(input) => return of_cube(input, console),
        Err(failure) => failure,
    };
    // A thin cube could pass for a map in layers, so only a file that is pointed to `extrapolate` counts as one.
    if let Source::File(path) = &args.input
        && failure.message.contains("potbox extrapolate")
        && let Ok(map) = read_map(path)
    {
        // Unless the user gives the unit, a map of another quantity is refused for that reason.
        let map = if reading.field_unit.is_some() { Ok(map) } else { read_magnetogram(path) };
        return of_map(&name, &map.naming(&name)?, &reading, console);
    }
    Err(failure).naming(&name)
}

/// One row for each thing that was taken from the file.
fn with_applied<'a>(report: Report, lines: impl IntoIterator<Item = &'a str>) -> Report {
    lines.into_iter().enumerate().fold(report, |report, (index, line)| match index {
        0 => report.gap().row("Applied", line),
        _ => report.row("", line),
    })
}

fn of_cube(Input { mut about, field, layout, .. }: Input, console: &Console) -> Result<()> {
    about.admit_assumed_gauss();
    let quadrature = Quadrature::new(&about.grid, Quadrature::DEFAULT_DEGREE);
    let flux = NetFlux::of(&NormalField::of(&field), |face, values| {
        quadrature.plane(face.axis(), values).expect("the faces match the grid")
    });
    let (scale, flux_unit) = about.gaussian([1, 2], "Mx");
    let divergence = fractional_flux(&field);

    let text = |key: &str| layout[key].as_str();
    let texts = |key: &str| layout[key].as_array().into_iter().flatten().flat_map(|text| text.as_str());
    let kept = |keyword| about.surface.as_ref()?.keyword(keyword);
    let others: Vec<&str> = texts("other_fields").collect();
    let resampled = (about.centring != Centring::Nodes).then_some(about.resampling_error);
    let report = Report::about(&about)
        .row("Origin", lengths(&about.grid.origin(), about.units))
        .row("Size", lengths(&about.grid.lengths(), about.units))
        .gap()
        .row_if("Format", text("format"))
        .row_if("Field", text("field"))
        .row_if("Other fields", (!others.is_empty()).then(|| others.join(", ")))
        .row("Field unit", about.units.field().map_or("not given".into(), |unit| unit.to_string()))
        .row_if("Axis order", text("axes").zip(text("axes_reason")).map(|(axes, why)| format!("{axes}, because {why}")))
        .row_if("Written by", text("potbox_version").map(|version| format!("potbox {version}")))
        .row_if("Method", text("method"))
        .row_if("Settings", text("settings"))
        .row_if("Gauge", text("gauge"))
        .row_if("Magnetogram", kept("SRCFILE"))
        .row_if("HARP", kept("HARPNUM"))
        .row_if("NOAA region", kept("NOAA_AR"));
    let report = with_applied(report, texts("applied"))
        .gap()
        .row_if(
            "Resampling",
            resampled.map(|error| format!("{} as the estimated relative error on the nodes", rough(error))),
        )
        .row("Net flux", summary::net_flux(scale * flux.net(), flux_unit, flux.imbalance()))
        .row("Divergence", format!("{} as the mean fractional flux of a cell", rough(divergence)));
    let measures = json!({
        "origin": about.grid.origin(), "net_flux": scale * flux.net(), "flux_imbalance": flux.imbalance(),
        "fractional_flux": divergence, "resampling_error": resampled, "magnetogram": kept("SRCFILE"),
    });
    console.result(&about, &about.record([layout, measures]), report)
}

fn of_map(name: &str, map: &Magnetogram, reading: &Reading, console: &Console) -> Result<()> {
    const FORMAT: &str = "FITS magnetogram";
    let ((nx, ny), region) = (map.values().dim(), map.region());
    let (pixel, length_unit) = match reading.spacing {
        Some(spacing) => (Some([0, 1].map(|axis| spacing.values()[axis])), spacing.unit()),
        None => map.pixel_size().unzip(),
    };
    let field_unit = reading.field_unit.or(map.field_unit()).map(|unit| unit.to_string());
    if console.is_json() {
        console.print(json!({
            "input": name, "shape": [nx, ny], "spacing": pixel.unwrap_or([1.0; 2]),
            "length_unit": length_unit.map(|unit| unit.to_string()), "field_unit": field_unit,
            "time": map.time(), "format": FORMAT, "applied": map.applied(), "notes": map.notes(),
            "warnings": map.warnings(), "harp": region.harp(), "noaa": region.noaa(), "quality": region.quality(),
            "longitude": region.longitude(), "latitude": region.latitude(),
        }))?;
    } else {
        let report = Report::default()
            .row("Input", name)
            .row("Pixels", format!("{nx} x {ny}"))
            .row("Pixel size", pixel.map_or("not given".into(), |pixel| lengths(&pixel, Units::new(length_unit, None))))
            .row_if("Time", map.time())
            .row_if("HARP", region.harp().map(|number| number.to_string()))
            .row_if("NOAA region", region.noaa().map(|number| number.to_string()))
            .row_if(
                "Place",
                region
                    .longitude()
                    .zip(region.latitude())
                    .map(|(west, north)| format!("{west:.1}° west, {north:.1}° north")),
            )
            .row("Format", format!("{FORMAT}, for `potbox extrapolate`"))
            .row("Field unit", field_unit.as_deref().unwrap_or("not given"));
        console.print(with_applied(report, map.applied().iter().map(String::as_str)))?;
    }
    map.notes().iter().for_each(|note| console.note(note));
    map.warnings().iter().for_each(|warning| console.warning(warning));
    Ok(())
}
