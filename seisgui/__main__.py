"""The `seisgui` command."""

import multiprocessing
import sys


def main() -> int:
    multiprocessing.freeze_support()  # first, or a frozen build's child processes would each open a window
    from seisgui.cli.dispatch import run

    return run(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
