"""Each preset gives what it gave in 0.2.0, at every stage, within the tolerances of docs/methods.md."""

import json
from dataclasses import replace

import pytest

import dipolar
from benchmarks.rounding import PRESETS, beyond_tolerance, snapshot
from core.components import kinds, steps
from core.dipoles import search
from core.ica import sample
from core.preprocessing import bursts, filters, grading
from tests.released import golden

GOLDEN = json.loads(golden.FILE.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def simulated():
    return golden.simulated()


@pytest.fixture(scope="module")
def real(data):
    return dipolar.read_recording(data / golden.REAL)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("name", ["simulated", "real"])
def test_a_preset_gives_what_it_gave(name, preset, request):
    found, expected = snapshot(request.getfixturevalue(name), preset), GOLDEN[f"{name} {preset}"]
    assert (found["converged"], expected["converged"], len(expected["components"]) >= 12) == (True, True, True)
    assert beyond_tolerance(found, expected) == {}


def test_the_order_and_signs_of_components_do_not_count():
    expected = GOLDEN["simulated paper"]
    turned = [own | {"map": [-weight for weight in own["map"]]} for own in reversed(expected["components"])]
    assert beyond_tolerance(expected | {"components": turned}, expected) == {}
    assert "map" in beyond_tolerance(expected | {"components": turned[1:]}, expected)


@pytest.mark.parametrize(
    ("preset", "module", "name", "value", "noticed_by"),
    [
        ("robust", filters, "BUTTERWORTH_ORDER", 6, "filtered_uv"),
        ("robust", bursts, "MUSCLE", replace(bursts.MUSCLE, fading=2.0), "segments_s"),
        ("robust", grading, "LONE_CORRELATION", 0.01, "findings"),
        ("robust", sample, "NOISE_POWER", 1.4, "map"),
        ("robust", kinds, "BROADBAND_SCORE", 85.0, "labels"),
        ("robust", steps, "_SLOW_S", 0.12, "removed_uv"),
        ("paper", sample, "MAX_FIT_SAMPLES", 6000, "map"),
        ("paper", search, "_MAX_STEPS", 1, "position_mm"),
        ("paper", kinds, "MIN_RHYTHM_DB", 3.0, "labels"),
    ],
)
def test_a_small_change_in_a_stage_is_noticed(preset, module, name, value, noticed_by, simulated, monkeypatch):
    monkeypatch.setattr(module, name, value)
    assert noticed_by in beyond_tolerance(snapshot(simulated, preset), GOLDEN[f"simulated {preset}"])
