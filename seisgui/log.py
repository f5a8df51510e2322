"""The log file in the user's folder."""

import faulthandler
import logging
import platform
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

import seiscore
from seiscore.user_folders import user_folder

LARGEST_BYTES = 1_000_000


def log_path() -> Path:
    return user_folder("log") / "seisgui.log"


def system_line() -> str:
    return f"seisgui {seiscore.__version__}, Python {platform.python_version()}, {platform.platform()}"


def start_log() -> None:
    """Where the folder cannot be written, messages go to the terminal instead."""
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=LARGEST_BYTES, backupCount=1, encoding="utf-8")
        logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s", handlers=[handler])
        logging.captureWarnings(True)
        faulthandler.enable((log_path().parent / "crashes.log").open("a"))
    logging.getLogger("seisgui").setLevel(logging.INFO)
    logging.getLogger("seisgui").info("Started %s", system_line())
