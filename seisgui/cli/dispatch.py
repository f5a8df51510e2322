"""Chooses the command, and turns however it ends into one message and an exit status."""

import errno
import glob
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from seiscore.errors import InputError
from seisgui.cli.console import ExitStatus, tell
from seisgui.cli.parsing import COMMANDS, SPELLINGS, Parser


def run(arguments: Sequence[str]) -> int:
    _prepare_streams()
    try:
        status = _run_command(_with_wildcards_expanded(arguments) if os.name == "nt" else arguments)
        if sys.stdout:
            sys.stdout.flush()
    except InputError as error:
        tell("error", str(error))
    except KeyboardInterrupt as interruption:
        tell("interrupted", str(interruption) or "Stopped before the end.")
        return ExitStatus.INTERRUPTED
    except MemoryError:
        tell("error", "Out of memory. Use fewer --workers, a lower --memory or smaller --tile-traces.")
    except Exception as error:
        if _is_closed_pipe(error):  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return ExitStatus.DONE
        if os.environ.get("SEISGUI_DEBUG"):
            raise
        tell("error", f"Unexpected {type(error).__name__}: {error}. Set SEISGUI_DEBUG=1 to see where.")
    else:
        return status
    return ExitStatus.REFUSED


def _prepare_streams() -> None:
    """Units and file names outgrow legacy code pages, which Windows gives to every pipe and file."""
    encoding = "utf-8" if os.name == "nt" and not os.environ.get("PYTHONIOENCODING") else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _with_wildcards_expanded(arguments: Sequence[str]) -> list[str]:
    """Windows' shells leave that to the program. Brackets are ordinary letters there."""
    expanded = []
    for word in arguments:
        names = glob.glob(word.replace("[", "[[]")) if "*" in word or "?" in word else []  # noqa: PTH207
        expanded += sorted(names) or [word]
    return expanded


def _is_closed_pipe(error: Exception) -> bool:
    if os.name == "nt" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        try:  # Windows says only "invalid argument", which has other causes too
            print(flush=True)
        except OSError:
            return True
    return isinstance(error, BrokenPipeError)


def _run_command(arguments: Sequence[str]) -> int:
    name = SPELLINGS.get(arguments[0], arguments[0]) if arguments else ""
    if name not in COMMANDS:
        from seisgui.cli.window import open_from_arguments

        return open_from_arguments(arguments)
    command = import_module(f"seisgui.cli.{name}")
    parser = Parser(f"seisgui {name}", COMMANDS[name])
    command.add_arguments(parser)
    with _termination_interrupts(), _library_warnings_shown():
        return int(command.run(parser.parse_intermixed_args(arguments[1:])))


class _WarningPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell("warning", record.getMessage())


@contextmanager
def _library_warnings_shown() -> Iterator[None]:
    """The library logs a plug-in that it cannot load, and carries on."""
    logger, printer = logging.getLogger("seiscore"), _WarningPrinter(logging.WARNING)
    logger.addHandler(printer)
    try:
        yield
    finally:
        logger.removeHandler(printer)


@contextmanager
def _termination_interrupts() -> Iterator[None]:
    """Treat a batch system's SIGTERM like Ctrl+C, so that temporary files are cleared away."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
