//! `potbox info`

use potbox::grid::Quadrature;
use potbox::metrics::fractional_flux;
use potbox::{NetFlux, NormalField};
use potbox_jobs::failure::{Kind, Naming, Result};
use potbox_jobs::input::Input;
use potbox_jobs::magnetogram::Magnetogram;
use potbox_jobs::needs::Need;
use potbox_jobs::report::{Report, lengths, rough};
use potbox_jobs::source::Source;
use potbox_jobs::summary;
use serde_json::json;

use crate::arguments::Info;
use crate::console::Console;

pub fn run(args: &Info, console: &Console) -> Result<()> {
    console.start(1, "reading");
    let failure = match args.reading.get().field(&args.input, Need::NOTHING) {
        Ok(input) => return of_cube(input, console),
        Err(failure) => failure,
    };
    let may_be_a_map = failure.kind == Kind::Data && matches!(args.input, Source::File(_));
    match may_be_a_map.then(|| Magnetogram::load(&args.input)) {
        Some(Ok(map)) => of_map(&map.overridden(args.reading.get().spacing, args.reading.get().field_unit)?, console),
        _ => Err(failure).naming(&args.input.name()),
    }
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
    let others: Vec<&str> = layout["other_fields"].as_array().into_iter().flatten().flat_map(|n| n.as_str()).collect();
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
        .row_if("Gauge", text("gauge"))
        .gap()
        .row("Net flux", summary::net_flux(scale * flux.net(), flux_unit, flux.imbalance()))
        .row("Divergence", format!("{} as the mean fractional flux of a cell", rough(divergence)));
    let measures = json!({
        "origin": about.grid.origin(), "net_flux": scale * flux.net(), "flux_imbalance": flux.imbalance(),
        "fractional_flux": divergence,
    });
    console.result(&about, &about.record([layout, measures]), report)
}

fn of_map(map: &Magnetogram, console: &Console) -> Result<()> {
    const FORMAT: &str = "FITS magnetogram";
    let (nx, ny) = map.values.dim();
    let field_unit = map.units.field().map(|unit| unit.to_string());
    if console.is_json() {
        return console.print(json!({
            "input": map.name, "shape": [nx, ny], "spacing": map.pixel.unwrap_or([1.0; 2]),
            "length_unit": map.units.length().map(|unit| unit.to_string()), "field_unit": field_unit,
            "time": map.time, "format": FORMAT, "notes": [], "warnings": [],
        }));
    }
    let report = Report::default()
        .row("Input", &map.name)
        .row("Pixels", format!("{nx} x {ny}"))
        .row("Pixel size", map.pixel.map_or("not given".into(), |pixel| lengths(&pixel, map.units)))
        .row_if("Time", map.time.as_ref())
        .row("Format", format!("{FORMAT}, for `potbox extrapolate`"))
        .row("Field unit", field_unit.as_deref().unwrap_or("not given"));
    console.print(report)
}
