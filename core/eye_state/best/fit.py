"""Fitting a read-out. Its penalty and its calibration are chosen on groups that the fit did not see."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Bools, Floats, Ints, logistic
from core.eye_state.best.features import CONDITIONS, feature_index
from core.eye_state.model import OnStep
from core.eye_state.readout import FeatureRows, Readout, scores, slope_terms
from core.learning.scores import log_loss
from core.learning.validation import group_folds

SLOPE_TERMS = len(CONDITIONS) + 1
# Set by judgement while the model was designed on the six sources of docs/eye_state.md.
PRIOR_SDS = (1.0, 2.0, 4.0)  # the standard deviations of a weight's prior that validation chooses among
CHANGE_PRIOR_SDS = (0.05, 0.15, 0.4, 1.2)  # likewise, of its change from another model's weight
_CONDITION_SHARE = 0.5  # of that prior, for a weight that holds only under a condition
_BIAS_PRIOR_SD = 3.0  # in log-odds
_BIAS_CHANGE = 3.0  # the prior of the bias's change, in times that of a weight's
_MOST_BIAS_CHANGE = 0.7  # and at most, in log-odds
_MAX_STEPS = 200  # of L-BFGS
_INNER_FOLDS = 3
_FEW_GROUPS = 8  # fewer cannot calibrate, and their quirks pass for their laboratory's
_CLEAR_GAIN = 0.1  # in nats; what so few must gain to move far from the start


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """The rows of many labelled segments. Each segment's rows share its weight, and both states weigh alike."""

    rows: FeatureRows
    truth: Ints
    weight: Floats
    folds: list[Bools]  # the rows that each leaves out
    groups: int

    @classmethod
    def of(
        cls, parts: Sequence[FeatureRows], labels: Ints, groups: Sequence[str], shares: Floats | None = None
    ) -> "TrainingSet":
        shares = np.ones(len(labels)) if shares is None else shares
        sizes = np.array([len(part) for part in parts])
        weights = len(labels) / 2 * shares / np.bincount(labels, shares)[labels]
        tests = [test for _, test in group_folds(groups, labels, _INNER_FOLDS) if len(set(labels[~test])) == 2]
        folds = [np.repeat(test, sizes) for test in tests]
        truth = np.repeat(labels, sizes)
        return cls(FeatureRows.joined(parts), truth, np.repeat(weights / sizes, sizes), folds, len(set(groups)))


def fit_readout(
    training: TrainingSet, watch: OnStep, start: Readout | None = None, prior_sds: Sequence[float] = ()
) -> tuple[Readout, float]:
    """Fit a read-out from nothing or from `start`. Also returns which of the `prior_sds` validation chose."""
    prior_sds = prior_sds or (CHANGE_PRIOR_SDS if start else PRIOR_SDS)
    tested = np.any(training.folds, axis=0)
    calibrates = training.groups >= _FEW_GROUPS if start else bool(training.folds)
    losses, slopes = [], []
    for step, (held_out, trained_loss) in enumerate(_cross_validated(training, prior_sds, start, watch), start=1):
        slopes.append(_calibration(training, tested, held_out) if calibrates else np.zeros(SLOPE_TERMS))
        calibrated = held_out * np.exp(slope_terms(training.rows) @ slopes[-1])
        losses.append(log_loss(calibrated[tested], training.truth[tested], training.weight[tested]))
        watch(step, trained_loss, losses[-1])
    if calibrates or (losses and losses[0] - min(losses) > _CLEAR_GAIN):
        chosen = int(np.argmin(losses))
    else:
        chosen = 0 if start else len(prior_sds) // 2
    (readout,) = _fitted(training, np.ones(len(training.truth), dtype=bool), [prior_sds[chosen]], start)
    if slopes:
        readout = replace(readout, slope=readout.slope + slopes[chosen])
    return readout, prior_sds[chosen]


