"""Builds, damages and parses small SEG-Y and SU files, with none of the code under test."""

import struct
from pathlib import Path

import numpy as np

# The first byte, counted from 1, and the struct code of each word.
TRACE_WORDS = {
    "line_sequence": (1, "i"), "file_sequence": (5, "i"), "shot": (9, "i"), "channel": (13, "i"),
    "source_point": (17, "i"), "cdp": (21, "i"), "cdp_trace": (25, "i"), "trace_code": (29, "h"),
    "offset": (37, "i"), "receiver_elevation": (41, "i"), "coordinate_scalar": (71, "h"),
    "source_x": (73, "i"), "source_y": (77, "i"), "receiver_x": (81, "i"), "receiver_y": (85, "i"),
    "coordinate_units": (89, "h"), "delay": (109, "h"), "samples": (115, "H"), "interval": (117, "H"),
    "cdp_x": (181, "i"), "cdp_y": (185, "i"), "inline": (189, "i"), "crossline": (193, "i"),
    "time_scalar": (215, "h"), "marker": (237, "i"),
}  # fmt: skip
DTYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
TEXT = "".join(f"C{n:2d} {'A SMALL TEST FILE' if n == 1 else ''}".ljust(80) for n in range(1, 41))


def waves(shape, samples=32):
    """Two dipping events on a grid of this shape, as (traces, samples). No trace is zero."""
    place = sum(np.indices(shape)).reshape(-1, 1) / max(sum(shape), 16)
    time = np.arange(samples) / samples

    def ricker(arrival):
        square = ((time - arrival) * samples * 0.35) ** 2
        return (1 - 2 * square) * np.exp(-np.minimum(square, 20))

    return (ricker(0.25 + 0.2 * place) - 0.7 * ricker(0.75 - 0.15 * place)).astype(np.float32)


def shot_words(shots=4, channels=12):
    """A marine line: shots and channels 25 m apart, and channel 1 nearest, at 100 m."""
    shot, channel = np.indices((shots, channels)).reshape(2, -1)
    source, offset = 5000 + 25 * shot, -100 - 25 * channel
    return {
        "shot": 101 + shot, "channel": 1 + channel, "cdp": 100 + 2 * shot - channel, "offset": offset,
        "coordinate_scalar": 1 + 0 * shot, "source_x": source, "receiver_x": source + offset,
    }  # fmt: skip


def stack_words(inlines=6, crosslines=8, degrees=30):
    """A rotated stack with crosslines 12.5 m apart and inlines 25 m apart, in centimetres."""
    inline, crossline = np.indices((inlines, crosslines)).reshape(2, -1)
    points = 100 * (5e5 + 6e6j + (12.5 * crossline + 25j * inline) * np.exp(1j * np.radians(degrees)))
    return {
        "inline": 10 + inline, "crossline": 200 + crossline, "coordinate_scalar": -100 + 0 * inline,
        "cdp_x": np.rint(points.real), "cdp_y": np.rint(points.imag),
    }  # fmt: skip


def chosen(words, rows):
    return {name: values[rows] for name, values in words.items()}


def encode(traces, code, order=">"):
    """The bytes of the samples, a row for each trace."""
    if code == 1:
        size = np.abs(traces).astype(float)
        exponent = np.floor(np.log2(np.where(size > 0, size, 1)) / 4).astype(np.int64) + 1
        bits = (
            (traces < 0) * 2**31 + (exponent + 64) * 2**24 + (size / 16.0**exponent * 2**24).astype(np.int64)
        )
        return np.where(size > 0, bits, 0).astype(f"{order}u4").view(np.uint8)
    if code in (7, 15):
        quads = traces.astype(f"{order}i4").view(np.uint8).reshape(len(traces), -1, 4)
        return (quads[..., 1:] if order == ">" else quads[..., :3]).reshape(len(traces), -1)
    return traces.astype(order + DTYPES[code]).view(np.uint8)


def segy_bytes(traces, words=None, *, code=5, order=">", interval=4000, binary=None, text=None, su=False):
    """A file's content. A word is a name or (byte, struct code); `binary` takes only the second form."""
    count, samples = traces.shape
    numbers = np.arange(1, count + 1)
    usual = {"line_sequence": numbers, "file_sequence": numbers, "trace_code": 1, "samples": samples}
    headers = np.zeros((count, 240), np.uint8)
    for word, values in {**usual, "interval": interval, **(words or {})}.items():
        byte, kind = TRACE_WORDS.get(word, word)
        column = np.broadcast_to(values, count).astype(order + kind).reshape(-1, 1).view(np.uint8)
        headers[:, byte - 1 : byte - 1 + column.shape[1]] = column
    opening = bytearray((text or TEXT.encode("cp037")).ljust(3600, b"\0"))
    stated = {(3217, "H"): interval, (3221, "H"): samples % 65536, (3225, "h"): code, **(binary or {})}
    for (byte, kind), value in stated.items():
        struct.pack_into(order + kind, opening, byte - 1, value)
    return (b"" if su else bytes(opening)) + np.hstack([headers, encode(traces, code, order)]).tobytes()


def write_segy(path, traces, words=None, **layout):
    Path(path).write_bytes(segy_bytes(traces, words, **layout))
    return Path(path)


def write_line(path, shots=4, channels=12, samples=32):
    """A complete file of shot gathers."""
    return write_segy(path, waves((shots, channels), samples), shot_words(shots, channels))


def write_stack(path, inlines=6, crosslines=8, samples=32):
    """A complete 3D stack."""
    return write_segy(path, waves((inlines, crosslines), samples), stack_words(inlines, crosslines))


def records_of(path):
    """A row of bytes for each trace of a big-endian SEG-Y file with 4-byte samples."""
    content = np.frombuffer(Path(path).read_bytes(), np.uint8)
    return content[3600:].reshape(-1, 240 + 4 * int(content[3220:3222].view(">u2")[0])).copy()


def word_of(path, word):
    byte, kind = TRACE_WORDS.get(word, word)
    return records_of(path)[:, byte - 1 : byte - 1 + struct.calcsize(kind)].view(">" + kind)[:, 0]


def damage(source, target, *, zeroed=(), flagged=(), absent=(), wiped=()):
    """Copy such a file with some traces, counted from 0, lost in each way. `wiped` zeroes the header too."""
    records = records_of(source)
    records[list(zeroed), 240:] = 0
    records[list(flagged), 28:30] = (0, 2)
    records[list(wiped)] = 0
    kept = np.delete(records, list(absent), axis=0)
    Path(target).write_bytes(Path(source).read_bytes()[:3600] + kept.tobytes())
    return Path(target)


def damage_at_random(source, target, share=0.3, seed=0):
    """Lose a share of the traces, a third of them in each way. Returns the lost traces, from 0."""
    count = len(records_of(source))
    lost = np.random.default_rng(seed).choice(count, round(share * count), replace=False)
    damage(source, target, zeroed=lost[::3], flagged=lost[1::3], absent=lost[2::3])
    return np.sort(lost)
