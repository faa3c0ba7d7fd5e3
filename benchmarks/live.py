"""Live EEG, through real LSL outlets: python -m benchmarks.live [speed] [window] [memory] [kill] [cleaning] [eyes]

It moves itself into a network namespace that has only loopback. `cleaning` and `eyes` judge the people who had no
say in the design; `cleaning_design` and `eyes_design` the third who had. `window` needs a display, such as xvfb-run's.
"""

import multiprocessing
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import psutil
from joblib import Parallel, delayed

from benchmarks.common import JOBS, data_folder, print_table, run_parts
from benchmarks.eye_sources import TRAINED_ON, examples_of, fit_for_new_labs
from benchmarks.planted_eyes import PAPER_CHANNELS, alpha_change_db, blinks_uv, eye_maps
from core.base.arrays import Floats
from core.base.files import home
from core.demo.simulate import simulate
from core.eye_state.frames import WINDOW_S
from core.eye_state.library import load_model
from core.live.cleaner import delay_samples
from core.live.guide import Guide
from core.live.session import LiveSession
from core.live.streams import find_stream
from core.recording.model import Recording
from core.recording.read import read_recording
from core.recording.select import find_rows, pick_channels
from tools import loopback
from tools.headset import Headset, Listener, isolated_lsl, wait_until

if TYPE_CHECKING:
    from app.views.live.signal import LiveSignal

SFREQ, CHUNK = 500, 10
FRAME_S = 1 / 60
PAINTED_S = 20
USABLE_S = 59  # of a minute in eyes/, whose end is padding
JUDGED_S = 20  # of each state


def dense() -> Recording:
    return simulate(state="open", duration_s=60, sfreq=SFREQ).recording


