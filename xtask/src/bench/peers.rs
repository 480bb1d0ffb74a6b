//! The Python process that runs the peers, in an environment of its own.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::tools::{self, pip, root, run};

/// MKL exists only for x86-64.
pub const SOLVERS: &[&str] = if cfg!(target_arch = "x86_64") { &["MKL", "SciPy"] } else { &["SciPy"] };

/// The Python of the benchmark's environment, with these packages installed.
pub fn environment(packages: &[&str]) -> Result<PathBuf> {
    tools::environment("bench-venv", packages)
}

pub struct Peers {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Peers {
    /// Installs what is missing, and with `package` builds and installs potbox's own Python package.
    pub fn start(package: bool) -> Result<Self> {
        let root = root()?;
        let python = environment(&Vec::from_iter(
            ["numpy>=2", "scipy", "h5py", "netCDF4"].into_iter().chain(SOLVERS.contains(&"MKL").then_some("mkl")),
        ))?;
        if package {
            run(pip(&python).args(["--force-reinstall", "--no-deps"]).arg(root))?;
        }
        // SciPy's FFT is compiled for the baseline, so only MKL has an instruction set to cap.
        let cap = match potbox::grid::simd::name() {
            "avx2" => Some("AVX2"),
            "none" => Some("SSE4_2"),
            _ => None,
        };
        let mut process = Command::new(&python)
            .envs(cap.map(|cap| ("MKL_ENABLE_INSTRUCTIONS", cap)))
            .arg(root.join("xtask/peers.py"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let answers = BufReader::new(process.stdout.take().context("the peers have no output")?);
        Ok(Self { process, answers })
    }

    /// The seconds that a job took. If it computes a field, its answer must be close to the analytic one.
    pub fn time(&mut self, job: &str, shape: [usize; 3], path: Option<&Path>) -> Result<f64> {
        let request = json!({"job": job, "shape": shape, "threads": rayon::current_num_threads(), "path": path});
        writeln!(self.process.stdin.as_mut().context("the peers have no input")?, "{request}")?;
        let mut line = String::new();
        self.answers.read_line(&mut line)?;
        let answer: Value = serde_json::from_str(&line).with_context(|| format!("the peers failed on {request}"))?;
        ensure!(
            answer.get("error").is_none_or(|error| error.as_f64().is_some_and(|error| error < 1e-3)),
            "{job} is wrong: {answer}"
        );
        // OpenMP threads spin for 0.2 s after their work, and would slow whatever is timed next.
        std::thread::sleep(Duration::from_millis(if job == "MKL" { 250 } else { 0 }));
        Ok(answer["seconds"].as_f64().unwrap_or(0.0))
    }
}

impl Drop for Peers {
    fn drop(&mut self) {
        // Waiting closes the input, which ends the script.
        let _ = self.process.wait();
    }
}
