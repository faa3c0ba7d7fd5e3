"""The stages with a project around them: what it holds is loaded, and what is new is kept.

Decisions refer to the bad stretches, the channel verdicts and the decomposition, none of which need come out the
same on another machine or release. So all three are stored on first use, and read back ever after.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from core.analysis.pipeline import ICA_SHARE, Analysis, interpret, run_ica, separate
from core.analysis.review import Review
from core.analysis.session import Assessed, are_alike, end_to_end, share_of
from core.base.errors import DipolarError, blaming
from core.base.files import absolute
from core.base.progress import Progress, part, silent
from core.ica.decompose import Decomposition
from core.preprocessing.bursts import find_bursts
from core.preprocessing.preprocess import Preprocessed, checked_decisions, ica_rows, preprocess
from core.preprocessing.quality import ChannelQuality
from core.preprocessing.spans import SpanDecision, SpanReview, key_without, marked_spans
from core.project.carry import earlier_marks, earlier_verdicts
from core.project.held import held_ica, stored_quality
from core.project.identity import places
from core.project.store import Project
from core.project.stored_decisions import reviewed_inputs
from core.project.stored_entries import moved_alike, session_of
from core.recording.fingerprint import options_of
from core.recording.in_memory import MneRaw, as_recording
from core.recording.marks import with_marks
from core.recording.model import Recording, ica_of_file
from core.recording.options import ReadOptions
from core.recording.read import read_recording
from core.settings import Settings


def analyze(
    recording: Recording | MneRaw,
    settings: Settings | None = None,
    *,
    channels: Mapping[str, bool] | None = None,
    spans: Iterable[tuple[float, float, bool]] = (),
    project: Project | None = None,
    progress: Progress = silent,
) -> Analysis:
    """Filter a recording, find its bad channels and stretches, run ICA on the rest, and fit the dipoles.

    Parameters
    ----------
    recording : Recording or mne.io.BaseRaw
        It needs 2 s of signal or more. Without electrode positions the components have no dipoles.
    settings : Settings, optional
        Without them, the project's, or else `Settings()`.
    channels : dict, optional
        Overrules the machine by a channel's name: True keeps it and False drops it.
    spans : list of (onset_s, duration_s, bad), optional
        Overrules the file and the machine on a stretch, in seconds: True leaves it out and False keeps it.
        Only the preset "robust" leaves stretches out.
    project : Project, optional
        Supplies its settings, its marks, and its decisions on channels and stretches. It keeps the decomposition, and
        gives the same one ever after.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    Analysis
        With `components`, `bad_channels`, `bad_spans` and `warnings`.

    Raises
    ------
    DipolarError
        If the recording is too short or ends before the crop, or `channels` or the reference names one that is not
        among its EEG.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(state="open", channels=19, duration_s=20).recording
    >>> analysis = dipolar.analyze(recording, channels={"Cz": False})
    >>> "Cz" in analysis.bad_channels
    True
    >>> "blink" in [component.kind for component in analysis.components]
    True
    """
    recording = as_recording(recording)
    settings = settings or settings_of(project)
    overrides = project.channel_decisions(recording.fingerprint) if project else {}
    rows = {recording.channels[row].name: row for row in recording.eeg}
    for name, good in (channels or {}).items():
        if name not in rows:
            raise DipolarError(f"it has no EEG channel {name!r}, only {', '.join(rows)}", recording.path)
        overrides[rows[name]] = good
    bad_spans = None
    if given := checked_decisions(recording, settings, spans):
        stored = project.span_decisions(recording.fingerprint) if project else []
        bad_spans = load_or_find_spans(project, recording, settings, [*stored, *given])
    preprocessed = load_or_preprocess(project, recording, settings, part(progress, 0, 0.1), spans=bad_spans)
    if given:  # neither a held ICA nor a shared one was fitted with these
        return own_analysis(project, preprocessed, overrides, part(progress, 0.1, 1), may_hold=False)
    return load_or_analyze(project, preprocessed, overrides, part(progress, 0.1, 1))


def marked(recording: Recording, project: Project | None) -> Recording:
    """The recording with the user's marks among its annotations."""
    return with_marks(recording, project.marks(recording.fingerprint)) if project else recording


def marked_review(review: Review, project: Project) -> Review:
    """The review with the marks that were made since its analysis."""
    preprocessed = replace(review.analysis.preprocessed, recording=marked(review.analysis.recording, project))
    return replace(review, analysis=replace(review.analysis, preprocessed=preprocessed))


def load_review(recording: Recording, settings: Settings | None, project: Project | None, progress: Progress) -> Review:
    """A recording's analysis with the project's decisions."""
    return Review.stored(analyze(recording, settings, project=project, progress=progress), project)


