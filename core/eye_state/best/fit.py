"""Fitting a read-out. Its strength and its calibration come from groups that the fit did not see."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Bools, Floats, Ints, logistic
from core.eye_state.best.features import CONDITIONS, Rows, layout
from core.eye_state.best.readout import SLOPE_TERMS, Readout, slope_terms
from core.eye_state.best.regression import fit_weights
from core.learning.evaluation import Watch, group_folds, log_loss

# The spread that a weight is expected in: from nothing, and as a change to another model's.
FREEDOMS = (1.0, 2.0, 4.0)
CHANGES = (0.05, 0.15, 0.4, 1.2)
_CONDITION_SHARE = 0.5  # of that, for a weight that holds only under a condition
_BIAS_FREEDOM = 3.0
_BIAS_CHANGE, _MOST_BIAS_CHANGE = 3.0, 0.7  # times the spread of the changes, and at most
_INNER_FOLDS = 3
_FEW_GROUPS = 8  # fewer cannot calibrate, and their quirks pass for their laboratory's
_CLEAR_GAIN = 0.1  # in nats; what so few must gain to move far from the start


@dataclass(frozen=True, eq=False)
class Lesson:
    """The rows of many labelled stretches. Each stretch's rows share its weight, and both states weigh alike."""

    rows: Rows
    truth: Ints
    weight: Floats
    folds: list[Bools]  # the rows that each leaves out
    groups: int

    @classmethod
    def of(cls, parts: Sequence[Rows], labels: Ints, groups: Sequence[str], shares: Floats | None = None) -> "Lesson":
        shares = np.ones(len(labels)) if shares is None else shares
        sizes = np.array([len(part) for part in parts])
        weights = len(labels) / 2 * shares / np.bincount(labels, shares)[labels]
        tests = [test for _, test in group_folds(groups, labels, _INNER_FOLDS) if len(set(labels[~test])) == 2]
        folds = [np.repeat(test, sizes) for test in tests]
        rows, truth = Rows.joined(list(parts)), np.repeat(labels, sizes)
        return cls(rows, truth, np.repeat(weights / sizes, sizes), folds, len(set(groups)))


def fit_readout(
    lesson: Lesson, watch: Watch, start: Readout | None = None, freedoms: Sequence[float] = ()
) -> tuple[Readout, float]:
    """From nothing, or going on from `start`. Also returns which of the `freedoms` the held-out groups chose."""
    freedoms = freedoms or (CHANGES if start else FREEDOMS)
    tested = np.any(lesson.folds, axis=0)
    calibrates = lesson.groups >= _FEW_GROUPS if start else bool(lesson.folds)
    losses, slopes = [], []
    for step, freedom in enumerate(freedoms if lesson.folds else (), start=1):
        held_out, trained = np.zeros(len(lesson.truth)), []
        for test in lesson.folds:
            log_odds = _fitted(lesson, ~test, freedom, start).log_odds(lesson.rows)
            held_out[test] = log_odds[test]
            trained.append(log_loss(log_odds[~test], lesson.truth[~test], lesson.weight[~test]))
            watch(0, 0, 0)
        slopes.append(_calibration(lesson, tested, held_out) if calibrates else np.zeros(SLOPE_TERMS))
        held_out *= np.exp(slope_terms(lesson.rows) @ slopes[-1])
        losses.append(log_loss(held_out[tested], lesson.truth[tested], lesson.weight[tested]))
        watch(step, float(np.mean(trained)), losses[-1])
    if calibrates or (losses and losses[0] - min(losses) > _CLEAR_GAIN):
        chosen = int(np.argmin(losses))
    else:
        chosen = 0 if start else len(freedoms) // 2
    readout = _fitted(lesson, np.ones(len(lesson.truth), dtype=bool), freedoms[chosen], start)
    return replace(readout, slope=readout.slope + slopes[chosen]) if slopes else readout, freedoms[chosen]


def feature_statistics(rows: Rows) -> tuple[Floats, Floats]:
    """Each feature's mean and spread where it was measured."""
    measured = np.maximum(np.count_nonzero(~np.isnan(rows.features), axis=0), 1)
    centre = np.nansum(rows.features, axis=0) / measured
    spread = np.sqrt(np.nansum((rows.features - centre.astype(np.float32)) ** 2, axis=0) / measured)
    return centre.astype(np.float32), np.maximum(spread, 0.05).astype(np.float32)


def _fitted(lesson: Lesson, used: Bools, freedom: float, start: Readout | None) -> Readout:
    rows = lesson.rows.pick(used)
    centre, spread = feature_statistics(rows)
    base = start or Readout(centre, np.zeros((len(CONDITIONS), layout().size + 1)), np.zeros(SLOPE_TERMS))
    for_bias = min(_BIAS_CHANGE * freedom, _MOST_BIAS_CHANGE) if start else _BIAS_FREEDOM
    # Half-way to equal spreads: a feature that hardly varies gets some more say, but is not blown up.
    by_feature = np.append(freedom * np.sqrt(np.median(spread) / spread), for_bias)
    allowed = np.outer([1, *[_CONDITION_SHARE] * (len(CONDITIONS) - 1)], by_feature)
    conditions = rows.conditions * base.slopes(rows)[:, None]
    change = fit_weights(
        base.inputs(rows), conditions, lesson.truth[used], lesson.weight[used], allowed, base.log_odds(rows)
    )
    return replace(base, weights=base.weights + change)


def _calibration(lesson: Lesson, tested: Bools, held_out: Floats) -> Floats:
    """The slope that makes held-out answers honest. Its penalty keeps a few easy people from promising certainty."""
    from scipy.optimize import minimize

    terms, weight = slope_terms(lesson.rows)[tested], lesson.weight[tested]
    margins = (2 * lesson.truth[tested] - 1) * held_out[tested]

    def loss(slope: Floats) -> tuple[float, Floats]:
        scaled = margins * np.exp(terms @ slope)
        pull = -(weight * logistic(-scaled) * scaled) @ terms
        return float(weight @ np.logaddexp(0, -scaled) + slope @ slope), pull + 2 * slope

    return np.asarray(minimize(loss, np.zeros(SLOPE_TERMS), jac=True, bounds=[(-4, 1)] * SLOPE_TERMS).x)
