"""How the folder 0.2.0 was written. It runs only in a checkout of commit a022d6c, with this folder copied in:

xvfb-run python -m tests.released.write_0_2_0 FOLDER

The recordings are those of the folder 0.1.0, and one simulated run of imagery. The files are never written again.
"""

import contextlib
import io
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import dipolar
from app.cli.main import main
from app.models.cleaner import ExportChoice
from core.cleaning.processing import Processing
from core.recording.model import UserMark
from tests.released import surface
from tools.driving import fresh_window, settle

FOLDER = Path(sys.argv[1]).absolute()
RESTING = [FOLDER / f"s{seed}_{state}.edf" for seed in (1, 2) for state in ("open", "closed")]
RUN = FOLDER / "run.edf"
TUNED = dipolar.Settings(components=10, head="bem", seed=2, crop_s=(1, 19), lowpass_hz=45, reference="average")


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([*map(str, words), "--json"]) == 0
    return [json.loads(line) | {"file": None} for line in out.getvalue().splitlines()]


@contextlib.contextmanager
def project_in_window(name, files):
    """Yields the workspace, a way to wait for it, and the number of each recording."""
    with fresh_window() as window:
        space = window.workspace
        space.new_project(FOLDER / f"{name}.dipolar")
        settle(window, *files)
        yield space, lambda: settle(window), {entry.path.stem: number for number, entry in space.study.entries.items()}
        settle(window)
        assert not [notice for notice in space.notices.items if notice.is_error]
        window.close()
        shutil.copy(Path(os.environ["DIPOLAR_HOME"]) / "window.json", FOLDER)


def decide(space, verdicts):
    for index, verdict in verdicts.items():
        space.decisions.decide_component(index, verdict)


def reviewed():
    """Marks and every kind of decision, a second run of ICA, read options, and a model trained in the window."""
    with project_in_window("reviewed", RESTING) as (space, wait, numbers):
        space.study.set_person([numbers["s2_open"], numbers["s2_closed"]], "Zoë")
        space.study.set_label([numbers["s2_closed"]], "closed")
        space.study.set_options([numbers["s2_open"]], dipolar.ReadOptions(types={"Fp2": "eog"}))
        space.findings.set_bands("slow=1-7,fast=7-30")
        space.opened.open(numbers["s2_open"])
        wait()
        decide(space, {2: False})
        # A bad mark after a review, so that the project holds on to the ICA.
        space.decisions.change_mark(None, UserMark(15.0, 1.5, "BAD_late"))
        wait()
        assert space.opened.review.analysis.screening.held_key
        space.opened.open(numbers["s1_open"])
        wait()
        for step in (
            lambda: space.decisions.change_mark(None, UserMark(4.0, 2.5, "BAD_cough")),
            lambda: space.decisions.change_mark(None, UserMark(8.0, 3.0, "Überraschung")),
            lambda: space.decisions.decide_span(12.0, 1.0, False),
            lambda: space.decisions.decide_channel(4, False),
            lambda: decide(space, {1: True}),
            space.decisions.retry_ica,
            space.carry_offer.dismiss,
            lambda: decide(space, {0: False, 1: False, 3: True}),
            lambda: space.cleaner.export(ExportChoice("script"), FOLDER / "reviewed_script.py"),
            space.eye_state.train,
            lambda: space.eye_state.classify(list(numbers.values())),
        ):
            step()
            wait()
        answers = {name: space.eye_state.answers[number].log_odds for name, number in numbers.items()}
        return {"accuracy": space.eye_state.result.accuracy, "model": space.eye_state.description, "log_odds": answers}


def tuned():
    """Settings of its own, remembered over a change of preset, and a model of imagery."""
    with project_in_window("tuned", [RESTING[0], RUN]) as (space, wait, numbers):
        space.imagery.choices.start_over([numbers["run"]])
        space.imagery.choices.set(classes=("left", "right"), method="bandpower")
        wait()
        space.imagery.train()
        wait()
        space.study.set_settings(dipolar.Settings.from_preset("paper", components=9))
        space.study.set_settings(TUNED)
        space.opened.open(numbers["s1_open"])
        wait()
        decide(space, {0: False, 2: False, 4: True})
        choice = ExportChoice("script", scope="artifacts", interpolate=True, processing=Processing(band_hz=(1, 30)))
        space.cleaner.export(choice, FOLDER / "tuned_script.py")
        return {"imagery_accuracy": space.imagery.result.accuracy}


