"""Choosing in the window what a file leaves open, and opening a recording that is a folder."""

from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QFileDialog

from tests.core.recording.recorders import writers as write
from tests.core.recording.recorders.checks import assert_signal
from tests.core.recording.recorders.writers import LABELS, STORED


def pick(box, value):
    assert box.isVisible()
    box.setCurrentIndex(box.findData(value))


def test_a_stream_is_picked_from_a_list_and_kept_with_the_encoding(user, tmp_path):
    user.start()
    user.open(write.xdf(tmp_path, write.xdf_signal(1, name="left"), write.xdf_signal(2, 2 * STORED, name="right")))
    assert not user.dialog.variable.isVisible()
    pick(user.dialog.stream, "right")
    pick(user.dialog.encoding, "cp1251")
    user.confirm()
    assert_signal(user.space.opened.recording, 2 * STORED)
    user.window.prompts.import_options()
    assert user.dialog.stream.count() == 3
    user.confirm()
    options = user.space.study.entries[user.space.opened.number].options
    assert (options.stream, options.encoding) == ("right", "cp1251")


def test_a_variable_and_its_axis_are_picked(user, tmp_path):
    user.start()
    user.open(write.mat(tmp_path, before=STORED, after=2 * STORED.T, fs=100))
    pick(user.dialog.variable, "after")
    pick(user.dialog.channels_in, "columns")
    user.confirm()
    assert_signal(user.space.opened.recording, 2 * STORED)


def test_a_label_that_looks_like_markup_shows_as_text(user, tmp_path):
    user.start()
    user.open(write.nicolet(tmp_path, labels=["<h1>x</h1>", *LABELS[1:]]))
    user.window.prompts.import_options()
    assert QTextDocumentFragment.fromHtml(user.dialog.types[0].toolTip()).toPlainText() == "Type of <h1>x</h1>"


def test_an_mff_folder_is_opened_and_found_again_through_its_signal_file(user, tmp_path, monkeypatch):
    folder, offered = write.mff(tmp_path), []
    window = user.start()

    def choose(parent, title, start, kinds):
        offered.append(kinds)
        return [str(folder / "signal1.bin")], ""

    monkeypatch.setattr(QFileDialog, "getOpenFileNames", choose)
    window.prompts.open_files()
    user.wait()
    assert all(pattern in offered[0] for pattern in ("*.xdf", "*.cnt", "*.mff", "signal1.bin"))
    assert user.space.opened.recording.path == folder
    moved = folder.rename(tmp_path / "moved.mff")
    user.start()
    user.menu("relocate", moved / "signal1.bin")
    assert user.space.opened.recording.path == moved
