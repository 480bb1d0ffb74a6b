//! The paper's tables and figures, with the high-order method as a fourth row.

mod figures;
mod measure;
mod paper;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use potbox::grid::output::write_atomically;
use potbox_models::PointSources;

use crate::region::ActiveRegion;
use crate::report::{Table, Targets, short};
use figures::Figures;
use measure::{METHODS, Model, Outcome};
use paper::Printed;

/// How far above the paper's an error may be.
const ERROR_LIMIT: f64 = 1.25;
const HEADER: [&str; 6] = ["Method", "Measure", "Ours", "Paper", "Ratio", "Target"];

#[derive(clap::Args)]
pub struct Options {
    /// A radial-field FITS magnetogram of AR 11158, for Tables 6-10. Without one, a synthetic region stands in
    #[arg(long, value_name = "FILE")]
    magnetogram: Option<PathBuf>,
    /// Stop after the two charges: Tables 1-5 and Figures 1-8
    #[arg(long, conflicts_with = "magnetogram")]
    charges_only: bool,
    /// The folder for the Markdown, CSV and PNG files
    #[arg(short, long, default_value = "tables")]
    output: PathBuf,
}

/// Which entries must match the paper.
#[derive(Clone, Copy, PartialEq)]
enum Claim {
    Everything,
    /// The paper's magnetogram is not published, so other entries can agree only in size.
    VolumeMeans,
    Nothing,
}

struct Report {
    /// With the stem of each one's CSV file.
    tables: Vec<(String, Table)>,
    targets: Targets,
}

pub fn run(options: &Options) -> Result<()> {
    let region = (!options.charges_only).then(|| ActiveRegion::open(options.magnetogram.as_deref())).transpose()?;
    let folder = options.output.as_path();
    std::fs::create_dir_all(folder)?;
    let mut report = Report { tables: Vec::new(), targets: Targets::default() };

    let (charges, grid, name) = (PointSources::two_charges(), PointSources::paper_grid(), "Two charges");
    let model = &Model { field: charges.field(&grid)?, potential: charges.potential(&grid)? };
    let outcomes = &report.add(name, model, &paper::CHARGES, Claim::Everything)?;
    let mut figures = Figures { folder, next_number: 1, name, length: ("", 1.0), model, outcomes };
    figures.magnetogram("Bz")?;
    figures.sections()?;
    figures.height_profiles()?;
    figures.distribution()?;

    if let Some(region) = region {
        let (name, claim) = match region.is_real {
            true => ("Active region", Claim::VolumeMeans),
            false => ("Synthetic region, not the paper's", Claim::Nothing),
        };
        let model = &Model { field: region.paper_box().field()?, potential: region.paper_box().potential()? };
        let outcomes = &report.add(name, model, &paper::ACTIVE_REGION, claim)?;
        let mut figures = Figures { folder, next_number: 9, name, length: (" (Mm)", 1e8), model, outcomes };
        figures.magnetogram("Bz (G)")?;
        figures.height_profiles()?;
        figures.distribution()?;
    }

    let notes = "# The paper's tables\n\nThe ratio is ours over the paper's. The high-order method stands beside \
                 Case I, the paper's best.\nThe paper's times are from an older processor.\n";
    let markdown = report.tables.iter().fold(notes.to_owned(), |text, (_, table)| text + "\n" + &table.markdown());
    println!("{markdown}");
    save(&folder.join("tables.md"), &markdown)?;
    for (stem, table) in &report.tables {
        save(&folder.join(format!("{stem}.csv")), &table.csv())?;
    }
    eprintln!("wrote the tables and figures to {}", folder.display());
    report.targets.finish()
}

fn save(path: &Path, text: &str) -> Result<()> {
    Ok(write_atomically(path, |file| file.write_all(text.as_bytes()))?)
}

