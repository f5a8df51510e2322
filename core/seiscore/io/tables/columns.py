"""Decides which column plays which role, from its name or from the user's choice."""

import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import TypeAlias

from seiscore.errors import MOST_LISTED, InputError, unknown_name
from seiscore.io.tables.cells import quoted, split_unit
from seiscore.io.tables.layout import Column
from seiscore.io.tables.table import TextTable, open_table

# Each role with the other names that it goes by. Case, spaces and punctuation do not count.
# A name that ends in "?" is taken only if no column has a better one.
Roles: TypeAlias = Mapping[str, Collection[str]]


@dataclass(frozen=True)
class Preview:
    """What a column chooser shows."""

    names: tuple[str, ...]  # empty where a column has none
    rows: tuple[tuple[str, ...], ...]
    roles: tuple[str, ...]  # of each column; empty where it has none
    choices: tuple[str, ...]  # every role
    problem: str = ""


def spellings(*parts: str) -> frozenset[str]:
    """Every name made of one word from each part, in order. The word '-' stands for nothing."""
    return frozenset("".join(words).replace("-", "") for words in product(*map(str.split, parts))) - {""}


def match_columns(
    table: TextTable, roles: Roles, chosen: Iterable[str] = (), flag: str = "", required: Iterable[str] = ()
) -> dict[str, Column]:
    """The column of each role that has one.

    `chosen` holds ROLE=NAME, ROLE=NUMBER (from 1) or ROLE=none; or else bare roles in column order,
    with '-' for a column to skip. `flag` is the setting that it came from, for messages.
    """
    found, ties = _match(table, roles, chosen)
    for role, columns in ties.items():
        fix = f"Choose with {flag} {role}={columns[0].index + 1}" if flag else "Rename one of them"
        raise InputError(
            f"In {table.name}, {columns[0].label} and {columns[1].label} could both be {role}. {fix}."
        )
    if missing := [role for role in required if role not in found]:
        raise missing_columns(table, missing, flag)
    return found


def missing_columns(table: TextTable, roles: Collection[str], flag: str) -> InputError:
    names = ", ".join(quoted(column.name) for column in table.columns[:MOST_LISTED] if column.name)
    has = f"Its columns are {names}" if names else f"Its {len(table.columns)} columns have no names"
    choice = f", or give their numbers with {flag} {','.join(f'{role}=N' for role in roles)}" if flag else ""
    return InputError(
        f"{table.name} has no column for {', '.join(roles)}. {has}. Name them in a header{choice}."
    )


def preview_table(path: Path, roles: Roles, chosen: Iterable[str] = ()) -> Preview:
    """The start of a table and the roles of its columns. Columns in doubt are left without a role."""
    table = open_table(path)
    found, ties = _match(table, roles, chosen)
    role_at = {column.index: role for role, column in found.items()}
    return Preview(
        tuple(f"{column.name} ({column.unit})" if column.unit else column.name for column in table.columns),
        table.first_rows,
        tuple(role_at.get(column.index, "") for column in table.columns),
        tuple(roles),
        f"Several columns could be {', '.join(ties)}." if ties else "",
    )


def _match(
    table: TextTable, roles: Roles, chosen: Iterable[str]
) -> tuple[dict[str, Column], dict[str, list[Column]]]:
    meanings = {_key(name): (role, name.endswith("?")) for role, names in roles.items() for name in names}
    meanings = {_key(role): (role, False) for role in roles} | meanings
    choices = _choices(table, roles, meanings, chosen)
    found = {role: column for role, column in choices.items() if column}
    candidates: dict[str, dict[bool, list[Column]]] = {}
    for column in table.columns:
        names = (column.group + column.name, column.name + column.unit, column.name) if column.name else ()
        role, weak = next((meanings[key] for key in map(_key, names) if key in meanings), ("", False))
        if role and role not in choices and column not in found.values():
            candidates.setdefault(role, {}).setdefault(weak, []).append(column)
    best = {role: ranked[min(ranked)] for role, ranked in candidates.items()}
    found |= {role: columns[0] for role, columns in best.items() if len(columns) == 1}
    return found, {role: columns for role, columns in best.items() if len(columns) > 1}


def _choices(
    table: TextTable, roles: Roles, meanings: Mapping[str, tuple[str, bool]], chosen: Iterable[str]
) -> dict[str, Column | None]:
    choices: dict[str, Column | None] = {}
    for place, item in enumerate(chosen, 1):
        name, paired, wanted = (part.strip() for part in item.partition("="))
        if not _key(name):
            continue
        if name not in roles and _key(name) not in meanings:
            raise unknown_name("role of a column", name, roles)
        role = name if name in roles else meanings[_key(name)][0]
        choices[role] = _column(table, wanted if paired else str(place))
    return choices


def _column(table: TextTable, wanted: str) -> Column | None:
    if wanted.isdecimal() and len(wanted) < 9:
        if not 1 <= int(wanted) <= len(table.columns):
            raise InputError(f"{table.name} has no column {wanted}: they run from 1 to {len(table.columns)}.")
        return table.columns[int(wanted) - 1]
    if wanted.lower() in ("", "none"):
        return None
    keys = {_key(wanted), _key(split_unit(wanted)[0])}
    alike = [c for c in table.columns if c.name and keys & {_key(c.name), _key(c.group + c.name)}]
    if len(alike) > 1:
        raise InputError(f"{table.name} has several columns named '{wanted}'. Give the number of one.")
    if not alike:
        raise unknown_name(
            f"column of {table.name}", wanted, [quoted(c.name)[1:-1] for c in table.columns if c.name]
        )
    return alike[0]


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))
