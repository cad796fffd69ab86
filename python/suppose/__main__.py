"""The `suppose` command."""

import signal
import sys
from typing import NoReturn

from suppose import _engine


def main() -> NoReturn:
    """Runs the command in this process, as its own executable would."""
    # The command has handlers of its own, which would also call Python's.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Python ignores this signal, and the commands that `isolate` starts would inherit that.
    if hasattr(signal, "SIGXFSZ"):
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    # With -P, no module in the user's folder stands in for this one.
    _engine.run_command([sys.executable, "-P", "-m", "suppose"], sys.argv[1:])


if __name__ == "__main__":
    main()
