"""From the first screen to a result, on real recordings: a clinic's, a Muse's, an XDF, a study and a replay."""

import csv
import os
import shutil
from pathlib import Path

import mne
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

import dipolar
from tests.core.recording.recorders import writers
from tests.loopback import isolated, loopback_child  # noqa: F401
from tests.user import user_in_child

FIRST_TABS = ["Signals", "Components", "Spectra", "Eye state"]


def open_from_welcome(user, path):
    user.answer_with(path)
    user.click(user.button(user.window.welcome, "Open folder…" if path.is_dir() else "Open…"))
    user.wait()


def export(user, folder, **choices):
    user.save_in(folder)
    user.tool("export")
    for box, text in choices.items():
        getattr(user.dialog, box).setCurrentText(text)
        assert getattr(user.dialog, box).currentText() == text
    user.confirm()


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_first_screen_says_open_review_train_classify(user):
    window = user.start()
    steps = [own.text() for own in window.welcome.findChildren(QLabel) if own.text()[:1].isdigit()]
    assert steps == ["1  Open", "2  Review", "3  Train", "4  Classify"]
    tools = [action.iconText() for action in window.toolbar.actions() if action.iconText()]
    assert tools == ["Open", "Review", "Clean", "Train", "Classify", "Export", "Undo", "Redo"]
    keys = [action.text().partition("&")[2][0].lower() for action in window.menuBar().actions()]
    assert len(keys) == len(set(keys))


def test_a_clinical_recording_is_reviewed_cleaned_and_taken_to_mne_and_eeglab(user, data, tmp_path):
    window = user.start()
    open_from_welcome(user, data / "labs" / "mumtaz" / "mumtaz02_open.edf")
    opened, cleaning = user.space.opened, window.panels.signals.cleaning
    assert window.panels.signals.rows.maximum() == 0  # all 19 traces are in sight
    assert (user.tabs, window.panels.channels.usability.text()[:4]) == (FIRST_TABS, "Good")

    user.tool("clean")
    staying = [own for own in opened.review.analysis.components if not own.suggested and own.kind != "blink"]
    assert f"Removing IC 0 (blink). Left in until you reject them: {len(staying)} " in cleaning.finding.text()
    user.tool("review")
    user.click_row(window.panels.gallery.list, user.space.components.index(staying[0].index))
    user.press(Qt.Key.Key_R)
    user.tool("clean")
    assert f"{staying[0].name} ({staying[0].kind}). Left in until you reject them: {len(staying) - 1} " in (
        cleaning.finding.text()
    )

    export(user, tmp_path, scope="Nothing", format="FIF")
    export(user, tmp_path)  # the format is remembered, and "Nothing" is not
    copy, cleaned = (
        mne.io.read_raw(tmp_path / f"mumtaz02_open_{name}.fif", verbose="error").get_data("Fp1", units="uV")
        for name in ("copy", "clean")
    )
    np.testing.assert_allclose(copy[0], opened.recording.data_uv[0], atol=0.01)
    assert np.ptp(cleaned) < 0.6 * np.ptp(copy)
    user.tool("export")
    user.dialog.what.setCurrentText("The ICA, for MNE")
    said = user.dialog.removed.text()
    user.confirm()
    excluded = mne.preprocessing.read_ica(tmp_path / "mumtaz02_open-ica.fif", verbose="error").exclude
    assert said.startswith(f"It flags {len(excluded)} of 19 components")
    export(user, tmp_path, what="The ICA, for EEGLAB")
    ica = mne.preprocessing.read_ica_eeglab(tmp_path / "mumtaz02_open_ica.set", verbose="error")
    assert ica.n_components_ == len(opened.review.analysis.components)

    user.tool("classify")
    page = window.panels.eye_state.answer
    assert (page.headline.text()[:9], page.evidence.isVisible()) == ("Eyes open", False)
    user.click(page.why)
    user.wait()
    assert page.evidence.summary.isVisible()
    log_odds = user.space.eye_state.answers[opened.number].log_odds
    assert page.evidence.summary.text().count(f"Together: {-log_odds:.1f} for open.") == 1

    user.tool("clean")
    user.menu("open", data / "labs" / "mumtaz" / "mumtaz02_closed.edf")
    assert (cleaning.isVisible(), user.tabs, user.errors) == (False, [*FIRST_TABS, "Study"], [])


def test_a_muse_says_how_far_to_trust_it(user, data, tmp_path):
    window = user.start()
    open_from_welcome(user, data / "formats" / "muse.csv")
    assert [own.name for own in user.space.opened.review.analysis.good_channels] == ["TP9", "AF7", "TP10"]
    assert "1 of 4 channels bad" in window.panels.channels.usability.text()
    user.tool("review")
    said = " ".join(own.text() for own in window.panels.gallery.findChildren(QLabel) if own.isVisible())
    assert "Dipoles need 8 good channels" in said
    assert "removing one takes brain signal with it" in said
    user.tool("classify")
    said = " ".join(own.text() for own in window.panels.eye_state.findChildren(QLabel) if own.isVisible())
    assert "With up to 5 channels" in said
    assert "the model read TP9 and TP10" in said

    export(user, tmp_path, format="BrainVision")
    raw = mne.io.read_raw(tmp_path / "muse_clean.vhdr", verbose="error")
    markers = [own for own in user.space.opened.recording.annotations if own.text.startswith("Marker0")]
    assert sum("Marker0" in text for text in raw.annotations.description) == len(markers) > 100
    assert user.errors == []


