//! Speed and memory, each as a ratio to a peer or a baseline from the same run.

mod flux;
mod force_free;
mod lines;
pub mod memory;
mod peers;
mod problem;

use std::cell::RefCell;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use potbox::{Field, Method, Solver, Units};
use potbox_formats::ReadOptions;

use crate::report::{Table, Targets, median, short};
use crate::seeded::Seeded;
use memory::Job;
use peers::{Peers, SOLVERS};
use problem::{PAPER_SHAPE, Problem, timed};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Solve,
    Scaling,
    Memory,
    Points,
    Budget,
    Lines,
    ForceFree,
    Flux,
    Files,
    Python,
}

#[derive(clap::Args)]
pub struct Options {
    /// The parts to run [default: all]
    parts: Vec<Part>,
    /// The field for the part `lines` [default: the model active-region]
    #[arg(long, value_name = "FILE")]
    cube: Option<std::path::PathBuf>,
    #[command(flatten)]
    force_free: force_free::Options,
    /// Timed rounds. Within a round, the jobs of a part take turns
    #[arg(long, default_value_t = 7)]
    rounds: usize,
    /// Do not run each job once, untimed, just before it is timed. A virtual machine may then have to fetch pages
    /// from its host, at a cost that depends on which job ran before
    #[arg(long)]
    cold: bool,
    /// Threads, for potbox and the peers alike [default: all]
    #[arg(long, default_value_t = 0, hide_default_value = true)]
    threads: usize,
}

type Work<'a> = &'a dyn Fn() -> Result<f64>;

struct Bench {
    rounds: usize,
    cold: bool,
    peers: RefCell<Peers>,
    table: Table,
    targets: Targets,
}

pub fn run(options: &Options) -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(options.threads).build_global()?;
    let parts = if options.parts.is_empty() { Part::value_variants() } else { &options.parts };
    if parts == [Part::ForceFree] {
        // It has its own peer and its own tables.
        let mut targets = Targets::default();
        return force_free::run(&options.force_free, &mut targets).and_then(|()| targets.finish());
    }
    let title = format!(
        "Medians of {} rounds on {} thread(s), with vector instructions: {}",
        options.rounds,
        rayon::current_num_threads(),
        potbox::grid::simd::name()
    );
    let mut bench = Bench {
        rounds: options.rounds,
        cold: options.cold,
        peers: RefCell::new(Peers::start(parts.contains(&Part::Python))?),
        table: Table::new(title, &["Work", "Measured", "Baseline", "Ratio", "Target"]),
        targets: Targets::default(),
    };
    for part in parts {
        match part {
            Part::Solve => [PAPER_SHAPE, [257; 3]].into_iter().try_for_each(|shape| bench.solve(shape))?,
            Part::Scaling => bench.scaling()?,
            Part::Memory => bench.memory()?,
            Part::Points => bench.points()?,
            Part::Budget => bench.budget()?,
            Part::Lines => lines::run(options.cube.as_deref(), options.rounds, &mut bench.table, &mut bench.targets)?,
            Part::ForceFree => force_free::run(&options.force_free, &mut bench.targets)?,
            Part::Flux => bench.flux()?,
            Part::Files => bench.files()?,
            Part::Python => bench.python()?,
        }
    }
    println!("{}", bench.table.markdown());
    bench.targets.finish()
}

/// The target for AVX-512, or for any other processor.
fn by_processor(with_avx512: f64, without: f64) -> f64 {
    if potbox::grid::simd::name() == "avx512" { with_avx512 } else { without }
}

fn size([nx, ny, nz]: [usize; 3]) -> String {
    if nx == ny && ny == nz { format!("{nx}³") } else { format!("{nx} × {ny} × {nz}") }
}

