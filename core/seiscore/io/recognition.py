"""Opens one file of any format, by its content. Its name only explains a refusal."""

from dataclasses import replace
from pathlib import Path

from seiscore.errors import InputError, NotSeismicError, UnreadableError
from seiscore.io.formats import FILE_FORMATS, FileFormat, load, signed_as
from seiscore.io.options import ReadOptions
from seiscore.io.storage import FileStorage
from seiscore.io.survey import Survey

_OTHER_FILES = {
    (b"<!doctype", b"<html", b"<?xml", b"<head", b"<body"): "a web page (HTML). Download the file itself",
    (b"version https://git-lfs",): "a Git LFS pointer. Fetch the file with 'git lfs pull'",
    (b"\x1f\x8b\x08", b"bzh9", b"\xfd7zxz", b"7z\xbc\xaf", b"rar!"): "a compressed archive. Unpack it first",
    (b"%pdf",): "a PDF document",
    (b"\x89png", b"\xff\xd8\xff"): "a picture",
}


def open_file(path: Path, options: ReadOptions) -> Survey:
    """The file's traces, with the meaning of their headers still to be settled."""
    storage = FileStorage(path)
    if storage.size == 0:
        raise NotSeismicError(f"{path.name} is empty (0 bytes). Copy or download it again.")
    opening = storage.view(0, 256).tobytes()
    kind = (
        FILE_FORMATS[options.file_format]
        if options.file_format
        else signed_as(opening) or FILE_FORMATS["segy"]
    )
    try:
        return replace(_open_as(kind, storage, options), path=path, paths=(path,))
    except UnreadableError:
        raise
    except InputError:
        start = opening.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
        for marks, what in _OTHER_FILES.items():
            if start.startswith(marks):
                raise NotSeismicError(
                    f"{path.name} is not a SEG-Y or other seismic file: it is {what}."
                ) from None
        unread = (f for f in FILE_FORMATS.values() if not f.readable and path.suffix.lower() in f.suffixes)
        if not options.file_format and (named := next(unread, None)):  # not all have a signature
            return _open_as(named, storage, options)
        raise


def _open_as(kind: FileFormat, storage: FileStorage, options: ReadOptions) -> Survey:
    if not kind.readable:
        refusal = InputError if kind.name == "segd" else NotSeismicError  # a folder's shots are never skipped
        raise refusal(f"{storage.name} is a {kind.title} file. That format is not read. {kind.advice}")
    survey: Survey = load(kind.reader)(storage, options)
    return survey