def test_an_xdf_keeps_its_markers_and_one_that_cannot_be_analysed_is_converted(user, data, tmp_path):
    real = dipolar.read_recording(data / "labs" / "mumtaz" / "mumtaz02_open.edf")
    stamps_s = 1000 + np.arange(real.data_uv.shape[1]) / real.sfreq
    labels = [channel.name for channel in real.channels]
    signal = writers.xdf_signal(1, real.data_uv, stamps_s, labels=labels, sfreq=real.sfreq)
    window = user.start()
    open_from_welcome(user, writers.xdf(tmp_path, signal, writers.xdf_markers(2, [(1004.0, b"door")])))
    user.tool("clean")
    assert {"door", "IC 0 blink"} <= {mark.text for mark in window.panels.signals.plot._marks}
    export(user, tmp_path)
    marks = mne.io.read_raw(tmp_path / "rec_clean.edf", verbose="error").annotations
    assert marks.onset[list(marks.description).index("door")] == pytest.approx(4, abs=0.005)

    user.menu("open", data / "recorders" / "minimal.xdf")
    assert "too low to analyse" in user.errors[0]
    user.tool("export")
    dialog = user.dialog
    assert dialog.scope.currentText() == "Nothing"
    dialog.what.setCurrentText("The ICA, for MNE")
    user.click(dialog.confirm)
    assert (dialog.isVisible(), "not analysed" in dialog.problem.text()) == (True, True)
    dialog.what.setCurrentText("The signal")
    user.save_in(tmp_path)
    user.confirm()
    written = dipolar.read_recording(tmp_path / "minimal_copy.edf")
    np.testing.assert_allclose(written.data_uv[:, :9], user.space.opened.recording.data_uv, atol=0.01)


def test_a_study_goes_from_its_folder_to_tables(user, data, tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    for file in (data / "labs" / "mumtaz").glob("mumtaz0[1-3]_*.edf"):
        shutil.copy(file, folder)
    window = user.start()
    open_from_welcome(user, folder)
    assert user.tabs == [*FIRST_TABS, "Study"]

    export(user, tmp_path, what="Band powers and peaks of all recordings, as a table")  # without a click on Measure
    (file,) = tmp_path.glob("*_by_recording.csv")
    alpha_uv2 = {(row["person"], row["label"]): float(row["power_alpha_occipital"]) for row in table(file)}
    assert len(alpha_uv2) == 6
    assert all(alpha_uv2[person, "closed"] > alpha_uv2[person, "open"] for person, _ in alpha_uv2)

    opened = user.space.opened
    opened.select(next(own.index for own in opened.review.kept if own.kind == "alpha"))
    user.menu("reject")  # the measures are now out of date
    user.tab("Study")
    tab = window.panels.study
    assert (tab.pages.currentWidget(), tab.export.isVisible(), tab.export.isEnabled()) == (tab.triage, True, True)
    user.save_in(tmp_path)
    tab.exports["wide"].trigger()
    user.wait()
    assert float(table(file)[0]["power_alpha_occipital"]) < next(iter(alpha_uv2.values()))
    user.menu("undo")
    user.answer_with(tmp_path / "never.csv")
    tab.exports["measures"].trigger()
    user.menu("cancel")
    assert user.messages == ["The export was stopped before it could save never.csv."]
    assert not (tmp_path / "never.csv").exists()

    user.tab("Eye state")
    user.wait()
    user.click(user.button(window.panels.eye_state, "Classify all 6 recordings"))
    user.wait()
    user.save_in(tmp_path)
    user.click(user.button(window.panels.eye_state, "Export the answers…"))
    answers = {(row["person"], row["label"]): row["state"] for row in table(tmp_path / "eye_state.csv")}
    assert (answers, user.errors) == ({(person, label): label for person, label in alpha_uv2}, [])


@pytest.mark.usefixtures("data")
@isolated
def test_a_replayed_recording_is_followed_recorded_and_opened(tmp_path):
    file = Path(os.environ["DIPOLAR_DATA"]) / "labs" / "mumtaz" / "mumtaz02_closed.edf"
    with user_in_child() as user:
        window, space = user.window, user.space
        open_from_welcome(user, file)
        original_uv = space.opened.recording.data_uv
        user.menu("live")
        assert user.tabs == [*FIRST_TABS, "Live"]
        views = window.panels.live.content()
        user.click(user.button(views, "Replay the open recording"))
        user.until(lambda: space.live.session and views.session.calibrate.isEnabled())
        assert window.toolbar.heading.text() == "mumtaz02_closed (replay)"
        # They would act on the file, which this tab hides.
        assert not any(window.commands[name].isEnabled() for name in ("clean", "train", "classify", "export"))

        user.save_in(tmp_path)
        user.click(views.session.record)
        user.until(lambda: views.eyes.state.text() == "Eyes closed" and "of 19 good" in views.quality.tally.text())
        user.click(views.session.leave)
        user.until(window.recorded_offer.isVisible)
        user.click(window.recorded_offer.accept)
        user.until(lambda: space.opened.name.endswith(".xdf") and space.opened.recording)
        recorded_uv = space.opened.recording.data_uv[:, :]
        first = np.abs(original_uv - recorded_uv[:, :1]).sum(axis=0).argmin()
        assert recorded_uv.shape[1] > 256
        np.testing.assert_allclose(recorded_uv, original_uv[:, first : first + recorded_uv.shape[1]], atol=1e-3)
        assert window.commands["classify"].isEnabled()


def test_the_imagery_tab_comes_with_trials_and_a_stored_tab_comes_back(user, data):
    window = user.start()
    open_from_welcome(user, data / "graz2b" / "B0101T.edf")
    assert user.tabs == [*FIRST_TABS, "Imagery"]
    user.tab("Study")
    window = user.start()
    assert window.panels.is_up(window.panels.study_tab)
    assert "Study" in user.tabs