def carry_over(recording: Recording, settings: Settings, project: Project | None, progress: Progress) -> list[str]:
    """Take up the parts of a review that no longer apply. Returns a warning if some decisions find no component."""
    if project and (marks := earlier_marks(project, recording)):
        marks.carry(project, recording.fingerprint)
    review = load_review(recording, settings, project, progress)
    if project is None or (earlier := earlier_verdicts(project, review)) is None:
        return []
    project.decide_components(review.analysis.decomposition.id, earlier.verdicts)
    lost = earlier.made - len(earlier.verdicts)
    return [f"{lost} of your {earlier.made} decisions on components found no match to carry over to."] if lost else []


def settings_of(project: Project | None) -> Settings:
    return project.settings() if project else Settings()


def load_or_find_spans(
    project: Project | None,
    recording: Recording,
    settings: Settings,
    decisions: Sequence[SpanDecision] | None = None,
    progress: Progress = silent,
    *,
    seeks_bursts: bool = True,
) -> SpanReview:
    """The stretches that are marked or found, as the user left them. `decisions` default to the project's."""
    if not settings.parameters.spans.left_out:
        return SpanReview()
    if decisions is None:
        decisions = project.span_decisions(recording.fingerprint) if project else []
    given = marked_spans(marked(recording, project), decisions, settings.crop_s)
    if not seeks_bursts:
        return SpanReview(tuple(given), tuple(decisions))
    key = key_without(recording, given)
    if settings.crop_s:
        key += " within {} to {} s".format(*settings.crop_s)
    found = project.found_spans(key) if project else None
    if found is None:
        with blaming(recording.path):
            found = find_bursts(recording, given, progress, settings.crop_s)
        if project:
            project.save_found_spans(key, found)
    return SpanReview((*given, *found), tuple(decisions))


def load_or_preprocess(
    project: Project | None,
    recording: Recording,
    settings: Settings,
    progress: Progress = silent,
    *,
    spans: SpanReview | None = None,
) -> Preprocessed:
    """The filtered recording with its stored verdicts on channels. Given `spans` are left out whatever the preset."""
    recording = marked(recording, project)
    if spans is None:
        spans = load_or_find_spans(project, recording, settings, progress=part(progress, 0, 0.2))
    quality = stored_quality(project, recording, key_without(recording, spans.bad), settings) if project else None
    preprocessed = preprocess(recording, settings, progress, spans=spans, quality=quality)
    if project and quality is None:
        project.save_quality(preprocessed.key, settings, preprocessed.quality)
    return preprocessed


def load_or_analyze(
    project: Project | None, preprocessed: Preprocessed, overrides: Mapping[int, bool], progress: Progress = silent
) -> Analysis:
    """The analysis of a preprocessed recording, with the ICA of its session if it shares one."""
    settings = preprocessed.settings
    own = Assessed.of(preprocessed, overrides)
    session = _join_session(project, own, settings, part(progress, 0, 0.1)) if project else None
    if project is None or session is None:
        return own_analysis(project, preprocessed, overrides, progress)
    joint = _preprocess_session(project, session, settings, part(progress, 0.1, 0.2))
    return share_of(own_analysis(project, joint, session.overrides, part(progress, 0.2, 1)), preprocessed, overrides)


def own_analysis(
    project: Project | None,
    preprocessed: Preprocessed,
    overrides: Mapping[int, bool],
    progress: Progress = silent,
    *,
    may_hold: bool = True,
) -> Analysis:
    """The analysis of this preprocessed recording alone, whatever its session."""
    if project is None:
        return separate(preprocessed, overrides, progress)
    fitted = _load_or_fit_ica(project, preprocessed, overrides, part(progress, 0, ICA_SHARE), may_hold)
    return interpret(*fitted, part(progress, ICA_SHARE, 1))


@dataclass(frozen=True)
class StoredReview:
    """All that `analyze` and a review take from a project, but the marks. It keys whatever is made from a review."""

    spans: SpanReview = field(default_factory=SpanReview)
    channels: Mapping[int, bool] = field(default_factory=dict)
    rows: tuple[int, ...] = ()
    ica_id: str = ""  # empty where ICA has yet to run
    components: Mapping[int, bool] = field(default_factory=dict)
    # These reach a result through `rows` and `ica_id`, and otherwise only its warnings.
    quality: tuple[ChannelQuality, ...] = field(default=(), compare=False)
    is_chosen: bool = field(default=False, compare=False)  # the user had this ICA shared, or run again

    @property
    def by_user(self) -> tuple[object, ...]:
        """The part that the user shaped, which a first analysis does not change."""
        ica_id = self.ica_id if self.is_chosen or self.components else ""
        return self.spans.decisions, self.channels, ica_id, self.components


