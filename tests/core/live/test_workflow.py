"""The timing of the live calibrations, on a session whose clock the test sets."""

from types import SimpleNamespace

import pytest

from core.live.guide import Guide
from core.live.monitor import EyeAnswer
from core.live.workflow import LiveWorkflow


def poll_at(workflow, time_s, state="receiving"):
    answers = [EyeAnswer(float(second), 0.9, True, False) for second in range(4, int(time_s) + 1)]
    workflow.session = SimpleNamespace(
        status=lambda: SimpleNamespace(time_s=time_s, state=state),
        answers=lambda after_s: [answer for answer in answers if answer.time_s > after_s],
        take_notices=lambda: ([], []),
    )
    return workflow.poll()


def test_each_cue_answer_and_calibration_comes_once_and_at_its_time():
    workflow = LiveWorkflow(None, heeds_silence=False)
    workflow.guide_eyes(0.0)
    workflow.collect(0.0)
    news = {time_s: poll_at(workflow, time_s) for time_s in (0, 0.1, 17.9, 18, 35.9, 36, 59.9, 60, 130)}
    assert {at: [cue.beeps for cue in own.cues] for at, own in news.items() if own.cues} == {0.1: [1], 18: [2], 36: [3]}
    assert {at: own.completed_guide for at, own in news.items() if own.completed_guide} == {36: Guide(0.0)}
    assert [at for at, own in news.items() if own.is_collected] == [60]
    assert [answer.time_s for own in news.values() for answer in own.answers] == list(range(4, 131))


@pytest.mark.parametrize("heeds_silence", [True, False])
def test_silence_stops_the_guide_and_restarts_the_collecting_only_where_it_is_heeded(heeds_silence):
    workflow = LiveWorkflow(None, heeds_silence)
    workflow.guide_eyes(5.0)
    workflow.collect(5.0)
    poll_at(workflow, 25)
    silent = poll_at(workflow, 25, "lost")
    assert ([cue.beeps for cue in silent.cues], len(silent.errors)) == (([3], 1) if heeds_silence else ([], 0))
    assert workflow.is_interrupted == heeds_silence
    news = {time_s: poll_at(workflow, time_s) for time_s in (25, 30, 41, 65, 85, 90)}
    assert [at for at, own in news.items() if own.completed_guide] == ([] if heeds_silence else [41])
    assert [at for at, own in news.items() if own.is_collected] == [90 if heeds_silence else 65]


def test_a_cancelled_calibration_never_comes_due():
    workflow = LiveWorkflow(None, heeds_silence=True)
    for start_s in (0.0, None):
        workflow.guide_eyes(start_s)
        workflow.collect(start_s)
    news = poll_at(workflow, 100)
    assert (news.cues, news.completed_guide, news.is_collected) == ([], None, False)
