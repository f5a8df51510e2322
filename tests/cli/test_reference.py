import runpy
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"


def test_the_reference_page_is_fresh():
    page = runpy.run_path(str(DOCS / "scripts" / "reference.py"))["page"]()
    assert (DOCS / "reference.md").read_text(encoding="utf-8") == page, (
        "run: python docs/scripts/reference.py"
    )
