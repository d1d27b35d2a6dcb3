"""The program `bm`, as the wheel installs it. `python -m bmfit` runs it too."""

import signal
import sys

from . import _native

__all__: list[str] = []


def main() -> int:
    """Run `bm` on the arguments of this process, and return its exit code."""
    # The program expects the signals as a shell leaves them, and not as Python has set them.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    return _native.command(["bm", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
