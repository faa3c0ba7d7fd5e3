"""One recording's part of the report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.analysis.review import Review
from core.base.errors import DipolarError
from core.base.progress import Progress, part
from core.components.describe import Component
from core.display.scene import recording_scene
from core.display.topomap import head_map
from core.eye_state.classify import classify
from core.eye_state.model import EyeStateModel
from core.project.entries import Entry
from core.project.recall import analyze
from core.project.store import Project
from core.report.figures import channel_figure, component_figure, dipole_figures, verdict_class
from core.report.markup import Markup, joined, table, tag
from core.screening.spans import BadSpan
from core.settings import Settings
from core.study.summary import Summary

_CARD_KEY = (
    "Each shows the scalp map with its dipole, the power spectrum in dB below its peak, and the time course. "
    "The score is the share of the map that the dipole explains."
)
_DIPOLE_KEY = "A filled blue dipole is accepted, and a hollow orange one rejected. The numbers are the components'."


@dataclass(frozen=True, eq=False)
class Section:
    summary: Summary
    answer: str
    body: Markup


def recording_section(
    settings: Settings, project: Project | None, model: EyeStateModel, anonymous: bool, entry: Entry, progress: Progress
) -> Section:
    recording = entry.read(part(progress, 0, 0.05))
    analysis = analyze(recording, settings, project=project, progress=part(progress, 0.05, 0.8))
    review = Review.stored(analysis, project)
    try:
        answer = classify(recording, model, project=project, progress=part(progress, 0.8, 1))
        brief = answer.wording
        said = " ".join([f"{brief.capitalize()}: the probability of closed is {answer.p_closed:.2f}.", *answer.notes])
    except DipolarError as error:
        brief, said = "–", f"It cannot be classified: {error.cause}."
    mains = f"Mains is at {analysis.mains_hz:g} Hz." if analysis.mains_hz else "No mains was found."
    size = f"{len(recording.channels)} channels, {recording.sfreq:g} Hz, {recording.duration_s:g} s. {mains}"
    scene = recording_scene(review)
    tally = f"{len(review.kept)} of {len(analysis.components)} are accepted; you decided on {len(review.decisions)}."
    # What was said in reading may quote the file's text or name.
    warnings = analysis.warnings if anonymous else (*recording.warnings, *analysis.warnings)
    spans = [replace(s, reason="marked") if anonymous and s.source == "file" else s for s in analysis.bad_spans]
    body = [
        tag("p", "Simulated, not a real person. " * recording.simulated, size),
        *(tag("p", warning, class_="faint") for warning in warnings),
        tag("h3", "Eye state"),
        tag("p", said),
        tag("h3", "Channel quality"),
        _channels(review, project.channel_decisions(recording.fingerprint) if project else {}),
        *([tag("h3", "Bad stretches"), _spans(spans)] if spans else []),
        *([tag("h3", "Dipoles"), dipole_figures(scene), tag("p", _DIPOLE_KEY, class_="faint")] if scene.arrows else []),
        tag("h3", "Components"),
        tag("p", f"{tally} A solid frame marks a decision, and a dashed one a suggestion. {_CARD_KEY}"),
        tag("div", *(_card(review, component) for component in analysis.components), class_="cards"),
    ]
    return Section(Summary.of(review), brief, joined(body))


def _channels(review: Review, overrides: dict[int, bool]) -> Markup:
    analysis, quality = review.analysis, review.analysis.screening.quality
    channels = tuple(analysis.recording.channels[channel.row] for channel in quality)
    used = [channel.row in analysis.decomposition.rows for channel in quality]
    rows = [
        (
            channel.name,
            f"{'used' if is_used else 'dropped'} by you" if found.row in overrides else found.grade,
            f"{found.spread_uv:.1f}",
            f"{found.peak_uv:.0f}",
            f"{found.correlation:.2f}",
            found.reasons,
        )
        for channel, found, is_used in zip(channels, quality, used, strict=True)
    ]
    headings = ("Channel", "Grade", "Standard deviation (µV)", "Peak (µV)", "Highest correlation", "Reasons")
    notable = [row for row in rows if row[1] != "good" or row[5]]
    text = [
        tag("p", f"{sum(used)} of {len(used)} EEG channels are used. {analysis.usability.sentence}"),
        *([table(headings, notable)] if notable else []),
        tag("details", tag("summary", "All channels"), table(headings, rows)),
        tag("p", "The highest correlation is that with the most similar channel, in a typical second.", class_="faint"),
    ]
    return tag("div", channel_figure(head_map(channels), used), tag("div", *text), class_="beside")


def _spans(spans: Sequence[BadSpan]) -> Markup:
    rows = [(f"{span.onset_s:.1f}", f"{span.stop_s:.1f}", span.reason, span.detail) for span in spans]
    return table(("From (s)", "To (s)", "Kind", "Reason"), rows)


def _card(review: Review, component: Component) -> Markup:
    accepted, decided = review.accepted(component.index), component.index in review.decisions
    score = "".join(f", score {dipole.score:.0f}%" for dipole in component.shown_dipoles[:1])
    return tag(
        "article",
        tag("h4", f"{'✓' if accepted else '✗'} {component.name}: {component.kind}{score}"),
        component_figure(review.analysis, component),
        tag("p", f"{review.explain(component.index)} {component.kind_reason} {component.place}"),
        class_=verdict_class(accepted) + " decided" * decided,
    )
