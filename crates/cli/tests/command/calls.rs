//! Wrong calls, help, and the checks on outputs.

use std::fs;

use crate::scratch::Scratch;

#[test]
fn a_wrong_call_gets_one_line_and_status_2() {
    let scratch = Scratch::new();
    let calls = [
        ("solve", "<INPUT>"),
        ("solve model:nothing", "charges"),
        ("solve model:charges --method fast", "high-order"),
        ("solve model:charges --spacing -1", "positive"),
        ("solve model:charges --spacing 1mm", "Mm"),
        ("solve model:charges --tolerance 3", "tolerance"),
        ("solve model:charges --threads 0", "--threads"),
        ("solve model:charges --shape 5,5", "3 whole numbers"),
        ("solve model:charges --crop 5:2,:,:", "START < END"),
        ("solve model:charges -o p.txt", ".npz"),
        ("solve model:charges -o p.npy --vector-potential", "B alone"),
        ("budget model:charges --resume", "--csv"),
        ("budget model:charges --plot p.jpg", ".png"),
        ("budget model:charges --csv b.nc", ".csv"),
        ("budget model:charges --csv t.csv --profiles ./t.csv", "same file"),
        ("budget model:charges model:twisted --profiles t.csv", "one input"),
    ];
    calls.iter().for_each(|(line, cause)| scratch.run(line).refused(2, cause));
    assert_eq!(scratch.files(), [""; 0]);
}

#[test]
fn bad_data_gets_one_line_and_status_1() {
    let scratch = Scratch::new();
    scratch.ok("model twisted -o b.npy --shape 9,9,9");
    let mut bytes = fs::read(scratch.path("b.npy")).unwrap();
    bytes.truncate(bytes.len() - 8);
    fs::write(scratch.path("short.npy"), &bytes).unwrap();
    fs::write(scratch.path("nan.npy"), [&bytes[..], &f64::NAN.to_le_bytes()].concat()).unwrap();
    for command in ["solve", "budget", "info", "clean"] {
        scratch.run(&format!("{command} short.npy")).refused(1, "truncated");
        scratch.run(&format!("{command} nan.npy")).refused(1, "8, 8, 8]");
        scratch.run(&format!("{command} absent.nc")).refused(1, "absent.nc");
        scratch.run(&format!("{command} model:twisted --shape 9,2,9")).refused(1, "at least 3");
    }
}

#[test]
fn outputs_are_checked_before_the_input_is_read() {
    let scratch = Scratch::new();
    fs::write(scratch.path("old.npz"), "old").unwrap();
    scratch.run("solve absent.nc -o old.npz").refused(1, "--force");
    scratch.run("solve absent.nc -o nowhere/p.npz").refused(1, "no folder nowhere");
    assert_eq!(scratch.text("old.npz"), "old");
    scratch.ok("model twisted --shape 5,5,5 -o old.npz --force");
    scratch.ok("info old.npz");
}

#[test]
fn an_input_is_never_overwritten() {
    let scratch = Scratch::new();
    scratch.twisted("b.npz", 1);
    let before = fs::read(scratch.path("b.npz")).unwrap();
    fs::hard_link(scratch.path("b.npz"), scratch.path("hard.npz")).unwrap();
    let mut names = vec!["b.npz", "./b.npz", "hard.npz"];
    #[cfg(unix)]
    names.extend(std::os::unix::fs::symlink("b.npz", scratch.path("soft.npz")).map(|()| "soft.npz"));
    for name in names {
        scratch.run(&format!("solve b.npz -o {name} --force")).refused(2, "is an input");
        scratch.run(&format!("clean {name} -o b.npz --force")).refused(2, "is an input");
    }
    scratch.run("solve model:twisted --background b.npz -o b.npz --force").refused(2, "is an input");
    assert_eq!(fs::read(scratch.path("b.npz")).unwrap(), before);
}

#[test]
fn help_has_examples_and_completions_have_the_flags() {
    let scratch = Scratch::new();
    for command in ["", "solve", "budget", "extrapolate", "model", "compare", "info", "clean", "completions"] {
        assert!(scratch.ok(&format!("{command} --help")).out.contains("Examples:"), "{command}");
    }
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(scratch.ok(&format!("completions {shell}")).out.contains("vector-potential"), "{shell}");
    }
    assert_eq!(scratch.run("").status, Some(2));
}
