"""The manual agrees with the result files and with the tree."""

import re
import runpy

import pytest

from tests.imports import ROOT


def test_the_result_tables_are_those_of_the_result_files():
    page = (ROOT / "docs/results.md").read_text(encoding="utf-8")
    update = runpy.run_path(str(ROOT / "docs/results/update.py"))
    assert "| `local` |" in page
    assert update["with_current_tables"](page) == page


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
