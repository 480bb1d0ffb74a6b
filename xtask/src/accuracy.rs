//! The high-order method against exact fields, and against Case II where the data are rough.

use std::path::PathBuf;

use anyhow::Result;
use potbox::metrics::{Region, RelativeErrors};
use potbox::{Face, Field, FieldView, Grid, Method, NormalField, Solver, Units};
use potbox_models::{Model, PointSources, Twisted};

use crate::region::ActiveRegion;
use crate::report::{Table, Targets, median, short};
use crate::seeded::Seeded;

#[derive(clap::Args)]
pub struct Options {
    /// A radial-field FITS magnetogram. Without one, a synthetic region stands in and its rows have no targets
    #[arg(long, value_name = "FILE")]
    magnetogram: Option<PathBuf>,
    /// Seed of the windows and the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

struct Study {
    table: Table,
    targets: Targets,
    random: Seeded,
}

pub fn run(options: &Options) -> Result<()> {
    let region = ActiveRegion::open(options.magnetogram.as_deref())?;
    let title = format!("Relative errors of the high-order method, with {}", region.name());
    let table = Table::new(title, &["Case", "Measure", "Value", "Target"]);
    let mut study = Study { table, targets: Targets::default(), random: Seeded::new(options.seed) };
    study.smooth()?;
    study.noisy()?;
    study.windows(&region)?;
    let field = region.paper_box().field()?;
    let mean = errors(Method::HighOrder, &NormalField::of(&field), field.view())?.summary(Region::Volume).mean();
    study.row("Active region, the paper's box", "volume mean", mean, region.is_real.then_some(1.4e-4));
    study.budgets(&field, region.is_real)?;
    println!("{}", study.table.markdown());
    study.targets.finish()
}

fn errors(method: Method, faces: &NormalField, exact: FieldView) -> Result<RelativeErrors> {
    Ok(RelativeErrors::new(&Solver::new(faces.grid(), method)?.solve(faces)?.field()?, exact)?)
}

/// The high-order mean error in the volume, over Case II's.
fn ratio_to_fourier(faces: &NormalField, exact: FieldView) -> Result<f64> {
    let (ours, fourier) = (errors(Method::HighOrder, faces, exact)?, errors(Method::Fourier, faces, exact)?);
    Ok(ours.summary(Region::Volume).mean() / fourier.summary(Region::Volume).mean())
}

impl Study {
    fn row(&mut self, case: &str, measure: &str, value: f64, limit: Option<f64>) {
        let target =
            limit.map_or("none".into(), |limit| self.targets.at_most(&format!("{case}, {measure}"), value, limit));
        self.table.push([case.into(), measure.into(), short(value), target]);
    }

    fn smooth(&mut self) -> Result<()> {
        let grid = PointSources::paper_grid();
        let field = PointSources::two_charges().field(&grid)?;
        let found = errors(Method::HighOrder, &NormalField::of(&field), field.view())?;
        self.row("Two charges", "volume mean", found.summary(Region::Volume).mean(), Some(7e-6));
        self.row("Two charges", "surface mean", found.summary(Region::Surface).mean(), Some(1e-5));
        self.row("Two charges", "surface maximum", found.summary(Region::Surface).max(), Some(2.5e-4));

        let finer =
            Grid::new(grid.shape().map(|n| 2 * n - 1), grid.spacing().map(|h| h / 2.0))?.with_origin(grid.origin())?;
        let field = PointSources::two_charges().field(&finer)?;
        let mean = errors(Method::HighOrder, &NormalField::of(&field), field.view())?.summary(Region::Volume).mean();
        self.row("Two charges, half the spacing", "volume mean", mean, Some(5e-8));

        let mut means = Vec::new();
        for _ in 0..40 {
            let random = &mut self.random;
            let grid = Grid::new([0; 3].map(|_| random.integer(25, 50)), [0; 3].map(|_| random.uniform(0.8, 1.25)))?;
            let [lx, ly, _] = grid.lengths();
            let mut source =
                |_| (random.normal(), [random.uniform(0.0, lx), random.uniform(0.0, ly), -random.uniform(4.0, 10.0)]);
            let field = PointSources::new([0; 3].map(&mut source))?.field(&grid)?;
            means.push(
                errors(Method::HighOrder, &NormalField::of(&field), field.view())?.summary(Region::Volume).mean(),
            );
        }
        let case = "40 seeded sets of charges, 4 to 10 cells deep";
        self.row(case, "median volume mean", median(means.iter().copied()), None);
        self.row(case, "worst volume mean", means.iter().copied().fold(0.0, f64::max), None);
        Ok(())
    }

