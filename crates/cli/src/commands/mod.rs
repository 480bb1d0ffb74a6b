//! One file for each subcommand.

mod budget;
mod clean;
mod compare;
mod extrapolate;
mod flux;
mod force_free;
mod info;
mod lines;
mod model;
mod solve;

use clap::CommandFactory;
use potbox_jobs::failure::{Failure, Result};

use crate::arguments::{Call, Command};
use crate::console::Console;

pub fn run(call: Call) -> Result<()> {
    potbox::grid::simd::check_cap().map_err(Failure::call)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(call.threads.map_or(0, usize::from)).build();
    let pool =
        pool.map_err(|error| Failure::data(format!("cannot start the threads ({error}); give fewer --threads")))?;
    pool.install(|| {
        let console = &Console::new(call.json, call.quiet);
        match &call.command {
            Command::Budget(args) => budget::run(args, call.force, console),
            Command::Solve(args) => solve::run(args, call.force, console),
            Command::Extrapolate(args) => extrapolate::run(args, call.force, console),
            Command::Lines(args) => lines::run(args, call.force, console),
            Command::ForceFree(args) => force_free::run(args, call.force, console),
            Command::Flux(args) => flux::run(args, call.force, console),
            Command::Clean(args) => clean::run(args, call.force, console),
            Command::Compare(args) => compare::run(args, console),
            Command::Info(args) => info::run(args, console),
            Command::Model(args) => model::run(args, call.force, console),
            Command::Completions { shell } => {
                // Through memory, because the generator panics if it cannot write.
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Call::command(), "potbox", &mut script);
                console.print(String::from_utf8_lossy(&script).trim_end())
            }
        }
    })
}
