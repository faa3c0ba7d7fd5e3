"""Cleaning and judging a signal that comes in pieces. Nothing here loads liblsl."""

from types import SimpleNamespace

import numpy as np
import pytest

import dipolar
from core.live import monitor
from core.live.buffer import KEPT_S
from core.live.cleaner import delay_samples, plan_all
from core.live.guide import Guide
from core.live.monitor import check_channels, judge_eyes
from core.recording.model import Gap
from tests.core.live.helpers import buffer_like, feed, noise
from tools.headset import wait_until


@pytest.fixture(scope="module")
def plan(analysis):
    return plan_all(analysis)


def cleaned(recording, plan, removed, data_uv, size):
    buffer = buffer_like(recording)
    buffer.remove(plan, removed)
    return feed(buffer, data_uv, size)


def test_no_output_depends_on_a_later_sample_or_on_the_chunks(blinking, analysis, plan):
    recording, eyes = blinking.recording, dipolar.Review(analysis).removed("eyes")
    removed, delay = (*eyes, max(eyes) + 1), delay_samples(recording.sfreq)
    data_uv = np.array(recording.data_uv[:, :2400])
    whole_uv = cleaned(recording, plan, removed, data_uv, 2400)
    assert delay / recording.sfreq <= 0.25
    assert whole_uv.shape[1] == 2400 - delay
    assert np.abs(whole_uv - data_uv[:, :-delay]).max() > 50
    np.testing.assert_allclose(cleaned(recording, plan, removed, data_uv, 7), whole_uv, atol=1e-2)
    # In one chunk, the later samples are there to be peeked at.
    for change in range(500, 2400, 333):
        changed_uv = data_uv.copy()
        changed_uv[:, change:] += 500 * plan.maps[:, eyes[:1]] + noise(32, 2400 - change)
        differs = np.abs(cleaned(recording, plan, removed, changed_uv, 2400) - whole_uv).max(axis=0) > 1e-4
        assert change - delay <= np.flatnonzero(differs)[0] <= change


def test_a_decision_holds_from_the_next_sample(blinking, plan):
    recording, data_uv = blinking.recording, np.array(blinking.recording.data_uv[:, :2000])
    buffer, delay = buffer_like(recording), delay_samples(recording.sfreq)
    assert np.array_equal(feed(buffer, data_uv[:, :1000]), data_uv[:, : 1000 - delay])
    for start, removed in ((1000, (0, 2)), (1250, (3,)), (1500, ())):
        buffer.remove(plan, removed)
        all_along_uv = cleaned(recording, plan, removed, data_uv, 2000)[:, start - delay :][:, :250]
        np.testing.assert_allclose(feed(buffer, data_uv[:, start : start + 250]), all_along_uv, atol=1e-2)
        assert np.array_equal(all_along_uv, data_uv[:, start - delay :][:, :250]) == (not removed)


def test_gaps_and_missing_values_stay_where_they_are(blinking, plan):
    recording, data_uv = blinking.recording, np.array(blinking.recording.data_uv[:, :1600])
    holed_uv, buffer = data_uv.copy(), buffer_like(recording)
    holed_uv[3, 100:110], holed_uv[:, 320:336] = np.nan, np.nan
    buffer.remove(plan, (0,))
    out_uv = np.hstack(
        [feed(buffer, holed_uv[:, :800]), feed(buffer, holed_uv[:, 800:], lost=320), buffer.finish()[0].data_uv]
    )
    assert out_uv.shape[1] == 1600 - 16
    assert np.isfinite(out_uv).all()

    view, held = buffer.view(20), buffer.recording(0, buffer.stop)
    assert view.gaps == held.gaps == (Gap(2.0, 0.1), Gap(5.0, 2.0))
    assert (view.start_s, view.stop_s) == (-8, 12)
    for shown_uv in (view.signal_uv, view.cleaned_uv):
        assert np.array_equal(np.isfinite(shown_uv).all(axis=0)[-1920:], held.recorded())
    assert np.array_equal(held.data_uv[:, 1120:], data_uv[:, 800:])
    assert buffer.time_of(100 + 6.0) == pytest.approx(6.0)
    model = dipolar.load_model()
    assert [judge_eyes(buffer, second, model) is not None for second in (8, 10, 11)] == [False, False, True]

    feed(buffer, data_uv[:, :160], lost=round(KEPT_S * 160))
    assert buffer.recording(buffer.stop - round(KEPT_S * 160), buffer.stop).recorded().sum() == 160


def test_an_answer_does_not_depend_on_what_came_after_it(blinking):
    buffer, model = buffer_like(blinking.recording), dipolar.load_model()
    feed(buffer, blinking.recording.data_uv[:, :1600], 400)
    answer = judge_eyes(buffer, 10, model)
    feed(buffer, 30 * blinking.recording.data_uv[:, 1600:2400], 400)
    assert (judge_eyes(buffer, 10, model), answer.state) == (answer, "open")


def test_quality_follows_an_electrode_that_comes_off_and_is_seated_again():
    recording = dipolar.simulate(state="closed", channels=19, duration_s=18, bad_channels=0).recording
    buffer, data_uv, bad = buffer_like(recording), np.array(recording.data_uv), []
    data_uv[5, 960:1920] += 300 * np.sin(2 * np.pi * 50 * np.arange(960) / 160)
    assert check_channels(buffer) is None
    for first in (0, 960, 1920):
        feed(buffer, data_uv[:, first : first + 960], 80)
        check = check_channels(buffer)
        bad.append([own.row for own in check.preprocessed.quality if not own.good])
        assert (check.spectrum.band_power(49, 51)[5] > 30_000) == (first == 960)
    assert bad == [[], [5], []]


@pytest.mark.parametrize(("cost_s", "seconds"), [(0.4, range(4, 31)), (1.4, [4, 5, 6, *range(9, 31, 3)])])
def test_only_a_machine_that_cannot_keep_up_skips_answers(blinking, monkeypatch, cost_s, seconds):
    judged, buffer = [], buffer_like(blinking.recording)
    monkeypatch.setattr(monitor, "judge_eyes", lambda buffer, second, model: judged.append(second))
    monkeypatch.setattr(monitor, "check_channels", lambda buffer: None)
    monkeypatch.setattr(monitor, "time", SimpleNamespace(monotonic=lambda: cost_s * len(judged)))
    feed(buffer, blinking.recording.data_uv, 4800)
    watching = monitor.Monitor(buffer, dipolar.load_model(), print, catches_up=True)
    wait_until(lambda: not watching.is_behind)
    watching.close()
    assert judged == list(seconds)


def test_the_guide_gives_each_cue_once_and_15_s_to_each_state():
    guide = Guide(100.0)
    given = [cue for now_s in np.arange(100, 140, 0.5) for cue in guide.cues_due(now_s - 0.5, now_s)]
    assert [(cue.time_s, cue.beeps) for cue in given] == [(100, 1), (118, 2), (136, 3)]
    assert guide.spans == (dipolar.Span(103, 118, "open"), dipolar.Span(121, 136, "closed"))
