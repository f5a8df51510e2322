"""A geometry from a table with a row for each station: a receiver, a source, or both."""

import numpy as np

from seiscore.arrays import Floats, Indices, Mask
from seiscore.errors import InputError
from seiscore.io.field_geometry.columns import FLAG, PositionColumns
from seiscore.io.field_geometry.model import FieldGeometry, Relations, StationList, changes, rows_of
from seiscore.io.field_geometry.recorded import RecordedHeaders
from seiscore.io.tables import Rows
from seiscore.messages import counted

STATION_ROLES = (
    *("x", "y", "z", "station", "kind", "is_receiver", "shot", "channel", "first_receiver", "receivers"),
    *("static", "source_static", "receiver_static", "source_depth", "uphole"),
)
_SOURCE_KINDS = ("s", "src", "source", "shot", "sp", "vp", "shotpoint", "shot point")
_RECEIVER_KINDS = (
    "r",
    "g",
    "rec",
    "rcv",
    "rp",
    "receiver",
    "geo",
    "geophone",
    "hydrophone",
    "sensor",
    "channel",
)
_BOTH_KINDS = ("sr", "rs", "s/r", "r/s", "both")
_YES, _NO = ("1", "true", "yes", "y", "x"), ("0", "-1", "false", "no", "n", "")
_SPARE_RECEIVERS = 1.25  # beyond this many for each channel, the spread must have moved


def by_station(values: PositionColumns, recorded: RecordedHeaders) -> FieldGeometry:
    rows, notes = values.rows, list[str]()
    is_source, is_receiver = _kinds(rows)
    if not is_receiver.any():
        raise InputError(
            f"No row of {rows.name} is a receiver. Check its columns, or choose them with {FLAG}."
        )
    recorded.refuse_running_channels()
    sources, records = _records(rows, is_source, recorded, notes)
    receivers = np.flatnonzero(is_receiver)
    if "first_receiver" in rows:
        relations = _stated_spreads(rows, sources, records, receivers, recorded)
    else:
        receivers, relations = _fixed_spread(rows, records, receivers, recorded, notes)
    source_words = {"source_depth": "source_depth", "source_uphole": "uphole", "source_point": "station"}
    return FieldGeometry(
        rows.name,
        f"a table of {counted(len(rows), 'station')}",
        _stations(values, "source", sources, source_words),
        _stations(values, "receiver", receivers, {}),
        relations,
        values.unit_metres,
        assumptions=tuple(notes),
    )


def _stations(values: PositionColumns, end: str, chosen: Indices, roles: dict[str, str]) -> StationList:
    static = f"{end}_static" if f"{end}_static" in values.rows else "static"
    words = values.words(roles | {f"{end}_elevation": "z", f"{end}_static": static})
    return StationList(values.points("")[chosen], {name: word[chosen] for name, word in words.items()})


def _kinds(rows: Rows) -> tuple[Mask, Mask]:
    """Which rows are sources, and which are receivers."""
    has_shot = rows["shot"] > 0 if "shot" in rows else np.zeros(len(rows), bool)
    if "kind" in rows:
        kind = np.strings.lower(rows.texts["kind"])
        source, receiver = (
            np.isin(kind, (*kinds, *_BOTH_KINDS)) for kinds in (_SOURCE_KINDS, _RECEIVER_KINDS)
        )
        fault = f"write S for a source or R for a receiver, or leave the column out with {FLAG} kind=none."
        rows.refuse(~(source | receiver), "kind", fault)
        return source | (has_shot & ~has_shot[receiver].all()), receiver
    if "is_receiver" in rows:
        flag = np.strings.replace(np.strings.lower(rows.texts["is_receiver"]), ",", ".")
        flag = np.where(
            np.strings.find(flag, ".") > 0, np.strings.rstrip(np.strings.rstrip(flag, "0"), "."), flag
        )
        rows.refuse(~np.isin(flag, _YES + _NO), "is_receiver", "write 1 for a receiver, or else 0.")
        return has_shot, np.isin(flag, _YES)
    return has_shot, rows["channel"] > 0 if "channel" in rows else np.ones(len(rows), bool)


def _records(
    rows: Rows, is_source: Mask, recorded: RecordedHeaders, notes: list[str]
) -> tuple[Indices, Indices]:
    """The rows that were shot, and the record number of each."""
    sources = np.flatnonzero(is_source)
    if not len(sources):
        return _shot_at_stations(rows, recorded, notes)
    for role in ("shot", "station"):
        if role in rows:
            rows.refuse(is_source & np.isnan(rows[role]), role, "a source needs a number. Fill it in.")
            numbers = rows.whole(role) if role == "shot" else np.floor(rows[role])
            return sources, numbers[sources].astype(np.int64)
    if len(sources) != len(recorded.records):
        raise InputError(
            f"{rows.name} has {counted(len(sources), 'source')} without numbers, and the data has "
            f"{counted(len(recorded.records), 'record')}. Add a column 'shot' of record numbers."
        )
    notes.append("The sources have no numbers, and were given to the records in order.")
    return sources, recorded.records


