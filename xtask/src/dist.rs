//! What a release would publish, for this system: a wheel, the source archive and the command.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::tools::{self, root};

/// The oldest C library that the Linux wheel runs on: that of CentOS 7, which some clusters still have.
const GLIBC: [u32; 2] = [2, 17];

#[derive(clap::Args)]
pub struct Options {
    /// The folder to write to
    #[arg(long, value_name = "FOLDER", default_value = "dist")]
    output: PathBuf,
}

pub fn run(options: &Options) -> Result<()> {
    fs::create_dir_all(&options.output)?;
    let output = std::path::absolute(&options.output)?;
    let for_linux: &[&str] = if OS == "linux" { &["auditwheel", "patchelf", "ziglang>=0.13,<0.16"] } else { &[] };
    let python = tools::environment("dist-venv", &[&["maturin>=1.9.4,<2"], for_linux].concat())?;
    let programs = python.parent().context("Python has no folder")?;
    let paths = [programs.to_owned()]
        .into_iter()
        .chain(std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect::<Vec<_>>());
    let path = std::env::join_paths(paths)?;
    let tool = |name: &str| -> Result<Command> {
        let mut command = Command::new(programs.join(name));
        command.env("PATH", &path).current_dir(root()?);
        Ok(command)
    };

    // In a folder of its own, so that an older wheel cannot stand in for it.
    let scratch = tempfile::tempdir()?;
    let mut build = tool("maturin")?;
    build.args(["build", "--release", "--locked", "--strip", "--out"]).arg(scratch.path());
    if OS == "linux" {
        build.args(["--compatibility", &format!("manylinux_{}_{}", GLIBC[0], GLIBC[1]), "--", "-C"]);
        build.arg(format!("linker={}", old_glibc_linker(programs)?.display()));
    }
    tools::run(&mut build)?;
    let wheel = fs::read_dir(scratch.path())?.next().context("maturin wrote no wheel")??.path();
    if OS == "linux" {
        let report = String::from_utf8(tool("auditwheel")?.arg("show").arg(&wheel).output()?.stdout)?;
        let tag = format!("manylinux_{}_{}_{ARCH}", GLIBC[0], GLIBC[1]);
        let accepted = report.split('"').nth(1).is_some_and(|found| found.contains(&tag));
        ensure!(accepted, "auditwheel does not accept the wheel as {tag}:\n{report}");
    }
    fs::copy(&wheel, output.join(wheel.file_name().unwrap_or_default()))?;
    tools::run(tool("maturin")?.args(["sdist", "--out"]).arg(&output))?;
    command(&output)?;

    for entry in fs::read_dir(&output)? {
        println!("{}", entry?.path().display());
    }
    Ok(())
}

/// A script that links with Zig, which carries the symbols of every older C library. Only the last step needs it.
fn old_glibc_linker(programs: &Path) -> Result<PathBuf> {
    let script = programs.join("old-glibc-cc");
    fs::write(
        &script,
        format!("#!/bin/sh\nexec maturin zig cc -- -target {ARCH}-linux-gnu.{}.{} \"$@\"\n", GLIBC[0], GLIBC[1]),
    )?;
    #[cfg(unix)]
    fs::set_permissions(&script, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    Ok(script)
}

/// The command as one file. On Linux it holds its own C library, so it runs on any distribution.
fn command(output: &Path) -> Result<()> {
    let mut build = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    build.current_dir(root()?).args(["rustc", "--release", "--locked", "--package", "potbox-cli", "--bin", "potbox"]);
    build.args(["--message-format=json-render-diagnostics", "--", "-C", "strip=symbols"]);
    build.args(if OS == "linux" { &["-C", "target-feature=+crt-static"][..] } else { &[] });
    let built = build.stderr(std::io::stderr()).output()?;
    ensure!(built.status.success(), "{build:?} failed");
    let messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<serde_json::Value>();
    let program = messages.flatten().find_map(|message| message["executable"].as_str().map(PathBuf::from));
    let name = format!("potbox-{}-{ARCH}-{OS}{EXE_SUFFIX}", env!("CARGO_PKG_VERSION"));
    fs::copy(program.context("cargo built no program")?, output.join(name))?;
    Ok(())
}
