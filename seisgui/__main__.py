"""The `seisgui` command."""

import atexit
import gc
import multiprocessing
import sys

COLLECT_EVERY = 20_000  # objects


def main() -> int:
    multiprocessing.freeze_support()  # first, or a frozen build's child processes would each open a window
    from seisgui.cli.dispatch import run

    # Searching the libraries for garbage, as they load and at the end, takes a fifth of a short run.
    if sys.argv[1:2] in (["reconstruct"], ["regularise"], ["regularize"]):
        gc.set_threshold(COLLECT_EVERY)
        atexit.register(gc.freeze)
    return run(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
