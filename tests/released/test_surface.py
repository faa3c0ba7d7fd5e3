"""Every name, parameter, flag and JSON key of each release is still there. More may be added."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import dipolar
from app.cli import analyze
from tests.released import surface

RELEASES = {
    release: json.loads((Path(__file__).with_name(release) / "surface.json").read_text(encoding="utf-8"))
    for release in ("0.1.0", "0.2.0")
}
# A class that only comes back as a result has no public name of its own, so only its members must stay.
RENAMED_CLASSES = {"Screening": "Preprocessed"}
# The constructor still takes the old names; a test below shows that.
RENAMED_FIELDS = {"screening": "preprocessed", "sitting": "session"}

each_release = pytest.mark.parametrize("release", RELEASES)


def broken_names(release="0.2.0"):
    now, released = surface.python_names(), dict(RELEASES[release]["python"])
    released["Settings"] = [with_new_default(own) for own in released["Settings"]]
    released["Analysis"] = [[RENAMED_FIELDS.get(name, name), *rest] for name, *rest in released["Analysis"]]
    return [
        name
        for name, old in released.items()
        if (new := renamed(name)) not in now or not takes_same_calls(old, now[new])
    ]


def renamed(name):
    kind, dot, member = name.partition(".")
    return RENAMED_CLASSES.get(kind, kind) + dot + member


def with_new_default(parameter):
    """Where no preset is named the best one serves, and "" is a preset's own value. test_settings.py pins those."""
    name, kind, default = parameter
    return [name, kind, {"preset": "'robust'", "ica": "''", "components": "''", "head": "''"}.get(name, default)]


def takes_same_calls(old, new):
    """Positions, names and defaults stay, and no new parameter is required."""
    if old is None or new is None:
        return old == new
    positional = [parameter for parameter in old if parameter[1] == "positional_or_keyword"]
    added = [parameter for parameter in new if parameter not in old]
    return (
        new[: len(positional)] == positional
        and all(parameter in new for parameter in old)
        and all(default != "required" for _, _, default in added)
    )


def broken_flags(release="0.2.0"):
    now, released = surface.flags(), RELEASES[release]["flags"]
    lost = [flag for flag, old in released.items() if flag not in now or not takes_same_values(old, now[flag])]
    commands = {flag.split()[0] for flag in released}
    demanded = [flag for flag, (_, required, _) in now.items() if required and flag not in released]
    return lost + [flag for flag in demanded if flag.split()[0] in commands]


def takes_same_values(old, new):
    (old_count, old_required, old_choices), (count, required, choices) = old, new
    same_count = count == old_count or (old_count, count) == (None, "+")
    same_choices = not choices or (old_choices and set(old_choices) <= set(choices))
    return same_count and same_choices and required <= old_required


@each_release
def test_the_python_names_take_the_calls_that_they_took(release):
    assert broken_names(release) == []


def test_a_renamed_field_answers_to_its_released_name(analysis):
    other = replace(analysis.preprocessed, held_key="other")
    changed = replace(analysis, screening=other, sitting=analysis.screening)
    assert (changed.preprocessed, changed.session) == (other, analysis.preprocessed)
    assert (changed.screening, changed.sitting) == (other, analysis.preprocessed)


@each_release
def test_the_commands_take_the_flags_that_they_took(release):
    assert broken_flags(release) == []


def test_the_commands_print_the_keys_that_they_printed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {key for release in RELEASES.values() for key in release["json"]} - set(surface.json_keys()) == set()


@pytest.mark.parametrize(
    ("change", "broken"),
    [
        (lambda patch: patch.setattr(dipolar, "__all__", [n for n in dipolar.__all__ if n != "timeline"]), "timeline"),
        (lambda patch: patch.delattr(dipolar.Review, "kept"), "Review.kept"),
        (lambda patch: patch.setattr(dipolar, "pick_channels", lambda recording, labels: None), "pick_channels"),
    ],
)
def test_a_removed_name_or_a_renamed_parameter_is_noticed(change, broken, monkeypatch):
    change(monkeypatch)
    assert broken_names() == [broken]


def test_a_removed_flag_is_noticed(monkeypatch):
    monkeypatch.setattr(analyze.shared, "add_jobs", lambda parser: None)
    assert {"analyze --jobs", "analyze --scheduler"} <= set(broken_flags())
