import numpy as np
import pytest
from PySide6.QtCore import Qt

import dipolar
from app.views.signals.tab import OVERLAY, REMOVED
from core.recording.select import find_rows


def traces(panel):
    """What is drawn, in µV about each trace's own line."""
    heights = np.array([curve.heights for curve in panel.plot._curves if curve.isVisible()])
    return (heights - np.median(heights, axis=1, keepdims=True)) * panel.spacing.value()


def decide(user, index, key):
    user.tab("Components")
    gallery = user.window.panels.gallery.list
    user.click_row(gallery, gallery.model().index(index, 0))
    user.press(key)
    user.tool("clean")


def export(user, path):
    user.answer_with(path)
    user.click(user.button(user.window.panels.signals, "Export…"))
    user.confirm()
    return dipolar.read_recording(path)


def test_an_overruled_suggestion_shows_in_the_exported_file(user, eyes, tmp_path):
    user.start()
    user.open(eyes[0] / "S001R01.edf")
    user.tool("clean")
    review = user.space.opened.review
    original, blink = review.analysis.recording, next(c for c in review.analysis.components if c.kind == "blink")
    assert f"{blink.name} (blink)" in user.window.panels.signals.cleaning.finding.text()
    cleaned = export(user, tmp_path / "cleaned.edf")
    decide(user, blink.index, Qt.Key.Key_A)
    assert user.space.opened.review.decisions == {blink.index: True}
    overruled = export(user, tmp_path / "overruled.edf")

    (fp1,), source_uv = find_rows(original, ["Fp1"]), review.analysis.sources_uv[blink.index]
    before, without, kept = (np.polyfit(source_uv, r.data_uv[fp1], 1)[0] for r in (original, cleaned, overruled))
    assert abs(without) < 0.15 * abs(before)
    assert kept == pytest.approx(before, rel=0.1)
    assert [c.label for c in overruled.channels] == [c.label for c in original.channels]
    assert overruled.data_uv.shape == original.data_uv.shape
    bad = [a for a in overruled.annotations if a.text.startswith("BAD_")]
    assert tuple(a for a in overruled.annotations if a not in bad) == original.annotations
    assert [a.text for a in bad] == [span.annotation.text for span in review.analysis.bad_spans]
    assert [a.onset_s for a in bad] == pytest.approx([span.onset_s for span in review.analysis.bad_spans], abs=0.01)
    assert user.errors == []


def test_the_viewer_compares_jumps_and_follows_a_decision(user, tmp_path):
    simulation = dipolar.simulate(state="open", seed=2, duration_s=30, channels=19, bad_channels=0)
    simulation.save(tmp_path / "a.edf")
    panel = user.start().panels.signals
    user.open(tmp_path / "a.edf")
    user.tool("clean")
    assert panel.mode.currentText() == OVERLAY
    before_uv, after_uv = np.split(traces(panel), 2)
    assert np.ptp(after_uv[0]) < 0.6 * np.ptp(before_uv[0])
    before, after = (curve.yData for curve in panel.spectra.content().plots[0].listDataItems())
    assert panel.spectra.isVisible()
    assert before[4] > after[4] + 6

    panel.mode.setCurrentText(REMOVED)
    user.wait()
    assert np.corrcoef(traces(panel)[0], before_uv[0] - after_uv[0])[0, 1] > 0.999

    panel.length.setValue(2)
    user.wait()
    blinks_uv, middles_s = simulation.sources[-1].signal_uv, []
    for move in (panel.cleaning.next,) * 3 + (panel.cleaning.previous,):
        user.click(move)
        user.wait()
        start_s, stop_s = panel.plot.viewRange()[0]
        (mark,) = [mark for mark in panel.plot._marks if start_s < (mark.start_s + mark.stop_s) / 2 < stop_s]
        assert blinks_uv[round(160 * mark.start_s) : round(160 * mark.stop_s)].max() > 80
        middles_s.append(start_s)
    assert middles_s[0] < middles_s[1] == middles_s[3] < middles_s[2]

    (blink,) = user.space.opened.review.removed()
    decide(user, blink, Qt.Key.Key_A)
    assert panel.cleaning.finding.text().startswith("Nothing is removed")
    assert (list(panel.plot._marks), panel.cleaning.next.isEnabled()) == ([], False)
    assert np.array_equal(*np.split(traces(panel), 2))
    user.menu("undo")
    user.tool("clean")
    count = sum(not own.suggested and own.index != blink for own in user.space.opened.review.analysis.components)
    staying = f"Left in until you reject them: {count} components marked “suggested: reject”."
    assert panel.cleaning.finding.text() == f"Removing IC {blink} (blink). {staying}"
    assert user.errors == []


