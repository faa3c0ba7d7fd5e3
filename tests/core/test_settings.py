"""What a preset's name means, and how the user's settings reach the stages."""

import json
from pathlib import Path

import pytest

from core.presets import PRESETS
from dipolar import DipolarError, Project, Settings


def chosen(settings):
    return settings.ica, settings.components, settings.head


@pytest.mark.parametrize(
    ("preset", "own"),
    [
        ("robust", ("auto", None, "sphere")),
        ("default", ("infomax", None, "sphere")),
        ("paper", ("fastica", 12, "infinite")),
    ],
)
def test_a_presets_name_gives_all_its_settings(preset, own):
    assert chosen(Settings(preset=preset)) == own
    assert Settings(preset=preset) == Settings.from_preset(preset) == Settings.from_dict({"preset": preset})


def test_a_given_value_wins_and_so_does_none():
    assert chosen(Settings(preset="paper", components=None)) == ("fastica", None, "infinite")
    assert chosen(Settings(preset="paper", ica="tdsep", head="sphere")) == ("tdsep", 12, "sphere")


def test_what_earlier_releases_stored_for_the_bare_name_paper_keeps_its_meaning(tmp_path):
    """`Settings(preset="paper")` had Infomax there, and every field was written."""
    stored = {"preset": "paper", "ransac": False, "ica": "infomax", "components": None, "seed": 0, "head": "sphere"}
    Settings.from_dict(stored).save(tmp_path / "s.json")
    Project(tmp_path / "p.dipolar").set_settings(Settings(**stored))
    for settings in (Settings.load(tmp_path / "s.json"), Project(tmp_path / "p.dipolar").settings()):
        assert chosen(settings) == ("infomax", None, "sphere")


@pytest.mark.parametrize("preset", ["best", "", None, ["paper"]])
def test_an_unknown_preset_is_refused_with_the_known_ones(preset):
    with pytest.raises(DipolarError, match="preset must be one of robust, default, paper"):
        Settings(preset=preset)


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ({"crop_s": (1, 5)}, ["filters"]),
        ({"highpass_hz": 0.5}, ["filters", "kinds"]),  # ICA's own band starts above it
        ({"lowpass_hz": 30}, ["filters", "ica", "kinds"]),
        ({"notch_hz": 16.7}, ["filters", "ica"]),
        ({"ransac": True}, ["channels"]),
        *(
            ({name: own}, ["ica"])
            for name, own in {"ica": "tdsep", "components": 5, "seed": 1, "reference": "Cz"}.items()
        ),
        ({"head": "bem"}, ["dipoles"]),
        ({"solver": "line"}, ["dipoles"]),
        ({"score_threshold": 90}, ["verdicts"]),
    ],
)
def test_a_setting_reaches_only_the_stages_that_read_it(change, stages):
    before, after = vars(Settings().parameters), vars(Settings(**change).parameters)
    assert [stage for stage in before if before[stage] != after[stage]] == stages


@pytest.mark.parametrize("preset", PRESETS)
def test_without_changes_the_stages_get_the_presets_parameters(preset):
    assert Settings(preset=preset).parameters == PRESETS[preset].parameters


def test_a_presets_released_attributes_keep_their_values():
    released = json.loads((Path(__file__).parents[1] / "released" / "presets.json").read_text(encoding="utf-8"))
    now = {preset: {name: getattr(PRESETS[preset], name) for name in own} for preset, own in released.items()}
    assert (len(released), json.loads(json.dumps(now))) == (3, released)
