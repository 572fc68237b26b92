"""The manual's problems are sound, and its links lead somewhere."""

import re
import shlex
import tomllib

import jsonschema
import pytest
from support import ROOT, study_from, synth_command

from synth.study.reference import json_schema, reference_page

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


def test_the_reference_is_current():
    assert (ROOT / "docs/reference.md").read_text(encoding="utf-8") == reference_page(), (
        "run make reference"
    )


def test_the_named_problems_fit_the_json_schema():
    validator = jsonschema.Draft202012Validator(json_schema())
    for path in (ROOT / "problems").glob("*.toml"):
        validator.validate(tomllib.loads(path.read_text(encoding="utf-8")))
    assert not validator.is_valid({"antenna": {"kind": "circular-horn", "aperture": "flang"}})


def test_the_first_design_runs_as_written(tmp_path):
    text = (ROOT / "docs/first-design.md").read_text(encoding="utf-8")
    (tmp_path / "feed.toml").write_text(
        re.findall(r"```toml\n(.*?)```", text, re.S)[0], encoding="utf-8"
    )
    for line in re.findall(r"^synth (.*)", text, re.M):
        done = synth_command(*shlex.split(line), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
