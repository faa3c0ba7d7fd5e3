"""What surrounds the tabs: the toolbar, the list of recordings, and messages and offers at the foot."""

import shutil

from PySide6.QtCore import QPoint, QRect, QSize, Qt

from app.commands import TOOLBAR
from app.models.notices import Offer
from app.models.recording_tree import LABEL, NAME, PREDICTED, STATUS
from app.views.shared.theme import DARK, LIGHT
from core.base.errors import DipolarError


class Rerun(Offer):
    text = "ICA is older than your marks."
    accept_text, dismiss_text = "Run it again", "Keep it"
    runs = 0

    def accept(self):
        self.runs += 1
        self.withdraw()


def area(widget):
    return QRect(widget.mapTo(widget.window(), QPoint()), widget.size())


def test_messages_and_offers_move_nothing_and_cover_nothing(user, study):
    window = user.start()
    window.resize(1366, 768)
    user.open(study / "s1_open.edf")
    notices, rerun, panels = user.space.notices, Rerun(), window.panels
    banner, watched = window.foot.add_offer(rerun), (window, panels.browser, panels.tabs, panels.component)
    before = list(map(area, watched))

    notices.inform("Saved.")
    user.pause(20)
    assert (window.banner.text.text(), window.banner.more.isVisible()) == ("Saved.", False)
    notices.dismiss()
    notices.error(DipolarError("it goes on " * 60 + "to its end", "long.edf"))
    user.pause(20)
    user.click(user.button(window.banner, "Read all"))
    assert window.banner.whole.isVisible()
    assert window.banner.whole.toPlainText().endswith("to its end")
    user.qtbot.keyClick(window.banner.whole, Qt.Key.Key_Escape)
    assert not window.banner.whole.isVisible()

    user.space.rules_offer.make()
    rerun.make()
    user.pause(20)
    assert (banner.isVisible(), banner.text.text(), window.offer.isVisible()) == (True, rerun.text, False)
    assert list(map(area, watched)) == before
    assert area(banner).left() > area(window.banner).right()
    assert area(window.banner).top() > area(window.centralWidget()).bottom()
    user.click(user.button(banner, "Run it again"))
    assert (rerun.runs, banner.isVisible(), window.offer.isVisible()) == (1, False, True)
    rerun.make()
    user.click(user.button(banner, "Keep it"))
    assert (rerun.runs, banner.isVisible()) == (1, False)
    assert list(map(area, watched)) == before


def test_the_list_shows_whole_names_and_words_and_the_toolbar_follows_the_theme(user, study, tmp_path):
    window = user.start()
    window.resize(1366, 768)
    shutil.copy(study / "s1_closed.edf", tmp_path / "sim01_closed.edf")
    user.open(tmp_path)
    tree, model = window.panels.browser.tree, user.space.recordings

    def shown(*columns):
        user.wait()
        cells = [model.index_of(1).siblingAtColumn(column) for column in columns]
        for cell in cells:
            assert tree.visualRect(cell).width() >= tree.fontMetrics().horizontalAdvance(cell.data()) + 6
            assert tree.viewport().rect().contains(tree.visualRect(cell))
        return [cell.data() for cell in cells]

    review, export = user.space.opened.review, window.toolbar.widgetForAction(window.commands["export"])
    count, redo = f"{len(review.kept)} of {len(review.analysis.components)}", window.commands["redo"]
    assert shown(NAME, LABEL, STATUS) == ["sim01_closed", "closed", f"{count} accepted"]
    places = [area(export), area(window.toolbar.widgetForAction(redo))]
    user.menu("reject")
    assert shown(STATUS) == [f"1 of {len(review.analysis.components)} reviewed"]
    user.tab("Imagery")
    assert [area(export), area(window.toolbar.widgetForAction(redo))] == places
    user.tab("Signals")
    user.tool("undo")
    user.tool("classify")
    assert shown(NAME, PREDICTED, STATUS) == ["sim01_closed", "closed", count]
    assert model.headerData(STATUS, Qt.Orientation.Horizontal) == "Accepted"

    for theme, palette in (("dark", DARK), ("light", LIGHT)):
        user.menu(f"theme_{theme}")
        user.pause(400)
        for name in (*TOOLBAR, "undo", "redo", "imagery_train"):
            image = window.commands[name].icon().pixmap(QSize(20, 20), 3.0).toImage()
            assert image.width() == 60
            assert palette.ink in {image.pixelColor(x, y).name() for x in range(60) for y in range(60)}
