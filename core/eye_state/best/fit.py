"""Fitting a read-out. Its strength and its calibration come from groups that the fit did not see."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Bools, Floats, Ints, logistic
from core.eye_state.best.features import CONDITIONS, layout
from core.eye_state.model import OnStep
from core.eye_state.readout import FeatureRows, Readout, scores, slope_terms
from core.learning.examples import group_folds
from core.learning.scores import log_loss

SLOPE_TERMS = len(CONDITIONS) + 1
# The spread that a weight is expected in: from nothing, and as a change to another model's.
FREEDOMS = (1.0, 2.0, 4.0)
CHANGES = (0.05, 0.15, 0.4, 1.2)
_CONDITION_SHARE = 0.5  # of that, for a weight that holds only under a condition
_BIAS_FREEDOM = 3.0
_BIAS_CHANGE, _MOST_BIAS_CHANGE = 3.0, 0.7  # times the spread of the changes, and at most
_MAX_STEPS = 200
_INNER_FOLDS = 3
_FEW_GROUPS = 8  # fewer cannot calibrate, and their quirks pass for their laboratory's
_CLEAR_GAIN = 0.1  # in nats; what so few must gain to move far from the start


@dataclass(frozen=True, eq=False)
class Lesson:
    """The rows of many labelled stretches. Each stretch's rows share its weight, and both states weigh alike."""

    rows: FeatureRows
    truth: Ints
    weight: Floats
    folds: list[Bools]  # the rows that each leaves out
    groups: int

    @classmethod
    def of(
        cls, parts: Sequence[FeatureRows], labels: Ints, groups: Sequence[str], shares: Floats | None = None
    ) -> "Lesson":
        shares = np.ones(len(labels)) if shares is None else shares
        sizes = np.array([len(part) for part in parts])
        weights = len(labels) / 2 * shares / np.bincount(labels, shares)[labels]
        tests = [test for _, test in group_folds(groups, labels, _INNER_FOLDS) if len(set(labels[~test])) == 2]
        folds = [np.repeat(test, sizes) for test in tests]
        truth = np.repeat(labels, sizes)
        return cls(FeatureRows.joined(parts), truth, np.repeat(weights / sizes, sizes), folds, len(set(groups)))


def fit_readout(
    lesson: Lesson, watch: OnStep, start: Readout | None = None, freedoms: Sequence[float] = ()
) -> tuple[Readout, float]:
    """From nothing, or going on from `start`. Also returns which of the `freedoms` the held-out groups chose."""
    freedoms = freedoms or (CHANGES if start else FREEDOMS)
    tested = np.any(lesson.folds, axis=0)
    calibrates = lesson.groups >= _FEW_GROUPS if start else bool(lesson.folds)
    losses, slopes = [], []
    for step, (held_out, trained_loss) in enumerate(_cross_validated(lesson, freedoms, start, watch), start=1):
        slopes.append(_calibration(lesson, tested, held_out) if calibrates else np.zeros(SLOPE_TERMS))
        calibrated = held_out * np.exp(slope_terms(lesson.rows) @ slopes[-1])
        losses.append(log_loss(calibrated[tested], lesson.truth[tested], lesson.weight[tested]))
        watch(step, trained_loss, losses[-1])
    if calibrates or (losses and losses[0] - min(losses) > _CLEAR_GAIN):
        chosen = int(np.argmin(losses))
    else:
        chosen = 0 if start else len(freedoms) // 2
    (readout,) = _fitted(lesson, np.ones(len(lesson.truth), dtype=bool), [freedoms[chosen]], start)
    if slopes:
        readout = replace(readout, slope=readout.slope + slopes[chosen])
    return readout, freedoms[chosen]


def _cross_validated(
    lesson: Lesson, freedoms: Sequence[float], start: Readout | None, watch: OnStep
) -> list[tuple[Floats, float]]:
    """For each freedom, the rows' held-out log-odds and the mean loss in training. Nothing if there are no folds."""
    if not lesson.folds:
        return []
    held_out = np.zeros((len(freedoms), len(lesson.truth)))
    trained = np.zeros((len(freedoms), len(lesson.folds)))
    for fold, test in enumerate(lesson.folds):
        inputs = None  # a fold's read-outs differ only in their weights
        for step, readout in enumerate(_fitted(lesson, ~test, freedoms, start)):
            if inputs is None:
                inputs = readout.inputs(lesson.rows)
            log_odds = scores(inputs, lesson.rows.conditions, readout.weights) * readout.slopes(lesson.rows)
            held_out[step, test] = log_odds[test]
            trained[step, fold] = log_loss(log_odds[~test], lesson.truth[~test], lesson.weight[~test])
            watch(0, 0, 0)
    return list(zip(held_out, trained.mean(axis=1).tolist(), strict=True))


def feature_statistics(rows: FeatureRows) -> tuple[Floats, Floats]:
    """Each feature's mean and spread where it was measured."""
    measured = np.maximum(np.count_nonzero(~np.isnan(rows.features), axis=0), 1)
    centre = np.nansum(rows.features, axis=0) / measured
    spread = np.sqrt(np.nansum((rows.features - centre.astype(np.float32)) ** 2, axis=0) / measured)
    return centre.astype(np.float32), np.maximum(spread, 0.05).astype(np.float32)


def _fitted(lesson: Lesson, used: Bools, freedoms: Sequence[float], start: Readout | None) -> Iterator[Readout]:
    """One for each freedom."""
    rows = lesson.rows.pick(used)
    centre, spread = feature_statistics(rows)
    base = start or Readout(centre, np.zeros((len(CONDITIONS), layout().size + 1)), np.zeros(SLOPE_TERMS))
    inputs = base.inputs(rows)
    conditions = rows.conditions * base.slopes(rows)[:, None]
    offset = base.log_odds(rows)
    # Half-way to equal spreads: a feature that hardly varies gets some more say, but is not blown up.
    by_feature = np.sqrt(np.median(spread) / spread)
    by_condition = [1] + [_CONDITION_SHARE] * (len(CONDITIONS) - 1)
    for freedom in freedoms:
        for_bias = min(_BIAS_CHANGE * freedom, _MOST_BIAS_CHANGE) if start else _BIAS_FREEDOM
        allowed = np.outer(by_condition, np.append(freedom * by_feature, for_bias))
        change = fit_weights(inputs, conditions, lesson.truth[used], lesson.weight[used], allowed, offset)
        yield replace(base, weights=base.weights + change)


def fit_weights(
    features: Floats, conditions: Floats, truth: Ints, weight: Floats, freedom: Floats, offset: Floats | float = 0.0
) -> Floats:
    """The weights to add to scores of `offset`. `freedom` is the spread that each is expected in.

    This is a logistic regression with a Gaussian prior. scikit-learn's can neither shrink towards given weights nor
    take the product of conditions and features unexpanded.
    """
    from scipy.optimize import minimize

    signs = 2.0 * truth - 1

    def loss(flat: Floats) -> tuple[float, Floats]:
        margins = signs * (offset + scores(features, conditions, flat.reshape(freedom.shape) * freedom))
        pulls = (-weight * signs * logistic(-margins))[:, None] * conditions
        slopes = (pulls.T.astype(features.dtype) @ features) * freedom
        return float(weight @ np.logaddexp(0, -margins) + flat @ flat / 2), slopes.ravel() + flat

    start = np.zeros(freedom.size)
    best = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": _MAX_STEPS, "ftol": 1e-4})
    return np.asarray(best.x.reshape(freedom.shape) * freedom)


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