    /// In a single draw, noise can cancel Case II's own error, and then even an exact method looks worse. So the target
    /// is held on the mean over draws, and the worst draw is shown beside that of Case II with its own error taken out.
    fn noisy(&mut self) -> Result<()> {
        const DRAWS: usize = 40;
        let field = PointSources::two_charges().field(&PointSources::paper_grid())?;
        let (grid, exact) = (field.grid(), NormalField::of(&field));
        let [high_order, fourier] = [Solver::new(grid, Method::HighOrder)?, Solver::new(grid, Method::Fourier)?];
        let own_error = fourier.solve(&exact)?.field()?.into_array() - field.array();
        let mean_error =
            |found: &Field| Ok::<_, anyhow::Error>(RelativeErrors::new(found, &field)?.summary(Region::Volume).mean());
        let (mut worst_mean, mut worst_draw, mut worst_ideal) = (0.0f64, 0.0f64, 0.0f64);
        // In proportion to each value, and to the RMS of its face.
        for (level, local) in
            [0.001, 0.003, 0.01, 0.03, 0.1].into_iter().flat_map(|level| [(level, true), (level, false)])
        {
            let (mut our_sum, mut their_sum) = (0.0, 0.0);
            for _ in 0..DRAWS {
                let faces = Face::ALL.map(|face| {
                    let rms = exact.face(face).pow2().mean().unwrap_or(0.0).sqrt();
                    exact
                        .face(face)
                        .mapv(|value| value + level * self.random.normal() * if local { value } else { rms })
                });
                let faces = NormalField::new(grid, faces.each_ref().map(|face| face.view()))?;
                let case_two = fourier.solve(&faces)?.field()?;
                let (ours, theirs) = (mean_error(&high_order.solve(&faces)?.field()?)?, mean_error(&case_two)?);
                let ideal = mean_error(&Field::new(grid, case_two.into_array() - &own_error)?)?;
                (our_sum, their_sum) = (our_sum + ours, their_sum + theirs);
                (worst_draw, worst_ideal) = (worst_draw.max(ours / theirs), worst_ideal.max(ideal / theirs));
            }
            worst_mean = worst_mean.max(our_sum / their_sum);
        }
        let case = "Two charges, 0.1% to 10% noise, 40 draws a level";
        self.row(case, "volume mean over Case II's, worst level", worst_mean, Some(1.2));
        self.row(case, "the same in the worst single draw", worst_draw, None);
        self.row(case, "that for Case II less its own error", worst_ideal, None);
        let ratio = ratio_to_fourier(&exact.map(|_, value| f64::from(value as f32)), field.view())?;
        self.row("Two charges in float32", "volume mean over Case II's", ratio, Some(1.2));
        Ok(())
    }

    fn budgets(&mut self, region: &Field, is_real: bool) -> Result<()> {
        let budget = |field: &Field| potbox::budget(field, Units::default());
        let twisted = budget(&Model::Twisted.field([33; 3])?)?;
        for (name, found, exact, limit) in [
            ("free energy", twisted.free_energy(), Twisted::FREE_ENERGY, 1e-6),
            ("H", twisted.relative_helicity(), Twisted::HELICITY_J + Twisted::HELICITY_PJ2, 2e-6),
            ("Hj", twisted.helicity_j(), Twisted::HELICITY_J, 2e-6),
            ("2Hpj", twisted.helicity_pj2(), Twisted::HELICITY_PJ2, 2e-6),
        ] {
            self.row("Budget of the twisted field, 33³", name, (found.value() / exact - 1.0).abs(), Some(limit));
        }

        let charges = Model::Charges.field(Model::Charges.default_shape())?;
        for (case, field, limit) in [
            ("Budget of the two charges", &charges, Some(2e-5)),
            ("Budget of the active region", region, is_real.then_some(1e-3)),
        ] {
            let found = budget(field)?;
            let free = found.free_energy();
            self.row(case, "size of free energy over E", free.value().abs() / found.energy().value(), limit);
            self.row(case, "size of free energy over its bar", free.value().abs() / free.error(), Some(1.0));
        }

        let (coarse, fine) = (budget(&Model::LowLou.field([65; 3])?)?, budget(&Model::LowLou.field([129; 3])?)?);
        for (name, coarse, fine) in [
            ("change in free energy", coarse.free_energy(), fine.free_energy()),
            ("change in H", coarse.relative_helicity(), fine.relative_helicity()),
        ] {
            self.row(
                "Budget of Low and Lou, 65³ to 129³",
                name,
                (coarse.value() / fine.value() - 1.0).abs(),
                Some(1e-3),
            );
        }
        Ok(())
    }

    /// Boxes cut from one large extrapolation. Every other one has a side through a sunspot.
    fn windows(&mut self, region: &ActiveRegion) -> Result<()> {
        let mut ratios = Vec::new();
        for bin in [1, 2] {
            let field = region.extrapolation().bin(bin).height(80).field()?;
            let [nx, ny, _] = field.grid().shape();
            let bottom = NormalField::of(&field).face(Face::BOTTOM).abs();
            let peak = bottom.fold(0.0, |peak: f64, &value| peak.max(value));
            let spots: Vec<_> =
                bottom.indexed_iter().filter(|&(_, &value)| value > 0.6 * peak).map(|(at, _)| at).collect();
            for window in 0..10 {
                let random = &mut self.random;
                let (width, depth) = (random.integer(48, 140).min(nx), random.integer(48, 120).min(ny));
                let (mut x, mut y) = (random.integer(0, nx - width), random.integer(0, ny - depth));
                if window % 2 == 0 {
                    let spot = spots[random.integer(0, spots.len() - 1)];
                    (x, y) =
                        (spot.0.min(nx - width), spot.1.saturating_sub(random.integer(0, depth - 1)).min(ny - depth));
                }
                let exact = field.view().crop(&[x..x + width, y..y + depth, 0..random.integer(40, 80)])?;
                ratios.push(ratio_to_fourier(&NormalField::of(exact), exact)?);
            }
        }
        let (case, limit) = ("Active region, 20 windows", |limit| region.is_real.then_some(limit));
        self.row(case, "worst volume mean over Case II's", ratios.iter().copied().fold(0.0, f64::max), limit(1.1));
        self.row(case, "median volume mean over Case II's", median(ratios), limit(0.5));
        Ok(())
    }
}
