"""Builds the ten cases from their public sources: ``python -m benchmarks.build_cases [CASE...]``.

They go to cases/ in the folder that SEISGUI_DATA names. The sources are kept in sources/ there, and one that
is there already is not fetched. The SEG-Y and SU sources are also copied to field/, where other
benchmarks read them. Each source stays under its owner's terms.
"""

import argparse
import shutil
import sys
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from urllib.request import urlopen

import h5py
import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatReadError

import seiscore
from benchmarks.cases import CASES, Definition, Source, fingerprint
from benchmarks.common import DATA
from seiscore import InputError
from seiscore.arrays import Floats
from seiscore.io.atomic import replacing

GITHUB = "https://raw.githubusercontent.com"
PATIENCE_SECONDS = 60


def fetch(source: Source, server: str, folder: Path) -> Path:
    path = folder / PurePosixPath(source.path).name
    if not path.exists():
        address = f"{server.rstrip('/')}/{source.repository}/{source.commit}/{source.path}"
        with replacing(path) as partial, partial.open("wb") as file:
            try:
                with urlopen(address, timeout=PATIENCE_SECONDS) as answer:
                    shutil.copyfileobj(answer, file)
                    if answer.length:
                        raise HTTPException("the transfer was cut short")
            except (OSError, HTTPException, ValueError) as error:
                raise InputError(f"Cannot fetch {address}: {error}. Retry, or put it at {path}.") from None
    return path


def read_source(path: Path, variable: str) -> Floats:
    if path.suffix == ".npy":
        return np.load(path)
    if path.suffix == ".bin":
        return np.fromfile(path, "<f4")
    if path.suffix != ".mat":
        return seiscore.read(path).traces[:]
    if not h5py.is_hdf5(path):
        return loadmat(path)[variable]
    with h5py.File(path) as file:
        return file[variable][()].T  # MATLAB 7.3 stores its axes in reverse


def build(case: Definition, source: Path, target: Path) -> None:
    """Writes nothing unless the result is the case that the manual's figures were measured on."""
    wrong = f"{source} is not the file that this case was made from"
    try:
        truth = np.ascontiguousarray(case.cut(read_source(source, case.source.variable)), np.float32)
        live = np.ones(truth.shape[:-1], bool)
        live[case.lost(live.shape)] = False
    except (InputError, OSError, ValueError, LookupError, EOFError, MatReadError) as error:
        raise InputError(f"{wrong}. Delete it to fetch it again. Reading it gave: {error}") from None
    if (found := fingerprint(truth, live)) != case.fingerprint:
        raise InputError(
            f"{wrong}: the hash is {found}, not {case.fingerprint}. Delete it to fetch it again."
        )
    with replacing(target) as partial, partial.open("wb") as file:
        np.savez_compressed(file, data=truth, live=live, **({"dt": case.dt} if case.dt else {}))


def main(words: list[str], data: Path = DATA) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.build_cases", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--server", default=GITHUB, help="a mirror that serves OWNER/REPOSITORY/COMMIT/PATH")
    arguments = parser.parse_args(words)
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"There is no case {', '.join(sorted(unknown))}.")
    try:
        for folder in ("cases", "sources", "field"):
            (data / folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"Cannot write to {data}: {error.strerror}. Set SEISGUI_DATA to another folder.")
    failures = 0
    for name in arguments.cases or CASES:
        target = data / "cases" / f"{name}.npz"
        try:
            source = fetch(CASES[name].source, arguments.server, data / "sources")
            build(CASES[name], source, target)
            if source.suffix in (".segy", ".su") and not (data / "field" / source.name).exists():
                shutil.copyfile(source, data / "field" / source.name)
            print(f"{target}: the hash matches.", flush=True)
        except InputError as error:
            failures += 1
            print(f"{name} was not built. {error}", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