def _shot_at_stations(rows: Rows, recorded: RecordedHeaders, notes: list[str]) -> tuple[Indices, Indices]:
    firsts = recorded.traces[recorded.starts]
    records, first_runs = np.unique(recorded.shot[firsts], return_index=True)
    points = recorded.point[firsts[first_runs]]
    if "station" in rows and points.any() and (len(points) == 1 or points.min() < points.max()):
        sources = _find(rows["station"], points.astype(np.float64))
        if (sources >= 0).any():
            notes.append("No row is a source, so each was put at the station that its headers name.")
            return sources[sources >= 0], records[sources >= 0].astype(np.int64)
    raise InputError(
        f"{rows.name} does not say where the shots were. Add a column 'shot' with the record number at each "
        f"source, or a column 'kind' with S or R in each row; if it has one, name it with {FLAG}."
    )


def _stated_spreads(
    rows: Rows, sources: Indices, records: Indices, receivers: Indices, recorded: RecordedHeaders
) -> Relations:
    """Each shot names its first receiver: by station number if there are any, or else by its turn from 1."""
    stated = rows["first_receiver"][sources]
    given = stated > 0
    numbers = rows["station"][receivers] if "station" in rows else np.arange(1.0, len(receivers) + 1)
    first = np.where(given, _find(numbers, stated), 0)
    rows.refuse(
        np.isin(np.arange(len(rows)), sources[first < 0]), "first_receiver", "no receiver has this number."
    )
    channels = recorded.channels.max() - recorded.first_channel + 1
    counts = np.minimum(channels, len(receivers) - first)
    if "receivers" in rows:
        counts = np.where((typed := rows.whole("receivers")[sources]) > 0, typed, counts).astype(np.int64)
        beyond = np.isin(np.arange(len(rows)), sources[first + counts > len(receivers)])
        rows.refuse(
            beyond, "receivers", f"the spread runs past the last of the {len(receivers)} receivers listed."
        )
    return Relations.of(records, np.arange(len(records)), recorded.first_channel, counts, first)


def _fixed_spread(
    rows: Rows, records: Indices, receivers: Indices, recorded: RecordedHeaders, notes: list[str]
) -> tuple[Indices, Relations]:
    """The receivers in channel order, and their relations, where every shot has the same spread."""
    channels = np.arange(len(receivers)) + recorded.first_channel
    in_data = np.unique(recorded.channels)
    numbers = rows["station"][receivers] if "station" in rows else np.zeros(0)
    # A column named 'geophone' may hold numbers, or only flags.
    if "channel" in rows and not (rows["channel"][receivers] == 1).all():
        unnumbered = np.isin(np.arange(len(rows)), receivers) & np.isnan(rows["channel"])
        rows.refuse(unnumbered, "channel", "a receiver needs a channel number. Fill it in.")
        channels = rows.whole("channel")[receivers].astype(np.int64)
    elif np.isin(in_data, numbers).mean() > 0.9 and (numbers % 1 == 0).all():
        channels = numbers.astype(np.int64)
        notes.append("Each channel is at the station with its number, in every record.")
    elif len(receivers) > _SPARE_RECEIVERS * (in_data[-1] - channels[0] + 1):
        raise InputError(
            f"{rows.name} has {len(receivers):,} receivers, but the data has {recorded.describe()}. "
            "Add a column 'first_receiver' for the start of each shot's spread, or a column 'channel'."
        )
    else:
        notes.append(f"The receivers' rows are channels {channels[0]} to {channels[-1]}, in every record.")
    order = np.argsort(channels, kind="stable")
    runs = np.flatnonzero(changes(channels[order] - np.arange(len(order))))
    if len(runs) * len(records) > 10 * len(recorded) + 10**6:
        raise InputError(
            f"{rows.name} lists far more shots and channels than the data has. Check its columns."
        )
    shot, run = (axis.ravel() for axis in np.indices((len(records), len(runs))))
    counts = np.diff(runs, append=len(order))
    return receivers[order], Relations.of(
        records[shot], shot, channels[order][runs][run], counts[run], runs[run]
    )


def _find(numbers: Floats, wanted: Floats) -> Indices:
    """The row of each wanted station number, or -1."""
    keys, sought = (
        np.rint(1000 * np.nan_to_num(values, nan=fill)).astype(np.int64)
        for values, fill in ((numbers, -2e9), (wanted, 2e9))
    )
    order = np.argsort(keys, kind="stable")
    return np.append(order, -1)[rows_of(keys[order], sought)]
