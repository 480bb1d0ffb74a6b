//! Full disks, kills, memory caps, closed pipes and names that are not text.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::scratch::{POTBOX, Run, Scratch};

fn limited(scratch: &Scratch, limit: &str, line: &str) -> Run {
    Run::of(scratch.command("sh").args(["-c", &format!("ulimit {limit}; exec \"$0\" {line}"), POTBOX]))
}

#[test]
fn a_full_disk_leaves_the_older_file_and_nothing_else() {
    let scratch = Scratch::new();
    for name in ["p.nc", "p.npz", "p.vti"] {
        fs::write(scratch.path(name), "old").unwrap();
        limited(&scratch, "-f 8", &format!("solve model:twisted -o {name} --force")).refused(1, "cannot write");
        assert_eq!(scratch.text(name), "old");
    }
    assert_eq!(scratch.files(), ["p.nc", "p.npz", "p.vti"]);
}

#[test]
fn a_full_disk_leaves_whole_rows_to_resume() {
    let scratch = Scratch::new();
    let line = format!("budget {} --shape 9,9,9 --csv t.csv --quiet", ["model:twisted"; 12].join(" "));
    let run = limited(&scratch, "-f 6", &line);
    assert!(run.status == Some(1) && run.err.contains("cannot write t.csv"), "{run:?}");
    assert!((1..12).contains(&scratch.rows("t.csv").len()));
    scratch.ok(&format!("{line} --resume"));
    assert_eq!(scratch.rows("t.csv").len(), 12);
}

#[test]
fn a_kill_during_a_write_leaves_the_older_file() {
    let scratch = Scratch::new();
    // The write may end before the kill lands. That proves nothing, so it is tried again.
    for _ in 0..5 {
        fs::write(scratch.path("b.vti"), "old").unwrap();
        let words = "model charges --shape 128,128,128 -o b.vti --force --threads 1".split(' ');
        let mut child =
            scratch.command(POTBOX).args(words).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let writing = || scratch.files().iter().any(|name| name.ends_with(".partial"));
        let deadline = Instant::now() + Duration::from_secs(60);
        while !writing() && child.try_wait().unwrap().is_none() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
        child.kill().unwrap();
        child.wait().unwrap();
        if writing() {
            assert_eq!(scratch.text("b.vti"), "old");
            return;
        }
    }
    panic!("no kill landed during a write");
}

#[test]
fn a_job_above_the_memory_cap_is_refused_with_the_figures() {
    let scratch = Scratch::new();
    // Sparse, so it takes no room on the disk. The cube fits under the cap, and the work on it does not.
    fs::File::create(scratch.path("b.raw")).unwrap().set_len(24 * 300 * 300 * 300).unwrap();
    let flags = "--shape 300,300,300 --dtype float64 --axes xyz --threads 1";
    for job in ["budget b.raw", "clean b.raw", "solve b.raw --vector-potential", "budget model:twisted"] {
        limited(&scratch, "-v 1200000", &format!("{job} {flags}")).refused(1, "GB is available");
    }
}

#[test]
fn a_closed_pipe_is_no_error_and_the_table_is_finished() {
    let scratch = Scratch::new();
    for line in ["budget model:twisted model:low-lou --shape 9,9,9 --csv t.csv -q", "completions bash", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::of(scratch.command(POTBOX).args(line.split(' ')).stdout(writer));
        assert_eq!((run.status, run.err.as_str()), (Some(0), ""), "{line}");
    }
    assert_eq!(scratch.rows("t.csv").len(), 2);
}

#[test]
fn names_that_are_not_text_keep_apart_and_resume() {
    let scratch = Scratch::new();
    let names = [&b"r\xe9gion.nc"[..], b"r\xe8gion.nc", b"two\nlines.nc"].map(OsStr::from_bytes);
    for name in names {
        let run = Run::of(scratch.command(POTBOX).args(["model", "twisted", "--shape", "5,5,5", "-o"]).arg(name));
        assert_eq!(run.status, Some(0), "{run:?}");
    }
    for given in [&names[..1], &names] {
        let run = Run::of(scratch.command(POTBOX).args(["budget", "--csv", "t.csv", "--resume"]).args(given));
        assert_eq!(run.status, Some(0), "{run:?}");
    }
    assert_eq!(scratch.column("t.csv", "input"), [r"r\xe9gion.nc", r"r\xe8gion.nc", r"two\nlines.nc"]);
}