impl Bench {
    /// The median seconds of each job.
    fn alternate<const N: usize>(&self, jobs: [Work; N]) -> Result<[f64; N]> {
        let time = |job: &Work| if self.cold { job() } else { job().and_then(|_| job()) };
        let round = |_| jobs.iter().map(time).collect::<Result<Vec<f64>>>();
        let rounds: Vec<Vec<f64>> = (0..self.rounds).map(round).collect::<Result<_>>()?;
        Ok(std::array::from_fn(|job| median(rounds.iter().map(|round| round[job]))))
    }

    fn peer(&self, name: &str, shape: [usize; 3]) -> Result<f64> {
        if SOLVERS.contains(&name) { self.peers.borrow_mut().time(name, shape, None) } else { Ok(f64::INFINITY) }
    }

    fn row(&mut self, work: &str, value: f64, (baseline, base): (&str, f64), unit: &str, limit: Option<f64>) {
        let target = limit.map(|limit| self.targets.at_most(work, value / base, limit)).unwrap_or_default();
        let (measured, baseline) = (format!("{} {unit}", short(value)), format!("{baseline}, {} {unit}", short(base)));
        self.table.push([work.into(), measured, baseline, short(value / base), target]);
    }

    fn solve(&mut self, shape: [usize; 3]) -> Result<()> {
        let (problem, rough) = (Problem::new(shape)?, Problem::rough(shape)?);
        let (solver, buffer) =
            (Solver::new(&problem.grid, Method::HighOrder)?, RefCell::new(Field::zeros(&problem.grid)?));
        let [mkl, scipy, field, rough_field, reused, everything, spline, fourier, differences, arithmetic] = self
            .alternate([
                &|| self.peer("MKL", shape),
                &|| self.peer("SciPy", shape),
                &|| problem.field(Method::HighOrder),
                &|| rough.field(Method::HighOrder),
                &|| problem.field_again(&solver, &mut buffer.borrow_mut()),
                &|| problem.everything(Method::HighOrder),
                &|| problem.everything(Method::Spline),
                &|| problem.everything(Method::Fourier),
                &|| problem.finite_difference_potential(),
                &|| problem.arithmetic_at_peak(),
            ])?;
        let (faster, slower) = (Self::faster([mkl, scipy]), if mkl < scipy { ("SciPy", scipy) } else { ("MKL", mkl) });
        let is_paper = shape == PAPER_SHAPE;
        let field_limit = Some(if is_paper { 0.5 } else { 1.0 });
        let mut row = |work: &str, seconds, baseline, limit| {
            self.row(&format!("{work}, {}", size(shape)), seconds, baseline, "s", limit)
        };
        row(&format!("{} φ", slower.0), slower.1, faster, None);
        row("High-order B", field, faster, field_limit);
        row("High-order B, rough faces", rough_field, faster, field_limit);
        row("High-order B, plan and buffer reused", reused, faster, None);
        row("High-order φ, B and A", everything, faster, Some(if is_paper { by_processor(0.6, 0.9) } else { 1.2 }));
        row("Case III φ", differences, faster, Some(1.0));
        row("High-order B", field, ("its arithmetic at peak", arithmetic), None);
        if is_paper {
            row("Case I φ, B and A", spline, faster, None);
            row("Case II φ, B and A", fourier, faster, None);
        }
        Ok(())
    }

