"""What users stored keeps opening. These files never change."""

from pathlib import Path

import pytest

import dipolar
from dipolar import DipolarError, Settings

HERE = Path(__file__).parent


@pytest.mark.parametrize(("state", "log_odds"), [("open", -4.58), ("closed", 6.19)])
def test_an_eye_state_model_gives_the_answers_that_it_gave(state, log_odds):
    model = dipolar.load_model(HERE / "eye_state_version_1.safetensors")
    recording = dipolar.simulate(state=state, seed=8, duration_s=20, channels=19).recording
    assert dipolar.classify(recording, model).log_odds == pytest.approx(log_odds, abs=0.1)


def test_settings_open_whole_and_newer_ones_are_refused(tmp_path):
    expected = Settings(ica="tdsep", components=9, head="bem", solver="line", seed=4, ransac=True, score_threshold=90)
    assert Settings.load(HERE / "settings_version_1.json") == expected
    (tmp_path / "s.json").write_text((HERE / "settings_version_1.json").read_text().replace(": 1,", ": 99,"))
    with pytest.raises(DipolarError, match=r"s\.json: a newer Dipolar"):
        Settings.load(tmp_path / "s.json")