def shared():
    """Each person's two recordings share an ICA. That of s1 was reviewed, and then held over a new mark."""
    with project_in_window("shared", RESTING) as (space, wait, numbers):
        space.study.share_ica(list(numbers.values()))
        wait()
        space.opened.open(numbers["s1_closed"])
        wait()
        decide(space, {1: False, 2: True})
        space.decisions.change_mark(None, UserMark(2.0, 2.0, "BAD_sneeze"))
        wait()
        assert space.opened.review.analysis.fitted_on.held_key
    return {}


def recordings_of(name):
    project, found = dipolar.Project(FOLDER / f"{name}.dipolar"), {}
    for entry in project.entries().values():
        found[entry.path.name] = own = {"person": entry.person, "label": entry.label}
        if entry.path != RUN:
            analysis = dipolar.analyze(project.read(entry.path), project=project)
            review = dipolar.Review.stored(analysis, project)
            own |= {
                "marks": [[m.onset_s, m.duration_s, m.text] for m in project.marks(analysis.recording.fingerprint)],
                "decomposition": analysis.decomposition.id,
                "decisions": sorted(review.decisions.items()),
                "cleaned_std_uv": dipolar.clean(review).recording.std_uv().round(3).tolist(),
                "analyze": printed("analyze", entry.path, "--project", project.path)[0],
            }
    return found


def script_result(name):
    sys.argv[1:] = ["out.fif"]
    with contextlib.redirect_stdout(io.StringIO()) as out:
        exec((FOLDER / f"{name}_script.py").read_text(encoding="utf-8"), {})
    return {
        "lines": out.getvalue().splitlines(),
        "std_uv": dipolar.read_recording("out.fif").std_uv().round(3).tolist(),
    }


def models():
    """The project `reviewed` holds a model `best`."""
    calls = {
        "paper": ["train", *RESTING, "--model", "paper"],
        "calibrated": ["calibrate", *RESTING[:2]],
        "imagery": ["imagery", RUN, "--classes", "left,right"],
    }
    answers = {}
    for name, words in calls.items():
        model = FOLDER / f"{name}.safetensors"
        printed(*words, "-o", model)
        answers[name] = printed("classify", *([RUN] if name == "imagery" else RESTING[2:]), "--model", model)
    return answers


def write():
    FOLDER.mkdir()
    for file in RESTING:
        shutil.copy(Path(__file__).with_name("0.1.0") / file.name, file)
    imagined = dipolar.simulate_imagery(trials=16, sfreq=128, channels=19).recording
    dipolar.write_recording(dipolar.pick_channels(imagined, ["C3", "Cz", "C4", "Pz"]), RUN)
    TUNED.save(FOLDER / "settings.json")
    expected = {make.__name__: make() for make in (shared, tuned, reviewed)}
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ["DIPOLAR_HOME"] = scratch
        for name, own in expected.items():
            own["recordings"] = recordings_of(name)
        expected["scripts"] = {name: script_result(name) for name in ("reviewed", "tuned")}
        expected["models"] = models()
        expected["settings"] = printed("analyze", RESTING[2], "--settings", FOLDER / "settings.json")[0]
        # A cleaned folder, with its ledger and a sidecar.
        printed(
            "clean", RESTING[0], "--project", FOLDER / "reviewed.dipolar", "-o", FOLDER / "cleaned", "--format", "edf"
        )
        expected["cleaned"] = printed("info", FOLDER / "cleaned" / RESTING[0].name)[0]
        surface.write(FOLDER / "surface.json")
    (FOLDER / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    for file in RESTING:
        file.unlink()


if __name__ == "__main__":
    write()