    fn scaling(&mut self) -> Result<()> {
        let shapes = [[128; 3], [131; 3], [256; 3], [257; 3], [307, 293, 251], [401; 3], [512; 3], [640; 3]];
        let problems: Vec<Problem> = shapes.into_iter().map(Problem::new).collect::<Result<_>>()?;
        let jobs: [_; 8] = std::array::from_fn(|index| {
            let problem = &problems[index];
            move || Ok(1e9 * problem.field(Method::HighOrder)? / problem.grid.node_count() as f64)
        });
        let per_node = self.alternate(jobs.each_ref().map(|job| job as Work))?;
        let best = per_node.into_iter().fold(f64::INFINITY, f64::min);
        for (shape, nanoseconds) in shapes.into_iter().zip(per_node) {
            self.row(
                &format!("High-order B per node, {}", size(shape)),
                nanoseconds,
                ("best size", best),
                "ns",
                Some(1.5),
            );
        }

        let problem = Problem::new(PAPER_SHAPE)?;
        let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let (single, double, work) = (pool(1)?, pool(2)?, || problem.field(Method::HighOrder));
        let [one, two, ideal_one, ideal_two] = self.alternate([
            &|| single.install(work),
            &|| double.install(work),
            &|| single.install(problem::independent_products),
            &|| double.install(problem::independent_products),
        ])?;
        let target = self.targets.at_least("Speed-up on two threads", one / two, 1.7);
        for (work, one, two, target) in
            [("High-order B", one, two, target), ("Independent matrix products", ideal_one, ideal_two, String::new())]
        {
            let cells = [
                format!("{work} on one thread"),
                format!("{} s", short(one)),
                format!("two threads, {} s", short(two)),
            ];
            self.table.push(cells.into_iter().chain([short(one / two), target]));
        }
        Ok(())
    }

    fn memory(&mut self) -> Result<()> {
        let scalar = 8e-9 * PAPER_SHAPE.iter().product::<usize>() as f64;
        for (job, work, baseline, scalars, limit) in [
            (Job::Field, "high-order B", "outputs", 3.0, 1.25),
            (Job::Everything, "high-order φ, B and A", "outputs", 7.0, 1.25),
            (Job::Spline, "Case I φ, B and A", "outputs", 7.0, 1.3),
            (Job::Fourier, "Case II φ, B and A", "outputs", 7.0, 1.3),
        ] {
            self.row(
                &format!("Peak memory, {work}"),
                1e-9 * memory::peak_of(job)?,
                (baseline, scalars * scalar),
                "GB",
                Some(limit),
            );
        }
        let (even, stretched) = (memory::peak_of(Job::Budget)?, memory::peak_of(Job::Stretched)?);
        let per_node = |bytes: f64| bytes / PAPER_SHAPE.iter().product::<usize>() as f64;
        self.row("Peak memory a node, budget with its input", per_node(even), ("target", 56.0), "B", Some(1.0));
        self.row("The same, stretched 30 to 1", per_node(stretched), ("even", per_node(even)), "B", Some(2.0));
        Ok(())
    }

    /// The faster of the peers, by name.
    fn faster([mkl, scipy]: [f64; 2]) -> (&'static str, f64) {
        if mkl < scipy { ("MKL", mkl) } else { ("SciPy", scipy) }
    }

    fn points(&mut self) -> Result<()> {
        for (name, problem) in [("", Problem::new(PAPER_SHAPE)?), (", rough faces", Problem::rough(PAPER_SHAPE)?)] {
            let (grid, random) = (problem.grid, &mut Seeded::new(1));
            let points: Vec<[f64; 3]> = (0..1_000_000)
                .map(|index| {
                    let mut offset = grid.lengths().map(|length| random.uniform(0.0, length));
                    if index % 10 == 0 {
                        let axis = random.integer(0, 2);
                        let depth = random.uniform(0.0, grid.spacing()[axis]);
                        offset[axis] = if random.integer(0, 1) == 0 { depth } else { grid.lengths()[axis] - depth };
                    }
                    [0, 1, 2].map(|a| grid.origin()[a] + offset[a])
                })
                .collect();
            let at_points = || {
                let (seconds, found) = timed(|| {
                    Ok(Solver::new(&grid, Method::HighOrder)?.solve(&problem.faces)?.field_at_points(&points)?)
                })?;
                problem.check_points(&points, &found, 1e-4).map(|()| seconds)
            };
            let [mkl, scipy, ours] =
                self.alternate([&|| self.peer("MKL", PAPER_SHAPE), &|| self.peer("SciPy", PAPER_SHAPE), &at_points])?;
            let work = format!("B at a million points, a tenth within a cell of a face{name}");
            self.row(&work, ours, Self::faster([mkl, scipy]), "s", Some(2.0));
        }
        Ok(())
    }

