"""What a model says about a recording, and why."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from core.base.arrays import Floats, logistic, runs
from core.base.wording import plural
from core.export.tables import write_table
from core.project.entries import Entry
from core.recording.model import Annotation

CONFIDENT_FROM = 0.8  # probability; set by judgement, and docs/eye_state.md says how often such answers are right
NOT_SURE = "not sure"
_LEAST_LOG_ODDS = 0.05  # anything smaller would print as 0.0, and is worded "none"


def verdict(p_closed: float) -> str:
    """The state that a probability stands for: `open`, `closed` or `not sure`."""
    if p_closed >= CONFIDENT_FROM:
        return "closed"
    return "open" if p_closed <= 1 - CONFIDENT_FROM else NOT_SURE


def state_wording(state: str, confident: bool) -> str:
    return f"eyes {state}" if confident else f"{NOT_SURE} (leans {state})"


@dataclass(frozen=True, eq=False)
class Timeline:
    """What `timeline` returns: the probability of closed eyes in windows of 4 s, one for each second.

    Attributes
    ----------
    centres_s : array of shape (windows,)
        The middle of each window, in seconds from the first sample.
    p_closed : array of shape (windows,)
        From 0 to 1, and NaN where there is no signal.

    Examples
    --------
    >>> import dipolar
    >>> course = dipolar.timeline(dipolar.simulate(state="closed", channels=19, duration_s=10).recording)
    >>> course.centres_s.tolist()
    [2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]
    >>> "eyes closed" in [annotation.text for annotation in course.annotations()]
    True
    """

    centres_s: Floats
    p_closed: Floats

    def __repr__(self) -> str:
        return f"<Timeline: {plural(len(self.centres_s), 'window')}>"

    def annotations(self) -> list[Annotation]:
        """The segments of each state in order of time, each with `onset_s` and `duration_s` in seconds, and a `text`.

        That is "eyes closed" from a probability of 0.8, "eyes open" up to 0.2, and "not sure" between them.
        """
        words = np.array(["" if np.isnan(p) else verdict(p) for p in self.p_closed])
        found = [
            Annotation(float(self.centres_s[start]) - 0.5, float(stop - start), text)
            for word, text in (("open", "eyes open"), ("closed", "eyes closed"), (NOT_SURE, NOT_SURE))
            for start, stop in runs(words == word)
        ]
        return sorted(found, key=lambda annotation: annotation.onset_s)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What an answer's log-odds are made of: `prior`, `eyes` and all of `brain` add up to them. Positive is closed.

    `components` holds how far the log-odds would fall without each component; those need not add up.
    """

    prior: float = 0.0
    eyes: float = 0.0
    brain: Floats | None = None  # (regions, bands)
    regions: tuple[str, ...] = ()
    bands: tuple[str, ...] = ()
    components: Mapping[int, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Evidence: {self.summary}>"

    @property
    def summary(self) -> str:
        if self.brain is None:
            return "How far each of the components that the model reads moves its answer."
        region, band = np.unravel_index(np.argmax(self.brain * np.sign(self.brain.sum())), self.brain.shape)
        brain, most = float(self.brain.sum()), f"{self.regions[region]} {self.bands[band]}"
        sentences = [
            f"Log-odds from the brain: {_leaning(brain)}, most from {most}.",
            f"From blinks and slow eye waves: {_leaning(self.eyes)}.",
        ]
        if abs(self.prior) >= _LEAST_LOG_ODDS:
            sentences.append(f"The model's starting point for such a recording: {_leaning(self.prior)}.")
        return " ".join([*sentences, f"Together: {_leaning(brain + self.eyes + self.prior)}."])


def _leaning(log_odds: float) -> str:
    if abs(log_odds) < _LEAST_LOG_ODDS:
        return "none"
    state = "closed" if log_odds > 0 else "open"
    return f"{abs(log_odds):.1f} for {state}"


@dataclass(frozen=True, eq=False)
class Answer:
    """What `classify` says about a recording. Read it through `state`, `p_closed`, `confident` and `wording`.

    Attributes
    ----------
    file : Path or None
        The recording's.
    log_odds : float
        The natural logarithm of the odds of closed eyes; positive speaks for closed.
    notes : tuple of str
        What to know before trusting the answer, a sentence each.
    doubtful : bool
        Whether it is not to be trusted, for a reason that the probability does not show and the notes give.
    timeline : Timeline or None
        The state second by second, if `over_time` asked for it.
    evidence : Evidence or None
        What speaks for each state, where a model's `explain` made the answer.
    track_record : str
        How often the model was right on other laboratories' data of this kind, in a sentence; empty if not known.

    Examples
    --------
    >>> import dipolar
    >>> answer = dipolar.classify(dipolar.simulate(state="closed", channels=19, duration_s=20).recording)
    >>> answer.wording, answer.p_closed > 0.5
    ('eyes closed', True)
    """

    file: Path | None
    log_odds: float
    notes: tuple[str, ...] = ()
    doubtful: bool = False
    timeline: Timeline | None = None
    evidence: Evidence | None = None
    track_record: str = ""

    def __repr__(self) -> str:
        return f"<Answer: {self.wording}, p_closed {self.p_closed:.2f}, {plural(len(self.notes), 'note')}>"

    @property
    def p_closed(self) -> float:
        """The probability of closed eyes, from 0 to 1."""
        return float(logistic(self.log_odds))

    @property
    def state(self) -> str:
        """The likelier of "open" and "closed", however narrowly."""
        return "closed" if self.log_odds > 0 else "open"

    @property
    def confident(self) -> bool:
        """Whether the likelier state has a probability of 0.8 or more, and nothing else casts doubt on it."""
        return not self.doubtful and verdict(self.p_closed) != NOT_SURE

    @property
    def wording(self) -> str:
        """The answer in words, such as "eyes closed" or "not sure (leans open)"."""
        return state_wording(self.state, self.confident)


def write_predictions(answers: Iterable[Answer], path: Path, entries: Iterable[Entry] = ()) -> None:
    """Write answers as a table. With a project's `entries`, each row ends in the recording's person and label."""
    known: dict[Path | None, tuple[str, str]] = {entry.path: (entry.person, entry.label or "") for entry in entries}
    headings = ["file", "state", "p_closed", "confident", "notes"]
    if known:
        headings += ["person", "label"]
    rows = [(str(a.file), a.state, a.p_closed, a.confident, " ".join(a.notes), *known.get(a.file, ())) for a in answers]
    write_table(path, headings, rows)
