"""The user's decisions on components, beside the untouched analysis."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from core.analysis.matching import find_sources
from core.analysis.pipeline import Analysis
from core.base.errors import DipolarError
from core.base.wording import lower_first, plural
from core.components.describe import Component
from core.components.kinds import ARTIFACTS, EYE_KINDS
from core.recording.model import short_name

REMOVAL_SCOPES = ("eyes", "artifacts", "rejected", "none")


class DecisionStore(Protocol):
    """What a review needs of a `Project`."""

    def component_decisions(self, decomposition_id: str) -> dict[int, bool]: ...


@dataclass(frozen=True, eq=False)
class Review:
    """Your decisions on the components of an analysis. They outrank the machine's suggestions.

    A review never changes: `decide` returns a new one.

    Parameters
    ----------
    analysis : Analysis
        The one whose components are judged.
    decisions : dict, optional
        Maps a component's index to True (accepted) or False (rejected). The others follow the suggestion.

    Raises
    ------
    DipolarError
        If a decision is about a component that the analysis does not have.

    Examples
    --------
    >>> import dipolar
    >>> analysis = dipolar.analyze(dipolar.simulate(channels=19, duration_s=10).recording)
    >>> review = dipolar.Review(analysis).decide(2, False)
    >>> review.accepted(2), 2 in review.removed("eyes")
    (False, True)
    >>> review.explain(2)
    'You rejected it. The suggestion was to ...'
    """

    analysis: Analysis
    decisions: Mapping[int, bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        count = len(self.analysis.components)
        for index in self.decisions:
            if not 0 <= index < count:
                cause = f"it has no component {index}, only 0 to {count - 1}"
                raise DipolarError(cause, self.analysis.recording.path)

    def __repr__(self) -> str:
        accepted = f"{len(self.kept)} of {plural(len(self.analysis.components), 'component')} accepted"
        return (
            f"<Review of {short_name(self.analysis.recording)}: {accepted}, {plural(len(self.decisions), 'decision')}>"
        )

    @classmethod
    def stored(cls, analysis: Analysis, project: DecisionStore | None) -> "Review":
        """The review that `project` holds for this very decomposition. Without a project it has no decisions."""
        return cls(analysis, project.component_decisions(analysis.decomposition.id) if project else {})

    @classmethod
    def matching(cls, analysis: Analysis, verdicts: Iterable[tuple[bool, Sequence[float]]]) -> "Review":
        """A review from pairs of a verdict and a map, which has a weight for each good channel.

        Scripts of 0.1.0 and 0.2.0 call this. Each verdict goes to the component with that map, whatever its number.
        A map without a match becomes a component itself, with a warning: the review then has an `analysis` of its
        own, in which the other components keep their numbers.
        """
        pairs = list(verdicts)
        analysis, indices, unmatched = find_sources(analysis, [weights for _, weights in pairs])
        for number in unmatched:
            warnings.warn(
                f"{short_name(analysis.recording)}: no component has the map of decision {number + 1}, since ICA came "
                f"out otherwise. That map itself is used, as {analysis.components[indices[number]].name}.",
                stacklevel=2,
            )
        return cls(analysis, {index: accepted for index, (accepted, _) in zip(indices, pairs, strict=True)})

    def accepted(self, index: int) -> bool:
        """Your decision on the component `index`, or without one the machine's suggestion."""
        return self.decisions.get(index, self.analysis.components[index].suggested)

    @property
    def kept(self) -> tuple[Component, ...]:
        """The accepted components, largest variance first."""
        return tuple(component for component in self.analysis.components if self.accepted(component.index))

    def removed(self, scope: str = "eyes") -> tuple[int, ...]:
        """The indices that cleaning takes out: all that you rejected, none that you accepted, and some of the others.

        `scope` says which: "eyes" for blinks and eye movements, "artifacts" for every kind of artifact, and "rejected"
        for those and the ones with a low dipole score. With "none", nothing at all is taken out.
        """
        check_scope(scope)
        if scope == "none":
            return ()
        kinds = EYE_KINDS if scope == "eyes" else ARTIFACTS

        def goes(component: Component) -> bool:
            if component.index in self.decisions:
                return not self.decisions[component.index]
            return component.kind in kinds or (scope == "rejected" and not component.suggested)

        return tuple(component.index for component in self.analysis.components if goes(component))

    def decide(self, index: int, accepted: bool | None) -> "Review":
        """A new review in which the component `index` is accepted (True), rejected (False) or undecided (None)."""
        others = {other: verdict for other, verdict in self.decisions.items() if other != index}
        return Review(self.analysis, others if accepted is None else others | {index: accepted})

    def explain(self, index: int) -> str:
        """The verdict on the component `index` and its reason, in a sentence or two."""
        component = self.analysis.components[index]
        advice = "accept" if component.suggested else "reject"
        if index not in self.decisions:
            return f"Suggestion: {advice}. {component.verdict_reason}"
        done = "accepted" if self.decisions[index] else "rejected"
        return f"You {done} it. The suggestion was to {advice}: {lower_first(component.verdict_reason)}"


def check_scope(scope: str) -> None:
    if scope not in REMOVAL_SCOPES:
        raise DipolarError(f"what to remove must be one of {', '.join(REMOVAL_SCOPES)}, not {scope!r}")
