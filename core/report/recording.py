"""One recording's part of the report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.components.describe import Component
from core.display.scene import recording_scene
from core.display.topomap import head_map
from core.eye_state.classify import classify
from core.eye_state.model import EyeStateModel
from core.preprocessing.spans import BadSpan
from core.project.carry import review_notes
from core.project.store import Project
from core.recording.model import Recording
from core.report.figures import channel_figure, component_figure, dipole_figures, verdict_class
from core.report.markup import Markup, faint, folded, joined, table, tag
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
    shares_ica: bool


def recording_section(
    review: Review, project: Project | None, model: EyeStateModel, anonymous: bool, progress: Progress
) -> Section:
    analysis, recording = review.analysis, review.analysis.recording
    answer, said = _eye_state(recording, project, model, progress)
    # What was said in reading may quote the file's text or name.
    warnings = analysis.warnings if anonymous else (*recording.warnings, *analysis.warnings)
    warnings = (*warnings, *review_notes(review, project))
    overrides = project.channel_decisions(recording.fingerprint) if project else {}
    body = [tag("p", _size(analysis)), *map(faint, warnings)]
    body += [tag("h3", "Eye state"), tag("p", said)]
    body += [tag("h3", "Channel quality"), _channels(review, overrides)]
    if analysis.bad_spans:
        body += [tag("h3", "Bad stretches"), _spans(analysis.bad_spans, anonymous)]
    scene = recording_scene(review)
    if scene.arrows:
        body += [tag("h3", "Dipoles"), dipole_figures(scene), faint(_DIPOLE_KEY)]
    tally = f"{len(review.kept)} of {len(analysis.components)} are accepted; you decided on {len(review.decisions)}."
    body += [
        tag("h3", "Components"),
        tag("p", f"{tally} A solid frame marks a decision, and a dashed one a suggestion. {_CARD_KEY}"),
        tag("div", *(_card(review, component) for component in analysis.components), class_="cards"),
    ]
    return Section(Summary.of(review), answer, joined(body), analysis.session is not None)


def _eye_state(
    recording: Recording, project: Project | None, model: EyeStateModel, progress: Progress
) -> tuple[str, str]:
    """The answer in a few words, and in full."""
    try:
        answer = classify(recording, model, project=project, progress=progress)
    except DipolarError as error:
        return "–", f"It cannot be classified: {error.cause}."
    sentence = f"{answer.wording.capitalize()}: the probability of closed is {answer.p_closed:.2f}."
    return answer.wording, " ".join([sentence, *answer.notes])


def _size(analysis: Analysis) -> str:
    recording = analysis.recording
    mains = f"Mains is at {analysis.mains_hz:g} Hz." if analysis.mains_hz else "No mains was found."
    size = f"{len(recording.channels)} channels, {recording.sfreq:g} Hz, {recording.duration_s:g} s. {mains}"
    return f"Simulated, not a real person. {size}" if recording.simulated else size


def _channels(review: Review, overrides: dict[int, bool]) -> Markup:
    analysis, quality = review.analysis, review.analysis.preprocessed.quality
    channels = tuple(analysis.recording.channels[channel.row] for channel in quality)
    used = [channel.row in analysis.decomposition.rows for channel in quality]
    rows, notable = [], []
    for channel, found, is_used in zip(channels, quality, used, strict=True):
        grade: str = found.grade
        if found.row in overrides:
            grade = "used by you" if is_used else "dropped by you"
        sizes = (f"{found.spread_uv:.1f}", f"{found.peak_uv:.0f}", f"{found.correlation:.2f}")
        row = (channel.name, grade, *sizes, found.reasons)
        rows.append(row)
        if grade != "good" or found.reasons:
            notable.append(row)
    headings = ("Channel", "Grade", "Standard deviation (µV)", "Peak (µV)", "Highest correlation", "Reasons")
    text = [tag("p", f"{sum(used)} of {len(used)} EEG channels are used. {analysis.usability.sentence}")]
    if notable:
        text.append(table(headings, notable))
    text.append(folded("All channels", table(headings, rows)))
    text.append(faint("The highest correlation is that with the most similar channel, in a typical second."))
    return tag("div", channel_figure(head_map(channels), used), tag("div", *text), class_="beside")


def _spans(spans: Sequence[BadSpan], anonymous: bool) -> Markup:
    if anonymous:  # the file's own words may name someone
        spans = [replace(span, reason="marked") if span.source == "file" else span for span in spans]
    rows = [(f"{span.onset_s:.1f}", f"{span.stop_s:.1f}", span.reason, span.detail) for span in spans]
    return table(("From (s)", "To (s)", "Kind", "Reason"), rows)


def _card(review: Review, component: Component) -> Markup:
    accepted = review.accepted(component.index)
    style = verdict_class(accepted)
    if component.index in review.decisions:
        style += " decided"
    score = f", score {component.shown_dipoles[0].score:.0f}%" if component.shown_dipoles else ""
    return tag(
        "article",
        tag("h4", f"{'✓' if accepted else '✗'} {component.name}: {component.kind}{score}"),
        component_figure(review.analysis, component),
        tag("p", f"{review.explain(component.index)} {component.kind_reason} {component.place}"),
        class_=style,
    )