def in_real_time(name: str, first_s: int, seconds: int, zero_s: Any, sent: Any) -> None:
    """The headset's own process. It sends `first_s` at once, and then keeps time."""
    recording = dense()
    headset = Headset.like(recording, name, zero_s=0.0)
    headset.await_listener()
    time.sleep(2)
    headset.zero_s = isolated_lsl().local_clock() - first_s
    if first_s:
        headset.send(recording.data_uv[:, : first_s * SFREQ])

    def note(count: int) -> None:
        zero_s.value, sent.value = headset.zero_s, count

    headset.play(np.tile(recording.data_uv, 1 + seconds // 60)[:, : seconds * SFREQ], CHUNK, note)


def started_headset(name: str, first_s: int, seconds: int) -> tuple[Any, Any, Any]:
    context = multiprocessing.get_context("spawn")
    zero_s, sent = context.Value("d", 0.0), context.Value("q", 0)
    process = context.Process(target=in_real_time, args=(name, first_s, seconds, zero_s, sent), daemon=True)
    process.start()
    return process, zero_s, sent


def speed() -> None:
    """With all at work: recording, cleaning, publishing, quality and eye state; and a screen that asks at 60 Hz."""
    clock = isolated_lsl().local_clock
    process, zero_s, _ = started_headset("speed", 60, 600)
    with (
        tempfile.TemporaryDirectory() as folder,
        LiveSession(find_stream("speed", 60), record_to=Path(folder) / "speed.xdf", publish=True) as session,
    ):
        session.set_model(None)  # the first minute comes at once, and is only for the calibration
        wait_until(lambda: session.status().time_s > 60)
        removed = session.calibrate(scope="artifacts").removed("artifacts")
        session.set_model(load_model())
        wait_until(session.answers)
        began_s, began_cpu_s, began_own_s = clock(), time.process_time(), time.thread_time()
        frames = []
        while clock() - began_s < 60:
            view = session.view(10)
            unready = np.count_nonzero(np.isnan(view.cleaned_uv[0]))
            frames.append((clock() - zero_s.value, round(view.stop_s * SFREQ), round(view.stop_s * SFREQ) - unready))
            time.sleep(FRAME_S)
        passed_s, own_s = clock() - began_s, time.thread_time() - began_own_s
        share = (time.process_time() - began_cpu_s) / passed_s
        answers = len(session.answers(frames[0][0]))
        if session.snapshot().gaps:
            raise RuntimeError("the stream had a gap, so the samples' numbers do not tell their age")
    process.terminate()
    times_s, *stops = np.array(frames, dtype=float).T
    rows = []
    for name, stop in zip(("Raw", "Cleaned"), stops, strict=True):
        numbers = np.arange(stop[0], stop[-1])
        age_ms = 1000 * (times_s[np.searchsorted(stop, numbers, "right")] - numbers / SFREQ)
        rows.append((name, *(f"{value:.0f}" for value in np.percentile(age_ms, [50, 95, 100]))))
    title = f"64 channels at {SFREQ} Hz in chunks of {CHUNK}: a sample's age in ms in the first view that has it"
    print_table(title, ("Signal", "Median", "95%", "Worst"), rows)
    cells = (f"{share:.0%}", f"{own_s / passed_s:.0%}", len(frames), len(removed), answers)
    print_table("In 60 s", ("Of one core", "Of that, in `view`", "Views", "Components removed", "Answers"), [cells])


def painted_frames(signal: "LiveSignal", seconds: int) -> Floats:
    """For each paint: when it ended on LSL's clock, and the number of the first sample that it did not yet have."""
    from tools.driving import pause

    clock, frames = isolated_lsl().local_clock, []

    def note() -> None:
        frames.append((clock(), round(signal.drawn_to_s * SFREQ)))

    signal.plot.painted.connect(note)
    pause(1000 * seconds)
    signal.plot.painted.disconnect(note)
    return np.array(frames, dtype=float)


def window() -> None:
    """The Live tab after a calibration, with recording, cleaning, quality and eye state at work."""
    from tools.driving import fresh_window, until

    isolated_lsl()
    process, zero_s, _ = started_headset("window", 0, 900)
    rows = []
    with tempfile.TemporaryDirectory() as folder, fresh_window() as shown:
        shown.resize(1366, 768)
        shown.commands["live"].trigger()
        assert shown.panels.live.content()
        live, signal = shown.panels.live.content().model, shown.panels.live.content().session.signal
        live.connect_to(find_stream("window", 60))
        until(lambda: live.status and live.status.time_s)
        live.start_recording(Path(folder) / "window.xdf")
        live.components.calibrate()
        until(lambda: live.components.review and not live.worker.count and shown.panels.brain.is_settled)
        signal.kind.setCurrentText("Raw")
        for count in (16, 64):
            signal.count.setCurrentText(f"{count} channels")
            began_cpu_s = time.process_time()
            times_s, stops = painted_frames(signal, PAINTED_S).T
            share = (time.process_time() - began_cpu_s) / PAINTED_S
            numbers = np.arange(stops[0], stops[-1])
            sent_s = zero_s.value + (numbers // CHUNK * CHUNK + CHUNK - 1) / SFREQ
            age_ms = 1000 * (times_s[np.searchsorted(stops, numbers, "right")] - sent_s)
            ages = (f"{value:.0f}" for value in np.percentile(age_ms, [50, 95, 100]))
            rows.append((count, *ages, f"{len(times_s) / PAINTED_S:.0f}", f"{share:.0%}"))
        if not live.session or live.session.snapshot().gaps:
            raise RuntimeError("the stream had a gap, so the samples' numbers do not tell their age")
    process.terminate()
    title = (
        f"64 channels at {SFREQ} Hz in chunks of {CHUNK}: ms from when a sample is due to be sent until it is painted"
    )
    print_table(title, ("Channels in sight", "Median", "95%", "Worst", "Frames a second", "Of one core"), rows)


def memory() -> None:
    recording, rows = dense(), []
    headset = Headset.like(recording, "hour")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "hour.xdf"
        with LiveSession(find_stream("hour"), record_to=file, publish=True) as session:
            headset.await_listener()
            for minute in range(1, 61):
                for first in range(0, 60 * SFREQ, SFREQ):
                    headset.send(recording.data_uv[:, first : first + SFREQ])
                    wait_until(lambda: session.status().time_s >= headset.sent / SFREQ - 2)
                    session.view(10)
                if minute == 1:
                    session.calibrate(scope="artifacts")
                if minute in (5, 10, 20, 30, 40, 50, 60):
                    rows.append((minute, f"{psutil.Process().memory_info().rss / 1e6:.0f}"))
            wait_until(lambda: session.status().time_s == 3600)
        print_table("An hour, fed as fast as it is taken", ("Minutes", "Resident memory (MB)"), rows)
        read = read_recording(file)
        minutes = (read.data_uv[:, first : first + 60 * SFREQ] for first in range(0, headset.sent, 60 * SFREQ))
        is_equal = all(np.array_equal(minute_uv, recording.data_uv) for minute_uv in minutes)
        cells = (headset.sent, read.data_uv.shape[1], is_equal, len(read.gaps))
        print_table("Its file", ("Samples sent", "Samples read", "All equal", "Gaps"), [cells])


def kill() -> None:
    sent_uv, rows = dense().data_uv, []
    for number, after_s in enumerate(np.random.default_rng(0).uniform(2, 8, 5)):
        process, _, sent = started_headset(f"kill{number}", 0, 60)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "killed.xdf"
            words = ["live", "--stream", f"kill{number}", "--wait", "60", "-o", str(file)]
            live = subprocess.Popen([sys.executable, "-m", "dipolar", *words], stdout=subprocess.DEVNULL)
            wait_until(partial(lambda sent, after_s: sent.value > after_s * SFREQ, sent, after_s), 120)
            count = sent.value
            live.kill()
            live.wait()
            read_uv = read_recording(file).data_uv
            is_equal = np.array_equal(read_uv, sent_uv[:, : read_uv.shape[1]])
            rows.append((f"{count / SFREQ:.2f}", f"{(count - read_uv.shape[1]) / SFREQ:.2f}", is_equal))
        process.terminate()
    print_table("`dipolar live -o`, killed", ("After (s)", "Missing at the end (s)", "The rest is equal"), rows)


def people(for_design: bool) -> list[Path]:
    return [folder for number, folder in enumerate(everyone()) if (number % 3 == 0) == for_design]


def everyone() -> list[Path]:
    return sorted(data_folder("eyes").iterdir())


def both_states(person: Path) -> list[Recording]:
    return [read_recording(person / f"{person.name}R0{run}.edf") for run in (1, 2)]


def through_cleaning(like: Recording, name: str, first_uv: Floats, later_uv: Sequence[Floats]) -> list[Floats]:
    """Calibrate on the first signal, and return what is published of each later one."""
    headset = Headset.like(like, name)
    with LiveSession(find_stream(name), markers=(), publish=True) as session:
        session.set_model(None)
        listener = Listener(f"{name}-cleaned")
        headset.send(first_uv)
        wait_until(lambda: session.status().time_s >= USABLE_S)
        session.calibrate()
        for data_uv in (*later_uv, first_uv[:, : delay_samples(like.sfreq)]):
            headset.send(data_uv)
        count = first_uv.shape[1]
        wait_until(lambda: listener.pull() >= count * (1 + len(later_uv)))
    return [listener.data[:, count * n : count * (n + 1)] for n in range(1, 1 + len(later_uv))]


def cleaned_person(person: Path) -> list[list[float]]:
    """For 8 and 64 channels: the share of the blinks left, by regression and by RMS; and the change of alpha in dB."""
    opened, closed = both_states(person)
    rng = np.random.default_rng(int(person.name[1:]))
    samples = round(USABLE_S * opened.sfreq)
    weights, _ = eye_maps(opened, rng)
    courses_uv = [blinks_uv(samples, opened.sfreq, rng) for _ in range(2)]
    found = []
    for names in (PAPER_CHANNELS, [channel.name for channel in opened.channels]):
        like, rows = pick_channels(opened, names), find_rows(opened, names)
        first_uv, plain_uv = (recording.data_uv[rows, :samples] for recording in (opened, closed))
        first_uv = first_uv + np.outer(weights[rows], courses_uv[0])
        spoiled_uv = plain_uv + np.outer(weights[rows], courses_uv[1])
        # These people move their eyes too, so the same cleaning of the untouched minute is the zero line.
        # It is sent twice, so that both minutes follow the same one.
        later_uv = [plain_uv, spoiled_uv, plain_uv]
        _, after_uv, zero_uv = through_cleaning(like, f"{person.name}-{len(rows)}", first_uv, later_uv)
        top = int(np.argmax(np.abs(weights[rows])))
        left_uv, planted_uv = (after_uv - zero_uv)[top], weights[rows][top] * courses_uv[1]
        share = abs(np.polyfit(planted_uv, left_uv, 1)[0])
        during = planted_uv != 0
        rms_share = np.linalg.norm(left_uv[during]) / np.linalg.norm(planted_uv[during])
        found.append([share, float(rms_share), alpha_change_db(like, plain_uv, after_uv)])
    return found


def print_cleaning(folders: list[Path]) -> None:
    results = np.abs(Parallel(n_jobs=JOBS)(map(delayed(cleaned_person), folders)))
    rows = []
    for size, (share, rms_share, alpha_db) in zip((8, 64), results.transpose(1, 2, 0), strict=True):
        left = (f"{np.median(own):.1%} / {own.max():.0%}" for own in (share, rms_share))
        alpha = f"{np.median(alpha_db):.2f} / {alpha_db.max():.2f}"
        rows.append((size, *left, np.count_nonzero(share > 0.2), alpha, np.count_nonzero(alpha_db > 0.5)))
    title = f"{len(folders)} people, calibrated on the open minute and judged on the closed one; median / worst"
    headings = ("Channels", "Blinks left", "The same by RMS", "Over 20%", "Alpha change (dB)", "Over 0.5 dB")
    print_table(title, headings, rows)
    print("Most left:", *(folders[n].name for n in np.argsort(-results[:, :, 0].max(axis=1))[:3]), end="\n\n")


def cleaning() -> None:
    print_cleaning(people(for_design=False))


def cleaning_design() -> None:
    print_cleaning(people(for_design=True))


def models_without_halves() -> list[Path]:
    """Trained as the shipped model is, each without every other person of eyes/. They stay in Dipolar's home."""
    files = [home() / f"without_half_{half}.safetensors" for half in range(2)]
    if not all(file.exists() for file in files):
        examples = {source: examples_of(source) for source in TRAINED_ON}
        for half, file in enumerate(files):
            out = {folder.name for folder in everyone()[half::2]}
            rest = [item for item in examples["eyes"] if item.entry.path.parent.name not in out]
            fit_for_new_labs(examples | {"eyes": rest}).save(file)
    return files


def followed_person(person: Path, model: Path) -> tuple[Floats, Floats, Floats]:
    """The guided calibration, and then 20 later seconds of the open minute joined to 20 of the closed one.

    Returns the answers' times from the change, their probabilities, and whether they are confident.
    """
    opened, closed = both_states(person)
    guide = Guide(0.0)
    split, stop = round(guide.stop_s / 2 * opened.sfreq), round((guide.stop_s / 2 + JUDGED_S) * opened.sfreq)
    headset = Headset.like(opened, person.name)
    with LiveSession(find_stream(person.name), model=load_model(model), markers=()) as session:
        session.set_model(None)  # until it is calibrated
        headset.await_listener()
        headset.send(np.hstack([opened.data_uv[:, :split], closed.data_uv[:, :split]]))
        wait_until(lambda: session.status().time_s >= guide.stop_s)
        session.adapt(guide)
        later_uv = np.hstack([opened.data_uv[:, split:stop], closed.data_uv[:, split:stop]])
        # Second by second, or a busy machine would skip answers.
        for second_uv in np.split(later_uv, round(later_uv.shape[1] / opened.sfreq), axis=1):
            headset.send(second_uv)
            wait_until(lambda: session.status().time_s >= headset.sent / opened.sfreq)
            wait_until(lambda: not session.status().is_judging)
        answers = session.answers(guide.stop_s + WINDOW_S - 0.5)
    change_s = guide.stop_s + JUDGED_S
    times_s, p_closed, confident = np.transpose([(a.time_s - change_s, a.p_closed, a.confident) for a in answers])
    return times_s, p_closed, confident


def print_eyes(folders: list[Path]) -> None:
    files = models_without_halves()
    work = (delayed(followed_person)(person, files[everyone().index(person) % 2]) for person in folders)
    scores, lags_s, sure = [], [], []
    for times_s, p_closed, confident in Parallel(n_jobs=JOBS)(work):
        is_right = (p_closed > 0.5) == (times_s > 0)
        is_pure = (times_s <= 0) | (times_s >= WINDOW_S)
        scores.append((is_right[is_pure].mean(), is_right.mean(), len(times_s)))
        sure += is_right[is_pure & (confident > 0)].tolist()
        holds = (times_s > 0)[:-2] & is_right[:-2] & is_right[1:-1] & is_right[2:]
        lags_s.append(times_s[:-2][holds].min(initial=np.inf))
    pure, overall, counts = np.transpose(scores)
    rows = [
        ("Right, of the windows in one state", f"{pure.mean():.1%}"),
        ("Right, with those across the change", f"{overall.mean():.1%}"),
        ("Right when confident", f"{np.mean(sure):.1%} of {len(sure)}"),
        ("People under 90%", np.count_nonzero(pure < 0.9)),
        ("The worst", ", ".join(f"{folders[n].name} {pure[n]:.0%}" for n in np.argsort(pure)[:3])),
        ("Until three answers in a row say closed: median / worst (s)", f"{np.median(lags_s):g} / {max(lags_s):g}"),
        ("Answers", f"{counts.sum():.0f} of {len(folders) * (2 * JUDGED_S - WINDOW_S + 1):.0f}"),
    ]
    print_table(f"{len(folders)} people whom the model has not seen, after calibration", ("Measure", "Value"), rows)


def eyes() -> None:
    print_eyes(people(for_design=False))


def eyes_design() -> None:
    print_eyes(people(for_design=True))


if __name__ == "__main__":
    if loopback.has_only_loopback() and psutil.net_if_stats()["lo"].isup:
        run_parts(speed, window, memory, kill, cleaning, cleaning_design, eyes, eyes_design)
    else:
        loopback.main([sys.executable, "-m", "benchmarks.live", *sys.argv[1:]])
