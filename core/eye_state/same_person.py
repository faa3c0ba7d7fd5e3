"""Judging one person's recordings against each other. Their order holds where the model's threshold does not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.base.arrays import Bools, Floats, logistic
from core.base.errors import DipolarError
from core.eye_state.answer import CONFIDENT_FROM, Answer

# A prior for one person's recordings, on the scale of `_levels`.
# Set by judgement while the model was designed on the six sources of docs/eye_state.md.
_SCATTER = 0.45  # the standard deviation within a state
_SCATTER_WEIGHT = 8  # how many recordings that prior is worth
_GAP = 2.5  # the usual distance between the states
_GAP_SPREAD = 1.5  # its standard deviation between people
_FEW = 14  # recordings; for more, trying all 2ⁿ assignments takes too long
_SUREST = 1e-3  # no probability lies nearer to 0 or 1


def same_person(answers: Sequence[Answer]) -> list[Answer]:
    """Judge the answers for one person's recordings against each other, given that both states occur among them.

    Parameters
    ----------
    answers : list of Answer
        From `classify`, with one model, for two or more recordings.

    Returns
    -------
    list of Answer
        In the same order. Where the recordings do not really differ, none is `confident`.

    Raises
    ------
    DipolarError
        If there are fewer than two.

    Examples
    --------
    >>> import dipolar
    >>> states = ("closed", "open")
    >>> recordings = [dipolar.simulate(state=state, channels=19, duration_s=20).recording for state in states]
    >>> [answer.state for answer in dipolar.same_person([dipolar.classify(one) for one in recordings])]
    ['closed', 'open']
    """
    if len(answers) < 2:
        raise DipolarError("judging a person's recordings against each other needs two or more of them")
    p_if_split, p_split = _split(_levels(np.array([answer.log_odds for answer in answers])))
    p_closed = np.clip(0.5 + p_split * (p_if_split - 0.5), _SUREST, 1 - _SUREST)
    note = f"It was judged among {len(answers)} recordings of one person."
    if np.abs(p_closed - 0.5).max() < CONFIDENT_FROM - 0.5:
        note += " They differ no more than recordings in one state do."
    return [
        replace(answer, log_odds=float(np.log(p / (1 - p))), notes=(*answer.notes, note), track_record="")
        for answer, p in zip(answers, p_closed, strict=True)
    ]


def _levels(log_odds: Floats) -> Floats:
    """Log-odds on a compressed scale, since far from zero the answers in one state scatter more."""
    return np.asarray(2 * np.arcsinh(log_odds / 2))


def _assignments(levels: Floats) -> Bools:
    """The ways to assign the recordings to two states, as rows of which are closed. Of many, only those in order."""
    count = len(levels)
    if count <= _FEW:
        return np.asarray((np.arange(1, 2**count - 1)[:, None] >> np.arange(count)) % 2 == 1)
    return np.argsort(np.argsort(levels)) >= np.arange(1, count)[:, None]


def _split(levels: Floats) -> tuple[Floats, float]:
    """Each recording's probability of closed if they fall into two states, and the probability that they do."""
    count = len(levels)
    closed = _assignments(levels)
    means = [np.mean(np.broadcast_to(levels, closed.shape), axis=1, where=side) for side in (~closed, closed)]
    within = np.sum((levels - np.where(closed, means[1][:, None], means[0][:, None])) ** 2, axis=1)

    def log_fit(squares: Floats) -> Floats:
        """The log-likelihood of a sum of squares, with a scatter that is about the usual one, but may prove larger."""
        return np.asarray(-(_SCATTER_WEIGHT + count - 1) / 2 * np.log(_SCATTER_WEIGHT * _SCATTER**2 + squares))

    error = _SCATTER**2 * count / (closed.sum(axis=1) * (~closed).sum(axis=1))
    variance = _GAP_SPREAD**2 + error
    log_gap = np.log(error / variance) / 2 - (means[1] - means[0] - _GAP) ** 2 / (2 * variance)
    log_splits = log_fit(within) + log_gap
    weights = np.exp(log_splits - log_splits.max())
    # Any way to deal the recordings into two states is as likely as another, and all together as likely as none.
    log_assignments = count * np.log(2) + np.log1p(-(2.0 ** (1 - count)))
    log_odds = log_splits.max() + np.log(weights.sum()) - log_assignments - log_fit(count * levels.var())
    p_closed = weights @ closed / weights.sum()
    return p_closed, float(logistic(log_odds))
