"""The manual's problems are sound, and its links lead somewhere."""

import re
import tomllib

import pytest
from support import ROOT, study_from

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_snippets_and_links(tmp_path, page):
    text = page.read_text(encoding="utf-8")
    for snippet in re.findall(r"```toml\n(.*?)```", text, re.S):
        if {"band", "antenna"} <= tomllib.loads(snippet).keys():
            assert study_from(tmp_path, snippet).problem
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