def test_the_dialogs_set_crop_band_reference_and_rate(user, tmp_path):
    dipolar.simulate(state="open", seed=2, duration_s=30, channels=19, bad_channels=0).save(tmp_path / "a.edf")
    user.start()
    user.open(tmp_path / "a.edf")
    user.menu("settings")
    dialog = user.dialog
    assert dialog.settings == dipolar.Settings()
    dialog.crop.show_values((25, 5))
    user.click(dialog.confirm)
    assert dialog.problem.text().startswith("The crop must be")
    dialog.crop.show_values((5, 25))
    dialog.lowpass.box.setChecked(True)
    dialog.notch_rule.setCurrentText("none")
    dialog.reference.setCurrentText("average")
    user.confirm()
    chosen = dipolar.Settings(crop_s=(5, 25), lowpass_hz=40, notch_hz="off", reference="average")
    assert user.space.opened.review.analysis.settings == user.space.study.project.settings() == chosen
    for name in ("Components", "Eye state", "Signals"):
        user.tab(name)
        user.wait()

    user.tool("clean")
    user.answer_with(tmp_path / "b.fif")
    user.click(user.button(user.window.panels.signals, "Export…"))
    fields = user.dialog.fields
    assert fields.crop.ends == (5, 25)
    fields.crop.show_values((10, 60))
    fields.band.box.setChecked(True)
    fields.rate.show_values([100])
    fields.reference.setCurrentText("M1")
    user.click(user.dialog.confirm)
    assert user.dialog.problem.text().startswith("The reference is missing")
    fields.reference.setCurrentText("Cz")
    user.confirm()
    written = dipolar.read_recording(tmp_path / "b.fif")
    assert (written.duration_s, written.sfreq, written.lowpass_hz) == (15, 100, 30)
    assert not dipolar.pick_channels(written, ["Cz"]).data_uv.any()
    assert user.errors == []


def test_clean_all_is_stopped_and_resumed_with_each_recordings_decisions(user, tmp_path, cli):
    (tmp_path / "study" / "b").mkdir(parents=True)
    for seed, name in enumerate(("a.edf", "b/c.edf", "b/d.edf")):
        dipolar.simulate(state="open", seed=seed, duration_s=12, channels=19).save(tmp_path / "study" / name)
    window, out = user.start(), tmp_path / "study_clean"
    user.space.study.set_settings(dipolar.Settings(components=6, head="infinite"))
    user.open(tmp_path / "study")
    decide(user, 4, Qt.Key.Key_R)
    window.prompts.clean_all()
    assert user.dialog.folder.text() == str(out)
    user.dialog.format.setCurrentText("FIF")
    user.dialog.fields.rate.show_values([100])
    user.dialog.confirm.click()
    user.until((out / "a.fif").exists, 1)
    user.space.worker.cancel_all()
    user.until((out / "cleaning.csv").exists)
    assert ("Cleaning was stopped" in user.messages[-1], (out / "b" / "d.fif").exists()) == (True, False)

    (tmp_path / "study" / "b" / "c.edf").unlink()
    window.prompts.clean_all()
    user.confirm()
    assert f"Cleaned 2 recordings into {out} (1 unchanged since the last run)." in user.messages[-2]
    assert ["c.edf" in text for text in user.errors] == [True]
    assert dipolar.read_recording(out / "b" / "d.fif").sfreq == 100
    words = ["-o", out, "--format", "fif", "--resample", 100, "--json"]
    first, last = cli("clean", user.space.study.project.path, *words).records
    assert (first["reused"], last["reused"], 4 in first["removed"], 4 in last["removed"]) == (True, True, True, False)


def test_an_export_says_so_if_the_recording_was_closed_meanwhile(user, study, tmp_path):
    user.start()
    user.open(study / "s1_open.edf")
    user.menu("export", tmp_path / "copy.edf")
    user.dialog.scope.setCurrentText("Nothing")
    user.space.opened.close()
    user.confirm()
    assert (user.errors, list(tmp_path.iterdir())) == (["the recording is no longer open, so nothing was exported"], [])