def stored_review(project: Project | None, recording: Recording, settings: Settings | None = None) -> StoredReview:
    """Look up a recording's review. No ICA runs, except for a session whose shared one the project does not hold."""
    if project is None:
        return StoredReview()
    settings, fingerprint = settings or project.settings(), recording.fingerprint
    # Only the verdicts on its channels tell whether it takes the ICA of a session, or of other import options.
    needs_verdicts = bool(session_of(project, fingerprint) or reviewed_inputs(project, fingerprint))
    own = _load_or_assess(project, recording, settings, silent, assess=needs_verdicts)
    session = _join_session(project, own, settings, silent)
    fitted, fit = (session, _uncropped(settings)) if session else (own, settings)
    held = held_ica(project, fitted, fit)
    key = held.key if held else key_without(fitted.recording, fitted.spans.bad)
    quality = held.quality if held else fitted.quality
    rows = ica_rows(fitted.recording, fit, quality, fitted.overrides)
    ica = project.decomposition(key, rows, fit)
    if session and ica is None:
        joint = _preprocess_session(project, session, settings, silent)
        _, ica, _ = _load_or_fit_ica(project, joint, session.overrides, silent, may_hold=True)
    ica_id, is_chosen = ica.id if ica else "", bool(session or project.attempt(key, rows, fit))
    return StoredReview(own.spans, own.overrides, rows, ica_id, project.component_decisions(ica_id), quality, is_chosen)


def _load_or_fit_ica(
    project: Project, preprocessed: Preprocessed, overrides: Mapping[int, bool], progress: Progress, may_hold: bool
) -> tuple[Preprocessed, Decomposition, int]:
    """The decomposition, between the preprocessed recording that goes with it and its seed."""
    if may_hold and (held := held_ica(project, Assessed.of(preprocessed, overrides), preprocessed.settings)):
        preprocessed = replace(preprocessed, quality=held.quality, held_key=held.key)
    key, settings, rows = preprocessed.key, preprocessed.settings, preprocessed.ica_rows(overrides)
    attempt = project.attempt(key, rows, settings)
    seed = (settings.seed + attempt) % 2**32
    decomposition = project.decomposition(key, rows, settings)
    if decomposition is None:
        decomposition = project.keep_decomposition(key, settings, attempt, run_ica(preprocessed, rows, seed, progress))
    return preprocessed, decomposition, seed


def _load_or_assess(
    project: Project, recording: Recording, settings: Settings, progress: Progress, assess: bool = True
) -> Assessed:
    """Its bad stretches and channels. Without stored verdicts it is preprocessed, or has none if `assess` is off."""
    spans = load_or_find_spans(project, recording, settings, progress=part(progress, 0, 0.2))
    quality = stored_quality(project, recording, key_without(recording, spans.bad), settings)
    if quality is None and assess:
        quality = load_or_preprocess(project, recording, settings, progress, spans=spans).quality
    return Assessed(recording, spans, quality or (), project.channel_decisions(recording.fingerprint))


def _join_session(project: Project, own: Assessed, settings: Settings, progress: Progress) -> Assessed | None:
    """All recordings of its session as one. None if it has none, keeps its file's ICA, or has other EEG channels."""
    recording = own.recording
    numbers = session_of(project, recording.fingerprint)
    if not numbers or ica_of_file(recording, settings.ica):
        return None
    entries, own_id = project.entries(), project.recording_id(recording.fingerprint)
    listed, read_with = entries[numbers[own_id]], options_of(recording) or ReadOptions()
    move = (listed.path, absolute(recording.path or ""))
    # Options that a command gives on top hold for the whole session.
    on_top = ReadOptions(**{name: own for name, own in vars(read_with).items() if own != getattr(listed.options, name)})
    members = []
    for done, (recording_id, number) in enumerate(numbers.items()):
        if recording_id == own_id:
            members.append(own)
            continue
        share, entry = part(progress, done / len(numbers), (done + 1) / len(numbers)), entries[number]
        paths = (entry.path, *places(project, recording_id), *moved_alike(entry.path, *move))
        try:
            file = next(filter(Path.exists, paths), entry.path)
            other = read_recording(file, entry.options.with_changes(on_top), progress=part(share, 0, 0.3))
            if project.recording_id(other.fingerprint) != recording_id:
                raise DipolarError("it has changed since; share the ICA again")
            if not are_alike(recording, other):
                return None
            members.append(_load_or_assess(project, other, settings, part(share, 0.3, 1)))
        except DipolarError as error:
            cause = f"it shares its ICA with {entry.path.name}, which fails: {error.cause}"
            raise DipolarError(cause, recording.path) from error
    return end_to_end(members, settings.crop_s)


def _preprocess_session(project: Project, session: Assessed, settings: Settings, progress: Progress) -> Preprocessed:
    joint = preprocess(session.recording, _uncropped(settings), progress, spans=session.spans, quality=session.quality)
    if project.quality(joint.key, joint.settings) is None:  # a held ICA needs them
        project.save_quality(joint.key, joint.settings, joint.quality)
    return joint


def _uncropped(settings: Settings) -> Settings:
    """The settings for a session, in which what the crop leaves out of each recording is a bad stretch."""
    return replace(settings, crop_s=None)
