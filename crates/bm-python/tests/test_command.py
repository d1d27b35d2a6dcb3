"""The `bm` that the wheel installs behaves as the native program does."""

import os
import signal
import subprocess
import sysconfig
import time
from pathlib import Path

import pytest

INSTALLED = str(Path(sysconfig.get_path("scripts"), "bm"))


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("--version", 0),
        ("fit --help", 0),
        ("inspect /dev/stdin", 0),
        ("fit data.npy -q -o /dev/stdout --threads 1", 0),
        ("inspect absent-\udcff.csv", 1),
        ("frobnicate", 2),
        ("", 2),
        ("fit data.npy --l1 1 --l2 1 -o model.json", 2),
        ("fit data.npy -q --max-steps 1 -o model.json", 3),
    ],
    ids=ascii,
)
def test_output_and_exit_codes(native: str, data: str, line: str, code: int) -> None:
    def run(program: str) -> tuple[int, bytes, bytes]:
        done = subprocess.run(
            [program, *line.split()], input=b"a,b\n0,1\n1,1\n1,0\n", capture_output=True
        )
        return done.returncode, done.stdout, done.stderr

    assert run(INSTALLED) == run(native) and run(INSTALLED)[0] == code


def test_a_closed_pipe_ends_it_quietly(data: str) -> None:
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([INSTALLED, "inspect", data, "-q"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_ctrl_c_saves_a_fit(data: str) -> None:
    line = f"fit {data} -q --rate 0.01 --steps 1e9 --checkpoint state -o model.json"
    with subprocess.Popen([INSTALLED, *line.split()], stderr=subprocess.PIPE, text=True) as process:
        while not Path("state").exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and said.endswith(f"To go on:\n  bm {line} --resume\n")


def test_ctrl_c_kills_any_other_command() -> None:
    os.mkfifo("pipe")
    with subprocess.Popen([INSTALLED, "inspect", "pipe"], stderr=subprocess.PIPE) as process:
        # Opening returns once the program reads from the pipe.
        with open("pipe", "wb"):
            process.send_signal(signal.SIGINT)
            said = process.communicate(timeout=60)[1]
    assert (process.returncode, said) == (-signal.SIGINT, b"")
