"""A geometry from lists of stations: one of sources and receivers, one of each, or one of either alone."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Mask
from seiscore.errors import InputError
from seiscore.io.field_geometry.columns import FLAG, PositionColumns
from seiscore.io.field_geometry.model import (
    FieldGeometry,
    Relations,
    StationList,
    changes,
    common_unit,
    joined,
    rows_of,
)
from seiscore.io.field_geometry.recorded import RecordedHeaders, check_one_system
from seiscore.io.field_geometry.shotpoints import Shotpoints, from_shotpoints
from seiscore.io.tables import Rows
from seiscore.messages import Message, counted

STATION_ROLES: tuple[str, ...] = (
    *("x", "y", "z", "station", "kind", "is_receiver", "shot", "channel", "first_receiver", "receivers"),
    *("static", "source_static", "receiver_static", "source_depth", "uphole"),
)
_SOURCE_KINDS = ("s", "src", "source", "shot", "sp", "vp", "shotpoint", "shot point")
_RECEIVER_KINDS = (
    *("r", "g", "rec", "rcv", "rp", "receiver"),
    *("geo", "geophone", "hydrophone", "sensor", "channel"),
)
_BOTH_KINDS = ("sr", "rs", "s/r", "r/s", "both")
_YES, _NO = ("1", "true", "yes", "y", "x"), ("0", "-1", "false", "no", "n", "")
_SOURCE_NAME = re.compile(r"shot|source|src|(?<![a-z])(?:s|sp|vp|sou)s?(?![a-z])", re.IGNORECASE)
_RECEIVER_NAME = re.compile(
    r"receiver|phone|sensor|(?<![a-z])(?:r|rp|rec|rcv|recv)s?(?![a-z])", re.IGNORECASE
)
_SOURCE_WORDS = {"source_depth": "source_depth", "source_uphole": "uphole", "source_point": "station"}
_SPARE_RECEIVERS = 1.25  # beyond this many for each channel, the spread must have moved


@dataclass(frozen=True, eq=False)
class StationTable:
    values: PositionColumns
    kind: str  # in words, for the user
    end: str = ""  # "source" or "receiver", if its columns say that it lists only those
    assumptions: tuple[str, ...] = ()
    warnings: tuple[Message, ...] = ()
    navigation: bool = False  # it may list only every so many shotpoints of a line

    @property
    def rows(self) -> Rows:
        return self.values.rows

    def listed_end(self) -> str:
        """source, receiver or both, by its columns or else by its name. Empty if neither tells."""
        if self.end:
            return self.end
        is_source, is_receiver = _kinds(self.rows)
        if any(role in self.rows for role in ("kind", "is_receiver", "channel")):
            return "both" if is_source.any() and is_receiver.any() else _end_name(bool(is_source.any()))
        if is_source.any():
            return "source" if is_source.all() else "both"
        source, receiver = (bool(name.search(self.rows.name)) for name in (_SOURCE_NAME, _RECEIVER_NAME))
        return "" if source == receiver else _end_name(source)


def from_stations(tables: Sequence[StationTable], recorded: RecordedHeaders) -> FieldGeometry:
    ends = [table.listed_end() for table in tables]
    if len(tables) == 1 and _lists_only_shots(tables[0], ends[0], recorded):
        return _shots_alone(tables[0], recorded)
    if len(tables) == 1 or set(ends) == {"both"}:
        parts = []
        for table in tables:
            source_rows, receiver_rows = map(np.flatnonzero, _kinds(table.rows))
            parts.append(_by_station(table, table, source_rows, receiver_rows, recorded))
        return joined(parts)
    if len(tables) == 2 and ends == ["", ""]:  # a list of receivers has a row for each channel
        fits = [len(table.rows) == recorded.channel_count for table in tables]
        ends = [_end_name(not fit) for fit in fits]
    if len(tables) > 2 or "both" in ends or ends[0] == ends[1]:
        raise InputError(
            f"Cannot tell which of {', '.join(table.rows.name for table in tables)} lists the shots, and "
            "which the receivers. Give one list of each, with 'shot' or 'receiver' in its file name."
        )
    shots, receivers = tables if ends[0] == "source" or ends[1] == "receiver" else tables[::-1]
    fault = f"The shots of {shots.rows.name} are far from the receivers of {receivers.rows.name}"
    check_one_system(shots.values.points(""), receivers.values.points(""), fault)
    return _by_station(shots, receivers, np.arange(len(shots.rows)), np.arange(len(receivers.rows)), recorded)


def _end_name(is_source: bool) -> str:
    return "source" if is_source else "receiver"


def _lists_only_shots(table: StationTable, end: str, recorded: RecordedHeaders) -> bool:
    """A record number in every row may also mean a spread that was shot at every receiver."""
    if table.navigation:
        return end != "receiver"
    if end != "source" or recorded.survey.options.as_released:
        return False
    spread = 1 < recorded.channel_count <= len(table.rows) <= _SPARE_RECEIVERS * recorded.channel_count
    stated = table.end or "kind" in table.rows or _SOURCE_NAME.search(table.rows.name)
    return bool(stated) or not (spread or "first_receiver" in table.rows)


def _shots_alone(table: StationTable, recorded: RecordedHeaders) -> FieldGeometry:
    rows, values, notes = np.arange(len(table.rows)), table.values, list(table.assumptions)
    numbers = table.rows["station"] if table.navigation else _records(table.rows, rows, recorded, notes)
    shots = Shotpoints(
        table.rows.name,
        table.kind,
        numbers.astype(np.float64),
        _stations(values, "source", rows),
        values.unit_metres,
        values.in_degrees,
        by_record=not table.navigation and ("shot" in table.rows or "station" not in table.rows),
        interpolates=table.navigation,
    )
    return from_shotpoints(shots, recorded, tuple(notes), table.warnings)


def _by_station(
    shots: StationTable, spread: StationTable, sources: Indices, receivers: Indices, recorded: RecordedHeaders
) -> FieldGeometry:
    """`sources` are rows of `shots`, and `receivers` rows of `spread`. The two may be one table."""
    tables = list(dict.fromkeys((shots, spread)))
    name, notes = ", ".join(table.rows.name for table in tables), [n for t in tables for n in t.assumptions]
    unit = common_unit(name, [(table.values.unit_metres, table.values.in_degrees) for table in tables])
    if not len(receivers):
        raise InputError(f"No row of {name} is a receiver. Check its columns, or choose them with {FLAG}.")
    recorded.refuse_running_channels()
    if len(tables) > 1:
        notes.append(f"The shots are in {shots.rows.name}, and the receivers in {spread.rows.name}.")
    if len(sources):
        records = _records(shots.rows, sources, recorded, notes)
    else:
        sources, records = _shot_at_stations(spread.rows, recorded, notes)
    stations = _stations(shots.values, "source", sources)
    if not len(sources):
        stations, records = _shots_from_headers(spread, recorded, notes), recorded.records
    if len(sources) and "first_receiver" in shots.rows:
        relations = _stated_spreads(shots.rows, sources, records, spread.rows, receivers, recorded)
    else:
        receivers, relations = _fixed_spread(spread.rows, records, receivers, recorded, notes)
    return FieldGeometry(
        name,
        " and ".join(table.kind for table in tables),
        stations,
        _stations(spread.values, "receiver", receivers),
        relations,
        unit,
        assumptions=tuple(notes),
        warnings=tuple(warning for table in tables for warning in table.warnings),
        in_degrees=spread.values.in_degrees,
    )


def _stations(values: PositionColumns, end: str, chosen: Indices) -> StationList:
    static = f"{end}_static" if f"{end}_static" in values.rows else "static"
    roles = _SOURCE_WORDS if end == "source" else {}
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


def _records(rows: Rows, sources: Indices, recorded: RecordedHeaders, notes: list[str]) -> Indices:
    """The record number of each of these rows."""
    for role in ("shot", "station"):
        if role in rows:
            blank = np.isin(np.arange(len(rows)), sources) & np.isnan(rows[role])
            rows.refuse(blank, role, "a source needs a number. Fill it in.")
            numbers = rows.whole(role) if role == "shot" else np.floor(rows[role])
            return numbers[sources].astype(np.int64)
    what = f"{rows.name} has {counted(len(sources), 'source')} without numbers"
    records, rule = recorded.numbers_for(len(sources), what, "Add a column 'shot' of record numbers.")
    notes.append(f"The sources have no numbers. {rule}")
    return records


def _shot_at_stations(rows: Rows, recorded: RecordedHeaders, notes: list[str]) -> tuple[Indices, Indices]:
    """The rows that the headers name as source points, and their records. Empty if they name none."""
    points, sources = recorded.point[recorded.first_traces], np.full(len(recorded.records), -1)
    if "station" in rows and points.any() and (len(points) == 1 or points.min() < points.max()):
        sources = _find(rows["station"], points.astype(np.float64))
    if (sources >= 0).any():
        notes.append("No row is a source. Each shot is at the station with its source point number.")
    return sources[sources >= 0], recorded.records[sources >= 0]


def _shots_from_headers(spread: StationTable, recorded: RecordedHeaders, notes: list[str]) -> StationList:
    name, values = spread.rows.name, spread.values
    near = f"the receivers of {name}"
    sources = (
        None if values.in_degrees else recorded.sources_near(values.points(""), values.unit_metres, near)
    )
    if sources is None:
        raise InputError(
            f"{name} does not say where the shots were, and neither do the headers. Give a list of shots "
            "with another --geometry. Or add a column 'shot' with the record number at each source, or a "
            f"column 'kind' with S or R in each row. If it has such a column, name it with {FLAG}."
        )
    notes.append("No row is a source. The shot positions are those in the headers.")
    return StationList(sources)


def _stated_spreads(
    rows: Rows,
    sources: Indices,
    records: Indices,
    spread: Rows,
    receivers: Indices,
    recorded: RecordedHeaders,
) -> Relations:
    """Each shot names its first receiver: by station number if there are any, or else by its turn from 1."""
    stated = rows["first_receiver"][sources]
    given = stated > 0
    numbers = spread["station"][receivers] if "station" in spread else np.arange(1.0, len(receivers) + 1)
    first = np.where(given, _find(numbers, stated), 0)
    rows.refuse(
        np.isin(np.arange(len(rows)), sources[first < 0]), "first_receiver", "no receiver has this number."
    )
    counts = np.minimum(recorded.channel_count, len(receivers) - first)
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
