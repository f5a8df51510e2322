"""`seisgui selftest`."""

from argparse import Namespace

from seisgui.cli.parsing import Parser
from seisgui.cli.window import require_display


def add_arguments(parser: Parser) -> None:
    parser.epilog = "Without a display, set QT_QPA_PLATFORM=offscreen."


def run(arguments: Namespace) -> int:
    require_display()
    from seisgui.selftest import selftest

    return selftest()
