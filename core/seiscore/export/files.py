"""Writes a survey with its rebuilt traces. The target appears whole or not at all."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices, Samples
from seiscore.errors import InputError
from seiscore.export.arrangement import Arrangement, Role
from seiscore.export.arranging import arrange, grid_keys
from seiscore.export.options import WriteOptions
from seiscore.export.output import Exported, Output, Writer, WrittenBlock, screened
from seiscore.export.segy.conversion import Conversion
from seiscore.export.segy.trace_headers import choose_marks
from seiscore.export.shot_files import ShotNames, check_numbered, holds_one_shot, shot_names, split_by_shot
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.atomic import check_all_writable, check_writable, replacing_all
from seiscore.io.formats import FILE_FORMATS, OUTPUT_FORMATS, load
from seiscore.io.survey import Survey
from seiscore.messages import counted

__all__ = ["OUTPUT_SUFFIXES", "Exported", "check_names", "check_target", "export", "write_output"]

OUTPUT_SUFFIXES = tuple(OUTPUT_FORMATS)


def check_target(
    dataset: Dataset, target: Path, *, overwrite: bool, options: WriteOptions | None = None
) -> None:
    """Raise now what `export` would refuse after the work is done."""
    survey, options = dataset.survey, options or WriteOptions()
    file_format, names = check_names(target, inputs_of(survey), options, overwrite=overwrite)
    if FILE_FORMATS[file_format].has_headers:
        keys = [survey.layout[key] for key in grid_keys(dataset)]
        conversion = Conversion(
            survey, "su" if file_format == "su" else "segy", options.output_byte_order, keys
        )
        choose_marks(survey, conversion.target, keys, options)
        if names and not holds_one_shot(target) and "shot" not in grid_keys(dataset):
            check_numbered(survey.word("shot"), survey.name)


def check_names(
    target: Path, inputs: Sequence[Path | None], options: WriteOptions, *, overwrite: bool
) -> tuple[str, ShotNames | None]:
    """What can be refused without reading the `inputs`. Returns the format, and the names of shot files."""
    names = shot_names(target, options.per_shot, OUTPUT_SUFFIXES)
    if names is None:
        check_writable(target, inputs)
        present = [target] * target.exists()
    else:
        folder, present = (
            names.folder,
            names.existing() + [target] * (holds_one_shot(target) and target.is_file()),
        )
        if folder.exists() and not folder.is_dir():
            raise InputError(
                f"{folder} is a file. A file for each shot needs a folder, or a name with {{shot}}."
            )
        check_all_writable([*present, folder / names.pattern if folder.exists() else folder], inputs)
    file_format = _format_of(names.pattern if names else target.name)
    if names and not FILE_FORMATS[file_format].has_headers:
        raise InputError(
            "A file for each shot must be SEG-Y, SU or SEG-2. End the name in .sgy, .su or .sg2."
        )
    if present and not overwrite:
        raise InputError(f"{present[0]} already exists. Choose another name, or allow it with --overwrite.")
    return file_format, names


def inputs_of(survey: Survey) -> list[Path | None]:
    return [survey.path, *survey.paths, *survey.side_paths]


def export(
    dataset: Dataset,
    target: Path,
    traces: TraceSet,
    options: WriteOptions,
    *,
    note: str,
    only_values: bool = False,
    trace_snr_db: Samples | None = None,
    arrangement: Arrangement | None = None,
    on_written: Callable[[WrittenBlock], None] | None = None,
) -> Generator[float, None, Exported]:
    """Write the survey with `traces` in their rows, in the format that the suffix names.

    Yields the share that is done; closing the generator cancels. `note` goes in the text header. With
    `only_values`, every other trace is zero. Without an `arrangement`, new traces join the input's.
    """
    arranged = arrange(dataset, traces.rows) if arrangement is None else arrangement
    output = Output(dataset.survey, arranged, traces, options, note, only_values, trace_snr_db)
    return (yield from write_output(replace(output, on_written=on_written), target))


def write_output(asked: Output, target: Path) -> Generator[float, None, Exported]:
    """The same, with no need of a grid."""
    inputs = inputs_of(asked.survey)
    file_format, names = check_names(target, inputs, asked.options, overwrite=True)
    output = screened(asked)
    if not len(output.arrangement):
        raise InputError("No trace is left to write. Lower --min-snr.")
    writer: Writer = load(FILE_FORMATS[file_format].writer)(output, file_format)
    parts: Sequence[Indices | None] = [None]
    files, done = [target], 0
    if names and holds_one_shot(target) and not output.options.per_shot and not np.ptp(writer.shots()):
        names = None  # a single shot takes the name as it was given
    if names:
        check_numbered(numbers := writer.shots(), output.survey.name)
        shots, parts = split_by_shot(numbers, output.arrangement.roles == Role.RECORDED)
        files = names.paths(shots)
        output.notices.append(f"{counted(len(files), 'shot file')} written, starting with {files[0].name}.")
    with names.in_folder() if names else nullcontext(), replacing_all(files, inputs) as temporaries:
        for temporary, part in zip(temporaries, parts, strict=True):
            with closing(writer.write(temporary, part)) as blocks:
                for traces in blocks:
                    done += traces
                    yield done / writer.count
    output.notices.extend(writer.notices())
    if (source := output.survey.path) and source.is_dir() and source.samefile(files[0].parent):
        output.notices.append("The output is in the input folder. Move it before you open that folder again.")
    withheld = len(asked.traces) - len(output.traces)
    return Exported(target, writer.count, tuple(output.notices), writer.marker, tuple(files), withheld)


def _format_of(name: str) -> str:
    if (suffix := Path(name).suffix.lower()) not in OUTPUT_FORMATS:
        fault = f"Cannot write {suffix} files" if suffix else f"The name {name} has no extension"
        raise InputError(f"{fault}. Use one of: {', '.join(OUTPUT_FORMATS)}.")
    return OUTPUT_FORMATS[suffix]
