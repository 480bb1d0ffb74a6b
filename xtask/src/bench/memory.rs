//! Peak memory, each job in a process of its own. It reads Linux's high-water mark.

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use potbox::{Method, Units};

use super::problem::{PAPER_SHAPE, Problem};

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Job {
    Field,
    Everything,
    Spline,
    Fourier,
    Budget,
    Stretched,
}

#[derive(clap::Args)]
pub struct Options {
    job: Job,
}

pub fn run(options: &Options) -> Result<()> {
    let problem = Problem::new(PAPER_SHAPE)?;
    match options.job {
        Job::Field => drop(problem.field(Method::HighOrder)?),
        Job::Everything => drop(problem.everything(Method::HighOrder)?),
        Job::Spline => drop(problem.everything(Method::Spline)?),
        Job::Fourier => drop(problem.everything(Method::Fourier)?),
        Job::Budget => drop(potbox::budget(&problem.cube()?, Units::default())?),
        Job::Stretched => drop(potbox::budget(&problem.stretched_cube()?, Units::default())?),
    }
    println!("{}", high_water_mark()?);
    Ok(())
}

/// The peak resident memory of this process so far, in bytes.
pub fn high_water_mark() -> Result<f64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")).context("the system gives no peak memory")?;
    Ok(1024.0 * line.trim().trim_end_matches(" kB").parse::<f64>()?)
}

/// The peak resident memory of a whole process that runs the job, in bytes.
pub fn peak_of(job: Job) -> Result<f64> {
    let output = std::process::Command::new(std::env::current_exe()?)
        .args(["peak-memory", &format!("{job:?}").to_lowercase()])
        .env("RAYON_NUM_THREADS", rayon::current_num_threads().to_string())
        .output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?.trim().parse::<f64>()?)
}
