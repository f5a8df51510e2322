"""Whether --memory holds: ``python -m benchmarks.memory [methods] [larger]``. It needs Linux.

`methods` runs each method with the lowest limit that draws no warning. `larger` runs surveys that are
several times larger than a limit which the system enforces too, and counts how often their traces are read.
"""

import argparse
import re
import resource
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import surveys
from benchmarks.common import print_table
from benchmarks.running import command, least_memory, python

FEW_ITERATIONS = 2  # the first ones take all the memory that the rest will
RESERVED_MB = 200  # stacks and buffers that RLIMIT_DATA counts although they are never touched


def methods(folder: Path) -> None:
    from seiscore.methods.registry import all_methods

    stack = surveys.write(folder / "stack.sgy", surveys.stack(24, samples=600))
    land = surveys.write(folder / "land.sgy", surveys.land_swath(6, samples=500, dead=0.03))

    def row(name: str, arguments: Any, **variables: str) -> list[object]:
        limit = least_memory(arguments)
        run = python(*arguments, "--memory", limit, **variables)
        return [name, round(1000 * limit), round(run.private_mb)]

    def rows() -> Iterator[list[object]]:
        yield row("auto at true positions, compiling", command(land), NUMBA_CACHE_DIR=str(folder / "cache"))
        for name, method in all_methods().items():
            flags = ["--method", name, "--tile-traces", 1600]
            if hasattr(method.options({}), "iterations"):
                flags += ["--set", f"iterations={FEW_ITERATIONS}"]
            yield row(name, command(land if name == "kriging" else stack, *flags))

    print_table(["Method", "Lowest --memory (MB)", "Peak private memory (MB)"], rows())


def larger(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name, gathers, flags in (
            (
                "Marine line, shot-sorted, on its grid",
                surveys.marine_line(6000, holed=range(100, 6000, 600)),
                ("--grid", "shot,channel", "--tile-traces", 1600),
            ),
            (
                "The same with 30% of all traces dead, by linear",
                surveys.marine_line(6000),
                ("--method", "linear"),
            ),
            (
                "Generated land swath, shot-sorted, at true positions",
                surveys.land_swath(200, samples=1000, dead=0.01, holed=range(5, 200, 40)),
                ("--method", "kriging"),
            ),
        ):
            source = surveys.write(folder / "large.sgy", gathers)
            arguments = command(source, *flags)
            limit = least_memory(arguments)
            allowed = round(1000 * limit) + RESERVED_MB
            run = python("-m", "benchmarks.memory", "--confined", allowed, *arguments[2:], "--memory", limit)
            reads = float(re.findall(r"reads: ([\d.]+)", run.printed)[0])
            size = round(source.stat().st_size / 1e6)
            yield [name, size, round(1000 * limit), allowed, round(run.private_mb), reads, run.cpu_seconds]

    header = [
        "Survey",
        "File (MB)",
        "--memory",
        "RLIMIT_DATA",
        "Peak private",
        "Reads of a trace",
        "Processor s",
    ]
    print_table(header, rows())


def confined(megabytes: int, arguments: list[str]) -> int:
    """The command under RLIMIT_DATA. It prints the mean number of times that a trace's samples were read."""
    resource.setrlimit(resource.RLIMIT_DATA, (megabytes * 10**6,) * 2)
    from seiscore.io.segy.file import SegyFile
    from seisgui.cli.dispatch import run

    shares: list[float] = []

    def count(name: str) -> None:
        read = getattr(SegyFile, name)

        def counted(file: SegyFile, *which: Any) -> Any:
            shares.append(len(records := read(file, *which)) / file.count)
            return records

        setattr(SegyFile, name, counted)

    count("run")
    count("records")
    status = run(arguments)
    print(f"reads: {sum(shares):.3f}")
    return status


def main() -> None:
    if sys.argv[1:2] == ["--confined"]:
        sys.exit(confined(int(sys.argv[2]), sys.argv[3:]))
    parts = {part.__name__: part for part in (methods, larger)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    for name in parser.parse_args().parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))
        print()


if __name__ == "__main__":
    main()
