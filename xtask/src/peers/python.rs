//! The virtual environment that holds the peers, and calls into it.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use ising_core::Model;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

pub(super) struct Python {
    program: PathBuf,
    script: PathBuf,
}

impl Python {
    /// Installs the pinned peers of the script `xtask/peers/NAME.py` under `target/`, unless these very
    /// versions are there.
    pub(super) fn install(root: &Path, name: &str) -> Result<Self> {
        let (sources, folder) = (root.join("xtask/peers"), root.join("target/peers").join(name));
        let program = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
        let wanted = sources.join(format!("{name}-requirements.txt"));
        let installed = folder.join("installed.txt");
        if fs::read(&installed).ok() != Some(fs::read(&wanted)?) {
            eprintln!("Installing the peers into {}", folder.display());
            let python = std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into());
            succeed(Command::new(python).args(["-m", "venv", "--clear"]).arg(&folder))
                .context("cannot make a virtual environment; set PYTHON to Python 3.11 or later")?;
            let pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r"];
            succeed(Command::new(&program).args(pip).arg(&wanted))
                .context("cannot install the peers; they need PyPI and a C++ compiler")?;
            fs::copy(&wanted, &installed)?;
        }
        Ok(Self { program, script: sources.join(format!("{name}.py")) })
    }

    /// Runs a peer on a model. `request` holds its settings.
    pub(super) fn ask<T: DeserializeOwned>(
        &self,
        peer: &str,
        model: &Model,
        mut request: Value,
    ) -> Result<T> {
        request["fields"] = json!(model.fields());
        request["couplings"] = json!(model.couplings());
        self.call(peer, request)
    }

    /// Runs a peer on one thread.
    pub(super) fn call<T: DeserializeOwned>(&self, peer: &str, mut request: Value) -> Result<T> {
        request["peer"] = json!(peer);
        let mut child = Command::new(&self.program)
            .arg("-B")
            .arg(&self.script)
            .envs(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"].map(|name| (name, "1")))
            // These would hold NumPy to a slower kernel than it picks for itself.
            .env_remove("OPENBLAS_CORETYPE")
            .env_remove("OPENBLAS_L2_SIZE")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .context("cannot start Python; delete target/peers to install it again")?;
        let sent = child.stdin.take().context("no pipe")?.write_all(request.to_string().as_bytes());
        let output = child.wait_with_output()?;
        ensure!(output.status.success(), "{peer} failed: {}", output.status);
        sent?;
        serde_json::from_slice(&output.stdout).with_context(|| format!("{peer} gave no answer"))
    }
}

fn succeed(command: &mut Command) -> Result<()> {
    let name = command.get_program().display().to_string();
    let status = command.status().with_context(|| format!("cannot run {name}"))?;
    ensure!(status.success(), "{name} ended with {status}");
    Ok(())
}
