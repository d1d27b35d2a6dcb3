//! Nothing is lost: `kill -9`, signals, and checkpoints that must be refused.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use bm_data::Sealed;

use crate::support::Desk;

/// A fit that would go on for days.
const ENDLESS: &str = "fit data.csv --rate 1e-9 --steps 1e12 --method mc -o model.json";

/// A running `bm`, which a failed test does not leave behind.
struct Running(Child);

impl Running {
    fn new(desk: &Desk, line: &str) -> Self {
        let log = fs::File::create(desk.path("log")).unwrap();
        Self(desk.command(line).stdout(Stdio::null()).stderr(log).spawn().unwrap())
    }

    fn until(&mut self, mut condition: impl FnMut() -> bool) {
        while !condition() {
            assert_eq!(self.0.try_wait().unwrap(), None, "the fit ended too soon");
            sleep(Duration::from_millis(1));
        }
    }

    fn signal(&mut self, name: &str) {
        let status = format!("/proc/{}/status", self.0.id());
        self.until(|| {
            let status = fs::read_to_string(&status).unwrap();
            let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
            u64::from_str_radix(caught.trim(), 16).unwrap() & 1 << 14 != 0
        });
        let line = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

fn survives_a_kill(units: usize, flags: &str) {
    let desk = Desk::with_data(units);
    desk.ok(&format!("fit data.csv {flags} --threads 2 -o whole.json"));
    let line = format!("fit data.csv {flags} --checkpoint fit.ckpt -o model.json");
    let mut running = Running::new(&desk, &format!("{line} --checkpoint-every 0 --threads 1"));
    let mut versions = Vec::new();
    running.until(|| {
        versions.extend(fs::read(desk.path("fit.ckpt")));
        versions.dedup();
        versions.len() >= 3
    });
    running.0.kill().unwrap();
    assert_eq!(running.0.wait().unwrap().signal(), Some(9));

    desk.fails(&line, 1, "add --resume");
    let stderr = desk.ok(&format!("{line} --resume --threads 3")).stderr;
    assert!(stderr.contains("resuming from step") && !stderr.contains("step 0 "), "{stderr}");
    assert!(desk.read("model.json") == desk.read("whole.json"), "{flags}");
}

#[test]
fn a_killed_sampled_fit_resumes_to_the_same_bytes() {
    survives_a_kill(10, "--method mc --heat 0.05 --precision 50000");
}

#[test]
fn a_killed_exact_fit_resumes_to_the_same_bytes() {
    survives_a_kill(20, "--heat 0.1");
}

#[test]
fn a_killed_descent_resumes_to_the_same_bytes() {
    survives_a_kill(10, "--method mc --unlearning 0.5 --rate 0.02 --steps 200");
}

#[test]
fn a_signal_saves_and_prints_the_command_that_goes_on() {
    for (signal, code, flags, file) in [
        ("INT", 130, "", "model.json.checkpoint"),
        ("TERM", 143, " --checkpoint fit.ckpt", "fit.ckpt"),
    ] {
        let desk = Desk::with_data(6);
        let mut running = Running::new(&desk, &format!("{ENDLESS}{flags}"));
        running.signal(signal);
        assert_eq!(running.0.wait().unwrap().code(), Some(code));
        let log = desk.read("log");
        assert!(log.contains(&format!("saved in {file}")), "{log}");
        assert!(log.ends_with(&format!(" {ENDLESS}{flags} --resume\n")), "{log}");
        assert!(!desk.path("model.json").exists());
        let mut resumed = Running::new(&desk, &format!("{ENDLESS}{flags} --resume"));
        resumed.until(|| desk.read("log").contains("resuming from step"));
    }
}

#[test]
fn a_second_interrupt_does_not_wait_for_the_save() {
    let desk = Desk::with_data(6);
    let mut running =
        Running::new(&desk, &format!("{ENDLESS} --checkpoint fit.ckpt --checkpoint-every 1h"));
    running.until(|| desk.path("fit.ckpt").exists());
    // Writing to a pipe that nobody reads never ends.
    desk.shell("rm fit.ckpt && mkfifo fit.ckpt");
    let status = loop {
        running.signal("INT");
        sleep(Duration::from_millis(150));
        if let Some(status) = running.0.try_wait().unwrap() {
            break status;
        }
    };
    assert_eq!(status.code(), Some(130));
    assert!(!desk.read("log").contains("saved"));
}

#[test]
fn a_wrong_checkpoint_is_refused_with_the_reason() {
    let desk = Desk::with_data(6);
    let line = "fit data.csv --checkpoint fit.ckpt -o model.json";
    desk.fails(&format!("{line} --resume"), 1, "is no checkpoint");
    desk.ok(line);
    // The checkpoint of a finished fit may be replaced.
    desk.ok(line);
    desk.fails(&format!("{line} --resume --l2 0.1"), 1, "its rule");
    desk.fails(&format!("{line} --resume --seed 5"), 1, "its seed");
    desk.fails(&format!("{line} --resume --units 0-4"), 1, "its data");

    let mut bytes = fs::read(desk.path("fit.ckpt")).unwrap();
    bytes[200] ^= 1;
    desk.write("fit.ckpt", &bytes);
    desk.fails(&format!("{line} --resume"), 1, "damaged");
    Sealed::new("bm-checkpoint", 99).write(desk.path("fit.ckpt"), &0).unwrap();
    desk.fails(&format!("{line} --resume"), 1, "newer");
    desk.write("fit.ckpt", "precious");
    desk.fails(line, 1, "is not a checkpoint");
    assert_eq!(desk.read("fit.ckpt"), "precious");
}

#[test]
fn a_full_disk_at_the_end_leaves_a_checkpoint() {
    let desk = Desk::with_data(6);
    desk.fails("fit data.csv -o /dev/full", 1, "kept in bm.checkpoint");
    desk.ok("fit data.csv --checkpoint bm.checkpoint --resume -o model.json");
}

/// Later versions must open this file. It was made in `tests/fixtures` by
/// `bm fit counts.json --method mc --checkpoint-every 0 --checkpoint checkpoint-v1.bin -o /dev/null`.
#[test]
fn a_checkpoint_of_version_1_resumes() {
    let desk = Desk::new();
    desk.write("counts.json", include_bytes!("../fixtures/counts.json"));
    desk.write("fit.ckpt", include_bytes!("../fixtures/checkpoint-v1.bin"));
    let found =
        desk.json("fit counts.json --method mc --checkpoint fit.ckpt --resume -o model.json");
    assert_eq!(found["outcome"], "converged");
    assert_eq!(desk.json("evaluate model.json counts.json")["within_noise"], true);
}

/// These were made in `tests/fixtures` from the line below, by release 78f9c14 and by the first `bm`
/// that wrote version 2.
#[test]
fn the_checkpoint_of_an_automatic_fit_resumes_in_each_version() {
    let line = "fit data.csv --auto --init pseudolikelihood --checkpoint-every 0 --checkpoint fit.ckpt \
                -o model.json";
    let versions: [&[u8]; 2] = [
        include_bytes!("../fixtures/checkpoint-auto-v1.bin"),
        include_bytes!("../fixtures/checkpoint-auto-v2.bin"),
    ];
    for bytes in versions {
        let desk = Desk::new();
        desk.write("data.csv", include_bytes!("../fixtures/noise/slow-a.csv"));
        desk.write("fit.ckpt", bytes);
        desk.fails(&format!("{line} --resume --seed 1"), 1, "its seed");
        let resumed = desk.json(&format!("{line} --resume --trace trace.csv"));
        assert_eq!(resumed["outcome"], "converged");
        assert!(!desk.read("trace.csv").contains("\n0,"));
    }
}
