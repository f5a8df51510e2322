"""Writing that leaves either the whole new file or the old one."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from seiscore.errors import InputError
from seiscore.io.storage import file_identity, reason_of

# Windows: access denied, sharing violation, lock violation, and a file that is mapped.
_SHARING_VIOLATION = 32
_HELD_OPEN = (5, _SHARING_VIOLATION, 33, 1224)
_CLOSE_IT = "another program has it open. Close it there"


def check_writable(target: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse a target that is an input under any name, or a file of an input folder, or cannot be a file."""
    check_all_writable([target], inputs)


def check_all_writable(targets: Iterable[Path], inputs: Iterable[Path | None] = ()) -> None:
    protected = _identities(inputs)
    for target in targets:
        try:
            folder = _real(target).parent
            if target.exists():
                if file_identity(target) in protected:
                    raise InputError(
                        f"{target} is the input, which is never overwritten. Choose another name."
                    )
                if not target.is_file():
                    raise InputError(f"{target} is a folder or a device. Give the name of a file to write.")
                if os.name == "nt" and _is_held(target):
                    raise InputError(f"Cannot replace {target}: {_CLOSE_IT}, or choose another name.")
            if not folder.is_dir():
                raise InputError(f"Cannot write {target}: the folder {folder} does not exist.")
            if not os.access(folder, os.W_OK):
                raise InputError(f"Cannot write {target}: the folder is read-only. Choose another.")
        except OSError as error:
            raise InputError(f"Cannot write {target}: {reason_of(error)}.") from None


@contextmanager
def replacing(target: Path, inputs: Iterable[Path | None] = ()) -> Iterator[Path]:
    """Yield a temporary path beside the target, which takes the target's place if the block succeeds."""
    with replacing_all([target], inputs) as (temporary,):
        yield temporary


@contextmanager
def replacing_all(targets: Sequence[Path], inputs: Iterable[Path | None] = ()) -> Iterator[list[Path]]:
    """The same for several files. If one cannot take its place, the earlier files are put back."""
    check_all_writable(targets, inputs)
    destinations = [_real(target) for target in targets]  # a link keeps pointing at the new file
    temporaries = [_beside(destination, "partial") for destination in destinations]
    try:
        for temporary in temporaries:
            temporary.touch(exist_ok=False)
        yield temporaries
        for temporary, destination in zip(temporaries, destinations, strict=True):
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(destination, temporary)
        _put_in_place(temporaries, destinations)
    except OSError as error:
        name = targets[0] if len(targets) == 1 else f"the files in {targets[0].parent}"
        raise InputError(f"Cannot write {name}: {reason_of(error)}. Nothing was changed.") from None
    finally:
        for temporary in temporaries:
            with suppress(OSError):
                temporary.unlink()


def _put_in_place(temporaries: Sequence[Path], destinations: Sequence[Path]) -> None:
    earlier: dict[Path, Path | None] = {}  # where the file that each one replaces waits meanwhile
    try:
        for temporary, destination in zip(temporaries, destinations, strict=True):
            if temporary is not temporaries[-1]:  # after the last, nothing can fail
                aside = _beside(destination, "earlier") if destination.exists() else None
                earlier[destination] = aside
                if aside:
                    _move(destination, aside, destination)
            _move(temporary, destination, destination)
    except BaseException:
        for destination, aside in earlier.items():
            with suppress(OSError):
                aside.replace(destination) if aside else destination.unlink()
        raise
    for aside in filter(None, earlier.values()):
        with suppress(OSError):
            aside.unlink()


def _move(old: Path, new: Path, target: Path) -> None:
    try:
        old.replace(new)
    except OSError as error:
        if getattr(error, "winerror", None) not in _HELD_OPEN:
            raise
        cause = _CLOSE_IT if os.access(target, os.W_OK) else "it is read-only. Change that"
        raise InputError(
            f"Cannot replace {target}: {cause}, or choose another name. Nothing was changed."
        ) from None


def _is_held(path: Path) -> bool:
    """Windows will not rename an open file, even to its own name. Better to learn that before a long run."""
    try:
        path.rename(path)
    except OSError as error:
        return getattr(error, "winerror", None) == _SHARING_VIOLATION
    return False


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name[:48]}.{secrets.token_hex(4)}.{ending}")


def _identities(inputs: Iterable[Path | None]) -> set[object]:
    found = set()
    for path in filter(None, inputs):
        with suppress(OSError, ValueError):
            for file in (path, *path.iterdir()) if path.is_dir() else (path,):
                found.add(file_identity(file))
    return found
