from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.model.test_stored_runs import saved, with_run
from tests.segy_files import damage, records_of, word_of


@pytest.fixture
def project(seisgui):
    """Two runs on line.sgy, of which the first is selected. The second has no trace."""
    document = with_run(Path("line.sgy"))
    first = document.selected
    none = first.outcome.traces.where(np.zeros(6, bool))
    empty = replace(first.outcome, traces=none, uncertainty=None, trace_snr_db=None)
    document.runs.append(replace(first, number=3, name="third", outcome=empty))
    saved(Path("work.seisproj"), document)
    return document


def test_the_selected_run_or_another_is_written(seisgui, project):
    ended = seisgui("export work.seisproj out.sgy")
    assert (ended.status, len(records_of("out.sgy"))) == (0, 144)
    assert "144, with 6 from the run" in ended.out
    assert "already exists" in seisgui("export work.seisproj out.sgy --run 3").err
    assert seisgui("export work.seisproj out.sgy --run 3 --overwrite").status == 0
    assert len(records_of("out.sgy")) == 142


def test_the_writing_flags_apply(seisgui, project):
    assert (
        seisgui(
            "export work.seisproj shots --per-shot --min-snr 35 --marker 233:4 --standard-deviation"
        ).status
        == 0
    )
    marked = [int(word_of(path, (233, "i")).sum()) for path in sorted(Path("shots").iterdir())]
    assert marked == [0, 1, 1, 1, 1, 0]
    assert np.unique(records_of("shots/shot_102.sgy")[:, 240:].view(">f4")).tolist() == [0, 40 / 4]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("work.seisproj out.sgy --run 2", "no run 2. Choose from: --run 1 (my run), --run 3 (third)."),
        ("work.seisproj out.sgy --document other", "no document called 'other'"),
        ("work.seisproj out.sgy --run 3 --standard-deviation", "has no uncertainty"),
        ("work.seisproj line.sgy --overwrite", "is the input"),
        ("work.seisproj work.seisproj --overwrite", "is the input"),
        ("work.seisproj out.txt", "Cannot write .txt"),
        ("line.sgy out.sgy", "is not a seisgui project"),
        ("none.seisproj out.sgy", "Cannot read the project"),
        ("work.seisproj out.sgy --data complete.sgy", "no longer fits"),
    ],
)
def test_what_cannot_be_done_gets_one_message(seisgui, project, words, message):
    ended = seisgui(f"export {words}")
    assert (ended.status, ended.err.count("\n"), Path("out.sgy").exists()) == (2, 1, False)
    assert message in ended.err


def test_among_several_documents_the_one_on_view_is_meant(seisgui, project):
    other = with_run(Path("line.sgy"), densify={"shot": 2})
    saved(Path("two.seisproj"), project, other, shown=1)
    assert "264, with" in seisgui("export two.seisproj a.sgy").out
    assert "144, with" in seisgui("export two.seisproj b.sgy --document 1").out
    assert "third" in seisgui("export two.seisproj c.sgy --run 3").out
    saved(Path("two.seisproj"), project, other, shown=None)
    assert "--document 2 (line.sgy) with --run 1 (my run)" in seisgui("export two.seisproj d.sgy").err
    saved(Path("none.seisproj"), replace(project, runs=[], selected=None))
    assert "holds no run" in seisgui("export none.seisproj d.sgy").err


def test_data_that_has_moved_or_changed_is_not_used_in_silence(seisgui, project):
    Path("line.sgy").rename("moved.sgy")
    assert "--data" in seisgui("export work.seisproj a.sgy").err
    assert seisgui("export work.seisproj a.sgy --data moved.sgy").status == 0
    damage("moved.sgy", "line.sgy", zeroed=[9])
    refused, allowed = (
        seisgui("export work.seisproj b.sgy"),
        seisgui("export work.seisproj b.sgy --changed-data"),
    )
    assert (refused.status, allowed.status) == (2, 0)
    assert "has changed" in refused.err
    assert "has changed" in allowed.err
