"""Long jobs: Ctrl-C, the GIL, progress, threads and fork."""

import multiprocessing
import os
import pty
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import bmfit
import numpy as np
import pytest
from jupyter_client.manager import run_kernel

pytestmark = pytest.mark.filterwarnings("ignore::bmfit.BmfitWarning")

GLASS = bmfit.generate("sk", 40, beta=0.5)
X = GLASS.sample(3000)
ENDLESS_FIT: dict[str, Any] = {"rate": 0.01, "steps": 10**9}

# Each would run for minutes or more, so no machine is fast enough to finish before the signal.
JOBS: dict[str, Callable[[], Any]] = {
    "read": lambda: bmfit.read(np.broadcast_to(X[:1, :1], (10**7, 2000))),
    "fit": lambda: bmfit.fit(X, **ENDLESS_FIT),
    "sample": lambda: GLASS.sample(10**6, thin=10**6),
    "thermo": lambda: GLASS.thermo("0.1:2:0.1", method="exact"),
    "evaluate": lambda: GLASS.evaluate(X, method="mc", target_error=1e-9, effort=100),
    "report": lambda: bmfit.report(GLASS, X, method="exact"),
    "scan": lambda: bmfit.scan(X, points=1000),
}


def interrupt(job: Callable[[], Any]) -> KeyboardInterrupt:
    """The timer is a Python thread, so it fires only if the job has released the GIL."""
    timer = threading.Timer(0.7, signal.raise_signal, [signal.SIGINT])
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            job()
    finally:
        timer.cancel()
    return caught.value


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
@pytest.mark.parametrize("name", JOBS)
def test_ctrl_c_ends_a_job_and_its_threads(name: str) -> None:
    interrupt(JOBS[name])
    deadline = time.monotonic() + 30
    while subprocess.getoutput(f"grep -hs ^bmfit$ /proc/{os.getpid()}/task/*/comm"):
        assert time.monotonic() < deadline, "the job goes on in the background"
        time.sleep(0.05)


def test_an_interrupted_fit_can_be_resumed() -> None:
    stopped = interrupt(lambda: bmfit.fit(X[:, :6], checkpoint="state", **ENDLESS_FIT))
    assert "is saved in state; `resume=True`" in stopped.__notes__[0]
    with pytest.raises(ValueError, match="unfinished fit"):
        bmfit.fit(X[:, :6], checkpoint="state", **ENDLESS_FIT)
    fit = bmfit.fit(
        X[:, :6], checkpoint="state", resume=True, time_limit=0.5, trace=True, **ENDLESS_FIT
    )
    assert fit.outcome == "interrupted" and fit.trace.step[0] > 0


def couplings(threads: int) -> bytes:
    return bmfit.fit(X[:, :10], method="mc", errors=True, threads=threads).model.J_error.tobytes()


def test_threads_and_forked_processes_give_the_same_bits() -> None:
    expected = couplings(1)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(couplings, [2, 3])) == [expected] * 2
    with multiprocessing.get_context("fork").Pool(1) as processes:
        assert processes.apply_async(couplings, [2]).get(timeout=120) == expected


SLOW = (
    "import bmfit; X = bmfit.generate('sk', 6).sample(500); bmfit.fit(X, rate=0.01, steps=10**9{})"
)


@pytest.mark.parametrize(("is_terminal", "quiet"), [(True, False), (True, True), (False, False)])
def test_progress_is_drawn_only_on_a_terminal(is_terminal: bool, quiet: bool) -> None:
    reader, writer = pty.openpty() if is_terminal else os.pipe()
    script = SLOW.format(f", time_limit=1.5, quiet={quiet}")
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], stderr=writer, check=True)
    os.write(writer, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(reader, 1 << 16)
    os.close(reader), os.close(writer)
    if is_terminal and not quiet:
        assert b"\rfitting [" in shown and b"gradient" in shown and shown.endswith(b" \rend")
    else:
        assert shown == b"end"


def test_progress_and_interrupts_in_a_jupyter_kernel() -> None:
    outputs = []
    with run_kernel() as client:

        def watch(message: dict[str, Any]) -> None:
            outputs.append(message["content"].get("data", {}).get("text/html"))
            if message["msg_type"] == "display_data":
                client.parent.interrupt_kernel()

        reply = client.execute_interactive(SLOW.format(""), output_hook=watch, timeout=120)
        assert reply["content"]["ename"] == "KeyboardInterrupt"
        client.execute_interactive("bmfit.fit(X).model", output_hook=watch, timeout=120)
    progress, *_, cleared, model = [html for html in outputs if html is not None]
    assert "<progress" in progress and cleared == "" and "<img" in model
