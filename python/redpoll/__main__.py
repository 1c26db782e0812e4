"""`python -m redpoll` is the command `redpoll`."""

import signal
import sys

from ._native import _status_of

if __name__ == "__main__":
    # The command removes its unfinished files itself when it is interrupted.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_status_of(["redpoll", *sys.argv[1:]]))
