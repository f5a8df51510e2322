"""Rules on the source as a whole, beyond the layers that import-linter holds."""

import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import seiscore
import seisgui
from seiscore.io.formats import FILE_FORMATS, load


def test_no_files_import_each_other_in_a_circle():
    graph = grimp.build_graph("seiscore", "seisgui", cache_dir=None)  # with late and TYPE_CHECKING imports
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)  # CycleError names a circle


def test_no_two_classes_share_a_name():
    sources = [path for package in (seiscore, seisgui) for path in Path(package.__path__[0]).rglob("*.py")]
    found = (re.findall(r"^ *class (\w+)[(:]", path.read_text("utf-8"), re.MULTILINE) for path in sources)
    names = Counter(name for in_file in found for name in in_file)
    assert {name for name, count in names.items() if count > 1} == set()


def test_the_code_that_the_table_of_formats_names_exists():
    places = {place for f in FILE_FORMATS.values() for place in (f.reader, f.combiner, f.writer) if place}
    assert all(callable(load(place)) for place in places)