def _cross_validated(
    training: TrainingSet, prior_sds: Sequence[float], start: Readout | None, watch: OnStep
) -> list[tuple[Floats, float]]:
    """For each prior, the rows' held-out log-odds and the mean loss in training. Nothing if there are no folds."""
    if not training.folds:
        return []
    held_out = np.zeros((len(prior_sds), len(training.truth)))
    trained = np.zeros((len(prior_sds), len(training.folds)))
    for fold, test in enumerate(training.folds):
        inputs = None  # a fold's read-outs differ only in their weights
        for step, readout in enumerate(_fitted(training, ~test, prior_sds, start)):
            if inputs is None:
                inputs = readout.inputs(training.rows)
            log_odds = scores(inputs, training.rows.conditions, readout.weights) * readout.slopes(training.rows)
            held_out[step, test] = log_odds[test]
            trained[step, fold] = log_loss(log_odds[~test], training.truth[~test], training.weight[~test])
            watch(0, 0, 0)
    return list(zip(held_out, trained.mean(axis=1).tolist(), strict=True))


def feature_statistics(rows: FeatureRows) -> tuple[Floats, Floats]:
    """Each feature's mean and spread where it was measured."""
    measured = np.maximum(np.count_nonzero(~np.isnan(rows.features), axis=0), 1)
    centre = np.nansum(rows.features, axis=0) / measured
    spread = np.sqrt(np.nansum((rows.features - centre.astype(np.float32)) ** 2, axis=0) / measured)
    return centre.astype(np.float32), np.maximum(spread, 0.05).astype(np.float32)


def _fitted(training: TrainingSet, used: Bools, prior_sds: Sequence[float], start: Readout | None) -> Iterator[Readout]:
    """A read-out for each prior, fitted on the `used` rows."""
    rows = training.rows.pick(used)
    centre, spread = feature_statistics(rows)
    base = start or Readout(centre, np.zeros((len(CONDITIONS), feature_index().size + 1)), np.zeros(SLOPE_TERMS))
    inputs = base.inputs(rows)
    conditions = rows.conditions * base.slopes(rows)[:, None]
    offset = base.log_odds(rows)
    # Half-way to equal spreads: a feature that hardly varies gets some more say, but is not blown up.
    by_feature = np.sqrt(np.median(spread) / spread)
    by_condition = [1] + [_CONDITION_SHARE] * (len(CONDITIONS) - 1)
    for prior_sd in prior_sds:
        for_bias = min(_BIAS_CHANGE * prior_sd, _MOST_BIAS_CHANGE) if start else _BIAS_PRIOR_SD
        allowed = np.outer(by_condition, np.append(prior_sd * by_feature, for_bias))
        change = fit_weights(inputs, conditions, training.truth[used], training.weight[used], allowed, offset)
        yield replace(base, weights=base.weights + change)


def fit_weights(
    features: Floats, conditions: Floats, truth: Ints, weight: Floats, prior_sd: Floats, offset: Floats | float = 0.0
) -> Floats:
    """The weights to add to scores of `offset`. `prior_sd` is the standard deviation of each one's prior.

    This is a logistic regression with a Gaussian prior. scikit-learn's can neither shrink towards given weights nor
    take the product of conditions and features unexpanded.
    """
    from scipy.optimize import minimize

    signs = 2.0 * truth - 1

    def loss(flat: Floats) -> tuple[float, Floats]:
        margins = signs * (offset + scores(features, conditions, flat.reshape(prior_sd.shape) * prior_sd))
        pulls = (-weight * signs * logistic(-margins))[:, None] * conditions
        slopes = (pulls.T.astype(features.dtype) @ features) * prior_sd
        return float(weight @ np.logaddexp(0, -margins) + flat @ flat / 2), slopes.ravel() + flat

    start = np.zeros(prior_sd.size)
    best = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": _MAX_STEPS, "ftol": 1e-4})
    return np.asarray(best.x.reshape(prior_sd.shape) * prior_sd)


def _calibration(training: TrainingSet, tested: Bools, held_out: Floats) -> Floats:
    """The slope that calibrates the held-out answers. Its penalty keeps a few easy people from promising certainty."""
    from scipy.optimize import minimize

    terms, weight = slope_terms(training.rows)[tested], training.weight[tested]
    margins = (2 * training.truth[tested] - 1) * held_out[tested]

    def loss(slope: Floats) -> tuple[float, Floats]:
        scaled = margins * np.exp(terms @ slope)
        pull = -(weight * logistic(-scaled) * scaled) @ terms
        return float(weight @ np.logaddexp(0, -scaled) + slope @ slope), pull + 2 * slope

    return np.asarray(minimize(loss, np.zeros(SLOPE_TERMS), jac=True, bounds=[(-4, 1)] * SLOPE_TERMS).x)