    fn budget(&mut self) -> Result<()> {
        let problem = Problem::new(PAPER_SHAPE)?;
        let (even, stretched) = (problem.cube()?, problem.stretched_cube()?);
        let budget = |cube: &Field| {
            let (seconds, budget) = timed(|| Ok(potbox::budget(cube, Units::default())?))?;
            let free = [budget.free_energy(), budget.solenoidal().free_energy()].map(|free| free.value().abs());
            ensure!(
                free.iter().all(|&free| free < 1e-6 * budget.energy().value()),
                "a potential field has free energy"
            );
            Ok(seconds)
        };
        let values = || {
            let (seconds, values) =
                timed(|| Ok(Solver::new(even.grid(), Method::HighOrder)?.values(&even, Units::default())?))?;
            ensure!(values.free_energy() < 1e-6 * values.energy(), "a potential field has free energy");
            Ok(seconds)
        };
        let periodic = problem.periodic_cube()?;
        let [mkl, scipy, ours, alone, on_stretched, on_periodic] = self.alternate([
            &|| self.peer("MKL", PAPER_SHAPE),
            &|| self.peer("SciPy", PAPER_SHAPE),
            &|| budget(&even),
            &values,
            &|| budget(&stretched),
            &|| budget(&periodic),
        ])?;
        self.row("Whole budget", ours, Self::faster([mkl, scipy]), "s", Some(by_processor(2.0, 3.0)));
        self.row("Solenoidal values alone", alone, Self::faster([mkl, scipy]), "s", Some(by_processor(1.0, 1.5)));
        self.row("Whole budget, stretched 30 to 1", on_stretched, ("even", ours), "s", Some(3.0));
        self.row("Whole budget, periodic along x and y", on_periodic, ("six faces", ours), "s", Some(1.0));
        Ok(())
    }

    fn files(&mut self) -> Result<()> {
        let exact = Problem::new(PAPER_SHAPE)?.cube()?;
        for (name, library) in [
            ("plain.npy", "NumPy"),
            ("float32.npy", "NumPy"),
            ("stored.npz", "NumPy"),
            ("deflated.npz", "NumPy"),
            ("plain.h5", "h5py"),
            ("gzip-float32.h5", "h5py"),
            ("classic.nc", "netCDF4"),
            ("netcdf4.nc", "netCDF4"),
            ("float32.nc", "netCDF4"),
        ] {
            let folder = tempfile::tempdir()?;
            let path = folder.path().join(name);
            self.peers.borrow_mut().time("write", PAPER_SHAPE, Some(&path))?;
            std::fs::File::open(&path)?.sync_all()?;
            let read = || {
                let (seconds, cube) = timed(|| Ok(potbox_formats::read(&path, &ReadOptions::default())?))?;
                let node = [2, 123, 45, 67];
                ensure!((cube.field().array()[node] / exact.array()[node] - 1.0).abs() < 1e-6, "{name} was misread");
                Ok(seconds)
            };
            let [theirs, ours] =
                self.alternate([&|| self.peers.borrow_mut().time("read", PAPER_SHAPE, Some(&path)), &read])?;
            self.row(&format!("Reading {name}"), ours, (library, theirs), "s", Some(1.5));
        }
        Ok(())
    }

    fn python(&mut self) -> Result<()> {
        let problem = Problem::new(PAPER_SHAPE)?;
        let cube = problem.cube()?;
        let [python, rust] = self
            .alternate([&|| self.peers.borrow_mut().time("package", PAPER_SHAPE, None), &|| {
                problem.field_from_cube(&cube)
            }])?;
        self.row("High-order B from a cube in Python", python, ("Rust", rust), "s", Some(1.1));
        Ok(())
    }
}
