//! The `potbox` executable.

fn main() -> std::process::ExitCode {
    potbox_cli::run(std::env::args_os()).into()
}
