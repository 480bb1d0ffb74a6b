//! Studies that are too long for the tests, and the files of a release. Run `cargo xtask --help`.

mod accuracy;
mod bench;
mod calibrate;
mod calibrate_fit;
mod dist;
mod region;
mod report;
mod seeded;
mod tables;
mod tools;

use clap::Parser;

/// Each task prints what it measured, and exits with 1 if that misses a target.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Reproduce the paper's Tables 1-10, computing times and Figures 1-12
    ReproduceTables(tables::Options),
    /// Measure the high-order method on smooth, noisy and real fields
    Accuracy(accuracy::Options),
    /// Check the error bars of the budget on seeded fields with known answers
    Calibrate(calibrate::Options),
    /// Check the force-free fit and its spread on seeded equilibria, seen as HMI would see them
    CalibrateFit(calibrate_fit::Options),
    /// Time potbox beside MKL, SciPy and the Python file readers
    Bench(bench::Options),
    /// Build the wheel, the source archive and the command, as a release would publish them
    Dist(dist::Options),
    /// Run one job of the benchmark in a fresh process, and print its peak memory
    #[command(hide = true)]
    PeakMemory(bench::memory::Options),
}

fn main() -> std::process::ExitCode {
    let outcome = match Task::parse() {
        Task::ReproduceTables(options) => tables::run(&options),
        Task::Accuracy(options) => accuracy::run(&options),
        Task::Calibrate(options) => calibrate::run(&options),
        Task::CalibrateFit(options) => calibrate_fit::run(&options),
        Task::Bench(options) => bench::run(&options),
        Task::Dist(options) => dist::run(&options),
        Task::PeakMemory(options) => bench::memory::run(&options),
    };
    outcome.inspect_err(|error| eprintln!("error: {error:#}")).map_or(1, |()| 0).into()
}
