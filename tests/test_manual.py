"""The manual's `sh` and `python` blocks run, page by page, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import Recipe
from seiscore.methods import registry
from seiscore.quality.metrics import snr_db
from seisgui.cli.dispatch import run
from tests.jobs.test_route import line
from tests.segy_files import damage_at_random, write_line, write_stack

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks_of(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def headings_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w-]", "", title.lower().replace(" ", "-")) for title in titles}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, request):
    request.addfinalizer(lambda: registry._forget(""))  # what the page registered
    monkeypatch.chdir(tmp_path)
    damage_at_random(write_line(Path("line.sgy"), 4, 24, 64), "line.sgy", seed=1)
    damage_at_random(write_stack(Path("stack.sgy"), 10, 12, 48), "stack.sgy", seed=2)
    names = {"__name__": __name__}
    for language, code in blocks_of(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "toml":
            Path("recipe.toml").write_text(code, encoding="utf-8")
        else:
            for command in code.replace("\\\n", " ").splitlines():
                if words := shlex.split(command, comments=True):
                    assert words[0] == "seisgui", command
                    assert run(words[1:]) == 0, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, heading = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not heading or heading in headings_of(target), link


def test_the_contents_list_every_page():
    contents = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.name})" not in contents] == ["index.md"]


def test_the_example_of_a_method_rebuilds_a_prestack_line(monkeypatch):
    names = {"__name__": __name__}
    exec(blocks_of(ROOT / "docs" / "architecture.md")[0][1], names)
    monkeypatch.setitem(registry.all_methods(), "nearest", *names["METHODS"])
    dataset = line(skid=4.0)
    list(job := Job(dataset, Recipe(method="nearest"), Execution()))
    rebuilt = job.outcome().traces
    assert len(rebuilt) == dataset.wanted.sum()
    assert snr_db(line(skid=4.0, lost=0).table.read(rebuilt.rows), rebuilt.read(rebuilt.rows)) > 8
