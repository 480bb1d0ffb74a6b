//! The flow between two magnetograms beside plain NumPy and SciPy, and a snapshot's row beside its budget alone.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};
use potbox::flux::Tracker;
use potbox::ndarray::Axis;
use potbox::{Field, Grid, Method, Solver, Units};
use potbox_formats::Output;
use potbox_jobs::about::About;
use potbox_jobs::flux::Snapshot;
use potbox_models::Model;
use serde_json::Value;

use super::{Bench, peers, size};

/// The pixels of a small and of a large SHARP.
const MAPS: [[usize; 2]; 2] = [[335, 200], [744, 377]];
const CUBE: [usize; 3] = [193, 161, 129];

impl Bench {
    pub(super) fn flux(&mut self) -> Result<()> {
        MAPS.into_iter().try_for_each(|shape| self.pair(shape))?;
        let field = Model::LowLou.field(CUBE)?;
        let velocity = Field::from_fn(field.grid(), |[x, y, z]| [y.sin(), (x + z).cos(), x * y])?;
        let mut about = About::new(String::new(), *field.grid(), Units::default());
        about.time = Some("0".into());
        let solver = Solver::new(field.grid(), Method::HighOrder)?;
        let snapshot = Snapshot { about, field, velocity, velocity_error: 0.0, seconds_per_time_unit: None };
        let [row, budget] = self.alternate([&|| seconds(|| Ok(snapshot.line(&solver)?)), &|| {
            seconds(|| Ok(solver.budget(&snapshot.field, Units::default())?))
        }])?;
        self.row(
            &format!("A snapshot's fluxes and budget, {}", size(CUBE)),
            row,
            ("its budget", budget),
            "s",
            Some(1.5),
        );
        Ok(())
    }

    /// Both sides run on one thread. The field fills the map, so no window is passed over.
    fn pair(&mut self, [nx, ny]: [usize; 2]) -> Result<()> {
        let (python, folder) = (peers::environment(&["numpy>=2", "scipy"])?, tempfile::tempdir()?);
        let frame = |time: f64| {
            Field::from_fn(&Grid::new([nx, ny, 3], [1.0; 3])?, |[x, y, _]| waves([x - 0.2 * time, y, -0.1 * time]))
        };
        let (frames, paths) =
            ([frame(-0.5)?, frame(0.5)?], ["before.npy", "after.npy"].map(|name| folder.path().join(name)));
        frames.iter().zip(&paths).try_for_each(|(frame, path)| potbox_formats::write(path, &Output::new(frame)))?;
        let maps = frames.each_ref().map(|frame| frame.array().index_axis(Axis(3), 0).to_owned());
        let [before, after] = maps.each_ref().map(|maps| [0, 1, 2].map(|c| maps.index_axis(Axis(0), c)));

        let (one_thread, tracker) =
            (rayon::ThreadPoolBuilder::new().num_threads(1).build()?, std::sync::Mutex::new(Tracker::new([1.0; 2])));
        let track = || Ok(tracker.lock().expect("no round panics").track(before, after, 1.0)?);
        let flow = track()?;
        let peer = || {
            let output = Command::new(&python)
                .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("flux_peer.py"))
                .args(&paths)
                .envs([("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")])
                .output()?;
            ensure!(output.status.success(), "the peer failed: {}", String::from_utf8_lossy(&output.stderr));
            let answer: Value = serde_json::from_slice(&output.stdout)?;
            for (key, own) in [("energy", flow.energy()), ("helicity", flow.helicity())] {
                let agrees = answer[key].as_f64().is_some_and(|found| (found / own.value() - 1.0).abs() < 0.05);
                ensure!(agrees, "the peer gives {answer}, and potbox {} for the {key}", own.value());
            }
            Ok(answer["seconds"].as_f64().unwrap_or(f64::NAN))
        };
        let [alone, threaded, plain] =
            self.alternate([&|| one_thread.install(|| seconds(track)), &|| seconds(track), &peer])?;
        let work = format!("The flow and fluxes of a pair of {nx} × {ny} pixels");
        self.row(&format!("{work}, on one thread"), alone, ("NumPy and SciPy", plain), "s", Some(0.1));
        self.row(&format!("{work}, on all"), threaded, ("one thread", alone), "s", None);
        Ok(())
    }
}

/// A linear force-free field: waves of one length, in directions a golden angle apart.
fn waves(r: [f64; 3]) -> [f64; 3] {
    (1..=12).map(f64::from).fold([0.0; 3], |b, wave| {
        let ((sin, cos), up) = ((2.4 * wave).sin_cos(), 0.07 * wave - 0.2);
        let flat = (1.0 - up * up).sqrt();
        let (odd, even) = (0.3 * (flat * (cos * r[0] + sin * r[1]) + up * r[2]) + wave * wave).sin_cos();
        [b[0] - sin * even + up * cos * odd, b[1] + cos * even + up * sin * odd, b[2] - flat * odd]
    })
}

fn seconds<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    std::hint::black_box(work()?);
    Ok(start.elapsed().as_secs_f64())
}
