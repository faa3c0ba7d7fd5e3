import shutil
from dataclasses import replace

import numpy as np
import pytest

import dipolar
from core.design.guess import guess_entry
from core.project.analyze import load_review
from core.project.stored_decisions import StoredDecisions
from core.project.stored_results import StoredResults
from core.recording.model import Annotation
from core.study import collect
from core.study.spectra import pack
from dipolar import MeasuredSignal, Project, Review, Settings


@pytest.fixture
def project(tmp_path):
    dipolar.simulate(state="open", seed=2, channels=19, duration_s=12, bad_channels=0).save(tmp_path / "s1_open.edf")
    project = Project(tmp_path / "p.dipolar")
    project.add_entries([guess_entry(tmp_path / "s1_open.edf")])
    return project


@pytest.fixture
def analyses(monkeypatch):
    calls = []
    monkeypatch.setattr(collect, "load_review", lambda *a: calls.append(1) or load_review(*a))
    return calls


def assert_same(one, other):
    (facts, arrays), (other_facts, other_arrays) = pack(one), pack(other)
    assert facts == other_facts
    np.testing.assert_equal(arrays, other_arrays)


def test_each_decision_is_measured_anew_and_then_recalled(project, analyses):
    ((number, entry),) = project.entries().items()
    fingerprint = entry.read().fingerprint

    def now():
        return dipolar.analyze(entry.read(), project=project)

    def reject():
        project.decide_component(now().decomposition.id, Review(now()).kept[0].index, False)

    def mark_bad_and_hold():
        project.hold_ica(fingerprint, (now().preprocessed.key, now().decomposition.id))
        project.decide_span(fingerprint, 9, 1, True)

    changes = [
        lambda: None,
        reject,
        lambda: project.set_label(number, "closed", "user"),
        lambda: project.add_mark(fingerprint, 0, 4, "eyes open"),
        mark_bad_and_hold,
        lambda: project.hold_ica(fingerprint, None),
        lambda: project.decide_channel(fingerprint, 3, False),
        lambda: project.set_attempt(now().preprocessed.key, now().decomposition.rows, project.settings(), 1),
        lambda: project.set_settings(Settings(score_threshold=100)),
    ]
    for count, change in enumerate(changes, start=1):
        change()
        (fresh,) = dipolar.collect_spectra(project)
        (recalled,) = dipolar.collect_spectra(project)
        assert len(analyses) == count
        assert_same(fresh, recalled)
    assert (list(fresh.by_label), fresh.bad_channels, fresh.components) == (["open", "closed"], ("F3",), ())
    dipolar.collect_spectra(project, signal=MeasuredSignal(remove="none"))
    assert len(analyses) == len(changes) + 1


def test_a_report_measures_its_own_analysis_and_leaves_that_in_the_cache(project, analyses, tmp_path):
    file = tmp_path / "s1_open.edf"
    dipolar.write_report(file, tmp_path / "report.html", project=project, figures=tmp_path / "figures")
    assert (tmp_path / "figures" / "measures.svg").exists()
    (recalled,) = dipolar.collect_spectra(project)
    assert not analyses
    assert_same(recalled, dipolar.spectra_of(Review(dipolar.analyze(project.read(file), project=project))))


def test_the_key_reads_all_that_an_analysis_reads_from_a_project(project, monkeypatch):
    """So a new kind of decision cannot be missing from it unnoticed."""
    dipolar.collect_spectra(project)
    (entry,), read = project.entries().values(), set()
    for kind in (Project, StoredDecisions, StoredResults):
        for name, method in list(vars(kind).items()):
            if type(method).__name__ == "function" and not name.startswith("_"):
                monkeypatch.setattr(kind, name, lambda *a, n=name, m=method, **k: read.add(n) or m(*a, **k))
    Review.stored(dipolar.analyze(entry.read(), Settings(), project=project), project)
    by_analysis = set(read)
    read.clear()
    monkeypatch.setattr(collect, "load_review", None)
    collect.entry_spectra(Settings(), project, MeasuredSignal(), entry)
    assert "marks" in by_analysis
    assert by_analysis <= read


def test_a_decision_during_the_work_is_not_filed_under_the_old_result(project, monkeypatch):
    estimate = collect.estimate

    def interrupted(review, *rest):
        project.decide_component(review.analysis.decomposition.id, review.kept[0].index, False)
        return estimate(review, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(collect, "estimate", interrupted)
        (before,) = dipolar.collect_spectra(project)
    (after,) = dipolar.collect_spectra(project)
    assert len(after.components) == len(before.components) - 1


def test_a_copy_is_recalled_under_its_own_name_and_processes_agree(project, tmp_path, analyses, monkeypatch):
    files = [tmp_path / "s1_open.edf", shutil.copy(tmp_path / "s1_open.edf", tmp_path / "s2_open.edf")]
    first, second = dipolar.collect_spectra(files)
    assert (len(analyses), second.person, second.path.name) == (1, "s2", "s2_open.edf")
    assert second.whole is second.by_label["open"]
    monkeypatch.setenv("DIPOLAR_CACHE_MB", "0")
    _, apart = dipolar.collect_spectra(files, jobs=2)
    assert apart.whole is apart.by_label["open"]
    assert_same(apart, first)


def test_any_two_annotations_can_be_compared(eyes, tmp_path, cli):
    """Real people's halves under other names, with the closed half first in one of them."""
    for number, person in enumerate(eyes[:2]):
        halves = [
            dipolar.pick_channels(dipolar.read_recording(f), ["O1", "O2", "Oz"]) for f in sorted(person.iterdir())
        ]
        named = list(zip(("rest <1>", "Task"), halves, strict=True))[:: 1 if number else -1]
        data_uv = np.hstack([half.data_uv[:, : 20 * 160] for _, half in named])
        marks = tuple(Annotation(20 * place, 20, text) for place, (text, _) in enumerate(named))
        dipolar.write_recording(
            replace(halves[0], data_uv=data_uv, annotations=marks), tmp_path / f"s{number}_open.fif"
        )
    words = ("compare", tmp_path, "--bands", "alpha=8-13", "--jobs", 1, "--json", "--between")
    (record,) = cli(*words, "rest <1>,Task").records
    assert [effect["difference_db"] > 5 for effect in record["effects"]] == [True]
    assert "0 of 2 have both" in cli(*words, "rest <1>,task").errors[0]
    assert cli(*words, "Task,Task").status == 2