impl Report {
    /// Runs every method on a model, and adds its five tables and its times.
    fn add(&mut self, name: &str, model: &Model, printed: &Printed, claim: Claim) -> Result<Vec<Outcome>> {
        let outcomes: Vec<Outcome> =
            METHODS.iter().map(|&(method, _)| Outcome::new(model, method)).collect::<Result<_>>()?;
        let rows = || {
            outcomes.iter().zip(METHODS).enumerate().map(|(index, (outcome, (_, label)))| (index % 3, label, outcome))
        };

        for (offset, (source, region)) in [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().enumerate() {
            let subject = format!(
                "{name}: errors of {} {}",
                ["B and φ", "curl A"][source],
                ["in the volume", "on the surface"][region]
            );
            self.start(printed.first_table + offset, &subject);
            for (case, label, outcome) in rows() {
                let summary = outcome.errors[source].summaries[region];
                let ours = [
                    summary.mean(),
                    summary.median(),
                    summary.max(),
                    summary.weighted(),
                    outcome.potential_errors[region],
                ];
                let theirs: &[f64] =
                    if source == 0 { &printed.field[region][case] } else { &printed.curl[region][case] };
                for ((measure, ours), &theirs) in
                    ["mean", "median", "max", "weighted", "φ"].into_iter().zip(ours).zip(theirs)
                {
                    let held =
                        claim == Claim::Everything || (claim == Claim::VolumeMeans && offset == 0 && measure == "mean");
                    let target = held.then(|| {
                        self.targets.at_most(&format!("{subject}, {label}, {measure}"), ours / theirs, ERROR_LIMIT)
                    });
                    self.push([label, measure], [ours, theirs], claim, target);
                }
            }
        }

        self.start(printed.first_table + 4, &format!("{name}: energy of the inner box"));
        let exact = measure::energies(&model.field, model.potential.view())?;
        for (row, label, energies) in [(0, "Model", exact)]
            .into_iter()
            .chain(rows().map(|(case, label, outcome)| (case + 1, label, outcome.energies)))
        {
            for (column, measure) in ["E", "Eφ", "Evirial"].into_iter().enumerate() {
                let (ours, theirs) = (energies[column], printed.energies[row][column]);
                // The paper's own quadrature moves its rows by up to 1%, so a method is held to our model row too.
                let percent = 100.0 * (ours / theirs - 1.0).abs().max((ours / exact[column] - 1.0).abs());
                let target = (claim == Claim::Everything).then(|| {
                    let limit = self.targets.at_most(&format!("{name}, {label}, {measure}, % off"), percent, 1.0);
                    format!("{}% off: {limit}", short(percent))
                });
                self.push([label, measure], [ours, theirs], claim, target);
            }
        }

        let title = format!("{name}: computing time in seconds");
        self.tables.push((
            format!("times-{}", if printed.first_table == 1 { "charges" } else { "region" }),
            Table::new(title, &HEADER),
        ));
        for (case, label, outcome) in rows() {
            for (column, measure) in ["φ and B", "φ, B and A"].into_iter().enumerate() {
                self.push(
                    [label, measure],
                    [outcome.seconds[column], printed.seconds[case][column]],
                    Claim::VolumeMeans,
                    None,
                );
            }
        }
        Ok(outcomes)
    }

    fn start(&mut self, number: usize, subject: &str) {
        self.tables.push((format!("table-{number:02}"), Table::new(format!("Table {number}. {subject}"), &HEADER)));
    }

    fn push(&mut self, [label, measure]: [&str; 2], [ours, theirs]: [f64; 2], claim: Claim, target: Option<String>) {
        let ratio = if claim == Claim::Nothing { "no match claimed".into() } else { short(ours / theirs) };
        let row = [
            label.into(),
            measure.into(),
            format!("{ours:.4e}"),
            format!("{theirs:.4e}"),
            ratio,
            target.unwrap_or_default(),
        ];
        if let Some((_, table)) = self.tables.last_mut() {
            table.push(row);
        }
    }
}
