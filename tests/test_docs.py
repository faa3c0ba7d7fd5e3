"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import dipolar
from tests.core.recording.writers import signal_uv, table
from tools import build_reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "assets" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return [(kind, code) for kind, code in blocks if kind == "python" or re.match(r"dipolar \w", code)]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, cli, study, blinking, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(study, "study", ignore=shutil.ignore_patterns("s[34]*"))
    for name in ("rec.edf", "rec.vhdr", "rec.set"):
        dipolar.write_recording(blinking.recording, name)
    Path("rec.csv").write_text(table(signal_uv(8), [f"EEG {number}" for number in range(1, 9)]))
    for run in (2, 3):
        dipolar.simulate_imagery(run=run).save(f"run{run}.edf")
    for kind, code in examples(page):
        if kind == "python":
            exec(code, {"dipolar": dipolar})
        for line in code.splitlines() if kind == "sh" else ():
            done = cli(*shlex.split(line, comments=True)[1:])
            assert (line, done.status, done.errors) == (line, 0, [])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_reference_lists_every_public_name_once():
    listed = re.findall(r"^### (.*)", build_reference.PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted([*listed, "__version__"]) == sorted(dipolar.__all__)


def test_the_reference_is_what_the_docstrings_say():
    committed = build_reference.PAGE.read_text(encoding="utf-8")
    assert committed == build_reference.build(), "run python -m tools.build_reference"


def test_the_readme_leads_to_every_page():
    linked = re.findall(r"\]\(docs/(\w+\.md)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert set(linked) == {page.name for page in (ROOT / "docs").glob("*.md")}
