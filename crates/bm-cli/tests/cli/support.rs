//! A scratch folder in which to run `bm`.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

pub(crate) struct Desk(tempfile::TempDir);

pub(crate) struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a spin glass `truth.json` of this size, and 5,000 of its samples in `data.csv`.
    pub(crate) fn with_data(units: usize) -> Self {
        let desk = Self::new();
        desk.ok(&format!("generate sk -n {units} --beta 0.7 -o truth.json"));
        desk.ok("sample truth.json -n 5000 -o data.csv");
        desk
    }

    /// Runs `line` in a shell that finds `bm`, and returns its standard output.
    #[cfg(unix)]
    #[track_caller]
    pub(crate) fn shell(&self, line: &str) -> String {
        let programs = std::path::Path::new(env!("CARGO_BIN_EXE_bm")).parent().unwrap();
        let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        let output =
            shell.args(["-c", line]).current_dir(&self.0).env("PATH", path).output().unwrap();
        assert!(output.status.success(), "{line}\n{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `bm` with the arguments in `line`, which are split at spaces.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bm"));
        command.current_dir(&self.0).args(line.split_whitespace());
        command
    }

    pub(crate) fn run(&self, line: &str) -> Outcome {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub(crate) fn ok(&self, line: &str) -> Outcome {
        let outcome = self.run(line);
        assert_eq!(outcome.code, Some(0), "bm {line}\n{}", outcome.stderr);
        outcome
    }

    #[track_caller]
    pub(crate) fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json")).stdout).unwrap()
    }

    /// Asserts the exit code, and that standard error holds `words`.
    #[track_caller]
    pub(crate) fn fails(&self, line: &str, code: i32, words: &str) {
        let outcome = self.run(line);
        assert_eq!(outcome.code, Some(code), "bm {line}\n{}", outcome.stderr);
        assert!(outcome.stderr.contains(words), "bm {line}\n{}", outcome.stderr);
    }
}

#[track_caller]
pub(crate) fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!(
        (number(found) - expected).abs() <= tolerance,
        "{found} is not {expected} ± {tolerance}"
    );
}

#[track_caller]
pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}
