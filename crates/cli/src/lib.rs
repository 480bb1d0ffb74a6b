//! The `potbox` command, as a function. To compute in a program of your own, use the `potbox` crate.
//!
//! ```
//! assert_eq!(potbox_cli::run(["potbox", "budget", "model:twisted", "--shape", "9,9,9"]), 0);
//! assert_eq!(potbox_cli::run(["potbox", "budget", "model:no-such-field"]), 2);
//! ```

mod arguments;
mod commands;
mod console;

use std::ffi::OsString;

use clap::Parser;
use clap::error::ErrorKind;
use potbox_jobs::failure::{Failure, Kind};

use arguments::Call;
use console::Console;

/// Runs the command. `args` starts with the program's name, as [`std::env::args_os`] does.
///
/// It returns the exit status: 0, 1 for bad data or a failed file, or 2 for a wrong call. On Unix it makes the
/// process ignore `SIGXFSZ`, so that a limit on the size of files gives an error like a full disk.
pub fn run(args: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no handler, so no code runs in a signal's context.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    let outcome = match Call::try_parse_from(args.into_iter().map(Into::<OsString>::into)) {
        Ok(call) => commands::run(call),
        Err(error) if error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
            let _ = error.print();
            return 2;
        }
        Err(error) if error.use_stderr() => Err(wrong_call(&error)),
        Err(help) => {
            let _ = help.print();
            Ok(())
        }
    };
    let Err(failure) = outcome else { return 0 };
    Console::default().error(&failure);
    if failure.kind == Kind::Call { 2 } else { 1 }
}

/// The cause and the tip of a parser's error on one line, without its usage text.
fn wrong_call(error: &clap::Error) -> Failure {
    let text = error.to_string();
    let paragraphs = text.trim_start_matches("error: ").split("\n\n");
    let said: Vec<String> = paragraphs
        .take_while(|paragraph| !paragraph.starts_with("Usage:") && !paragraph.starts_with("For more information"))
        .map(|paragraph| paragraph.lines().map(str::trim).collect::<Vec<_>>().join(" "))
        .collect();
    Failure::call(format!("{} (see --help)", said.join("; ")))
}
