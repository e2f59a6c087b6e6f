"""The manual agrees with the result files and with the tree."""

import re
import runpy

import pytest

from tests.imports import ROOT

UPDATE = runpy.run_path(str(ROOT / "docs/results/update.py"))


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/results/*.md")), ids=lambda p: p.name)
def test_the_result_tables_are_those_of_the_result_files(page):
    text = page.read_text(encoding="utf-8")
    assert UPDATE["TABLES"].search(text)
    assert UPDATE["with_current_tables"](text) == text


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda p: p.name
)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
