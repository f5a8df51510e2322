"""Writing that leaves either the whole new file or the old one."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from seiscore.errors import InputError
from seiscore.io.storage import reason_of


def check_writable(target: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse a target that is an input under any name, or that cannot be a file."""
    try:
        if target.exists():
            if any(source and source.exists() and target.samefile(source) for source in inputs):
                raise InputError(f"{target} is the input, which is never overwritten. Choose another name.")
            if not target.is_file():
                raise InputError(f"{target} is a folder or a device. Give the name of a file to write.")
        folder = Path(os.path.realpath(target)).parent
        if not folder.is_dir():
            raise InputError(f"Cannot write {target}: the folder {folder} does not exist.")
        if not os.access(folder, os.W_OK):
            raise InputError(f"Cannot write {target}: the folder is read-only. Choose another.")
    except OSError as error:
        raise InputError(f"Cannot write {target}: {reason_of(error)}.") from None


@contextmanager
def replacing(target: Path, inputs: Iterable[Path | None] = ()) -> Iterator[Path]:
    """Yield a temporary path beside the target, which takes the target's place if the block succeeds."""
    check_writable(target, inputs)
    destination = Path(os.path.realpath(target))  # a link keeps pointing at the new file
    temporary = destination.with_name(f".{destination.name[:48]}.{secrets.token_hex(4)}.partial")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(destination, temporary)
        temporary.replace(destination)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {reason_of(error)}. Nothing was changed.") from None
    finally:
        with suppress(OSError):
            temporary.unlink()
