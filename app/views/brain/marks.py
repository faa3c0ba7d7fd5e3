"""What both brain views paint in the same way: colours, the legend, numbers and the name under the pointer."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPainterPath, QPen

from app.views.shared.painting import stroke, write
from app.views.shared.theme import PLANTED, colours, group_colour, scaled_font, shell_colours, tinted, verdict_colour
from core.base.arrays import Floats
from core.display.scene import Arrow, Scene

PICTURE_PX = QSize(2880, 2160)
PICTURE_RATIO = 3.6  # pixels to a point, which makes its text large enough for a slide
_LEGEND_SHARE = 0.3  # of the view's height, at most
_SIDES = ((1, -0.6), (-1, -0.6), (1, 0.8), (-1, 0.8), (0, -1.2), (0, 1.2))  # of a dipole, for its number
_Entry = tuple[str, str, str]  # shape, colour and words


def arrow_colour(arrow: Arrow) -> str:
    return verdict_colour(arrow.accepted) if arrow.group is None else group_colour(arrow.group)


def blank_picture() -> QImage:
    image = QImage(PICTURE_PX, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(PICTURE_RATIO)
    return image


def font_for(font: QFont, area: QRectF) -> QFont:
    """The font of the brain's words: smaller in the corner of the window, and larger where the brain fills it."""
    return scaled_font(font, min(1.3, max(0.85, area.height() / 520)))


def legend_entries(scene: Scene, selected: int | None, rejected_shape: str) -> list[_Entry]:
    """The legend's entries, for only those things that are drawn."""
    verdicts = {arrow.accepted for arrow in scene.arrows if arrow.group is None}
    groups = {arrow.group: arrow.accepted for arrow in scene.arrows if arrow.group is not None}
    entries = []
    if True in verdicts:
        entries.append(("ball", verdict_colour(True), "accepted"))
    if False in verdicts:
        entries.append((rejected_shape, verdict_colour(False), "rejected"))
    for group in sorted(groups):
        entries.append(("ball" if groups[group] else rejected_shape, group_colour(group), scene.groups[group]))
    if chosen := scene.arrows_of(selected):
        entries.append(("ball", colours().mark, f"{chosen[0].name or 'selected'} and its 95% region"))
    if scene.planted_mm:
        entries.append(("ring", PLANTED, "planted, and found" if len(scene.planted_mm) > 1 else "planted"))
    if len(scene.electrodes_mm):
        entries.append(("dot", colours().faint, "electrodes"))
    if scene.has_shells:
        entries.append(("shells", "", "search ellipsoids"))
    return entries


def paint_legend(painter: QPainter, area: QRectF, entries: Sequence[_Entry]) -> None:
    """Paint the legend along the foot of `area`. Where it would cover the brain, it says how many are left out."""
    metrics = painter.fontMetrics()
    size = metrics.height()

    def width_of(entry: _Entry) -> float:
        return metrics.horizontalAdvance(entry[2]) + 1.9 * size

    lines: list[list[_Entry]] = []
    for entry in entries:
        if not lines or sum(map(width_of, [*lines[-1], entry])) > area.width():
            lines.append([])
        lines[-1].append(entry)
    most = max(2, int(_LEGEND_SHARE * area.height() / size))
    if len(lines) > most:
        lines[most - 1 :] = [[("", "", f"and {sum(map(len, lines[most - 1 :]))} more")]]
    top = area.bottom() - (len(lines) + 0.3) * size
    for line in lines:
        left = area.center().x() - sum(map(width_of, line)) / 2 + 0.45 * size
        for shape, colour, words in line:
            _paint_key(painter, QPointF(left + 0.4 * size, top + size / 2), 0.28 * size, shape, colour)
            paint_words(painter, QPointF(left + size, top + metrics.ascent()), words, colours().ink)
            left += width_of((shape, colour, words))
        top += size


def paint_words(painter: QPainter, baseline: QPointF, words: str, colour: str) -> None:
    """Paint text with a rim of the paper's colour, so that it can be read on the brain."""
    outline = QPainterPath()
    outline.addText(baseline, painter.font(), words)
    painter.strokePath(outline, QPen(tinted(colours().paper, 0.75), 2.5, j=Qt.PenJoinStyle.RoundJoin))
    painter.setPen(QColor(colour))
    painter.drawText(baseline, words)


def paint_numbers(painter: QPainter, scene: Scene, points: Floats, offset_px: float) -> None:
    """Paint each component's number beside its dipole, on the first side where it covers no other number."""
    if not scene.has_numbers:
        return
    metrics, taken = painter.fontMetrics(), list[QRectF]()
    for arrow, (x, y) in zip(scene.arrows, points, strict=True):
        words = str(arrow.index)
        box = QRectF(0, 0, metrics.horizontalAdvance(words), metrics.capHeight() + 2)
        across, up = offset_px + box.width() / 2, offset_px + box.height() / 2
        places = [box.translated(QPointF(x + a * across, y + b * up) - box.center()) for a, b in _SIDES]
        free = [place for place in places if not any(map(place.intersects, taken))]
        taken.append((free or places)[0])
        paint_words(painter, taken[-1].bottomLeft(), words, colours().ink)


def paint_name(painter: QPainter, area: QRectF, at: QPointF, arrow: Arrow, radius_px: float) -> None:
    """Paint a ring around a dipole, and its name in a box that stays inside `area`."""
    metrics = painter.fontMetrics()
    lines = [metrics.elidedText(line, Qt.TextElideMode.ElideMiddle, int(area.width()) - 16) for line in arrow.wording]
    box = QRectF(0, 0, max(map(metrics.horizontalAdvance, lines)) + 12, len(lines) * metrics.lineSpacing() + 8)
    above = at.y() - radius_px - 6 - box.height()
    box.moveTop(above if above >= area.top() else at.y() + radius_px + 6)
    box.moveLeft(max(area.left() + 1, min(at.x() - box.width() / 2, area.right() - box.width() - 1)))
    stroke(painter, colours().ink, 1.5)
    painter.drawEllipse(at, radius_px, radius_px)
    stroke(painter, colours().faint, fill=tinted(colours().paper, 0.95))
    painter.drawRoundedRect(box, 4, 4)
    write(painter, box, "\n".join(lines), colours().ink)


def _paint_key(painter: QPainter, at: QPointF, radius: float, shape: str, colour: str) -> None:
    if not shape:
        return
    stroke(painter, colour, 1.5, None if shape == "ring" else colour)
    if shape == "shells":
        for own, shift in zip(shell_colours(), (0.4, -0.4), strict=True):
            stroke(painter, own, 1.2, tinted(own, 0.2))
            painter.drawEllipse(at + QPointF(shift - 0.4, shift) * radius, 1.3 * radius, radius)
    elif shape == "cube":
        painter.drawRect(QRectF(at - QPointF(radius, radius) * 0.85, at + QPointF(radius, radius) * 0.85))
    else:
        radius *= 0.4 if shape == "dot" else 1
        painter.drawEllipse(at, radius, radius)
