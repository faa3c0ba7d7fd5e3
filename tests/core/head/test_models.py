import mne
import numpy as np
import pytest
from scipy.special import fdtri

from benchmarks.sources import brain_points_m, electrodes_m
from core.base.arrays import unit
from core.dipoles.fit import _misfit_allowed, as_targets, fit_dipoles, fit_pairs
from core.dipoles.search import MIRROR, SourceModel, line_search
from core.head.anatomy import anatomy, confine
from core.head.models import make_head
from core.recording.montage import CAP_64
from core.settings import HEAD_MODELS
from tools.build_heads import mne_bem, mne_info, mne_lead_field, mne_sphere

CAP_M = electrodes_m(CAP_64)


def planted(head, count, seed=0, upper=True):
    rng = np.random.default_rng(seed)
    points_m = brain_points_m(rng, count, upper)
    field = make_head(head, CAP_M).lead_field(points_m)
    return points_m, np.einsum("ned,nd->en", field, rng.normal(size=(count, 3)))


def errors_mm(dipoles, points_m):
    return np.linalg.norm([d.position_mm for d in dipoles] - 1000 * anatomy().to_template(points_m), axis=1)


# The coarse mesh is solved in seconds, and differs from the fine one that the asset came from.
@pytest.mark.parametrize(("head", "model", "most"), [("sphere", mne_sphere, 0.002), ("bem", lambda: mne_bem(3), 0.03)])
def test_lead_fields_agree_with_mne(head, model, most):
    points_m = 0.85 * brain_points_m(np.random.default_rng(0), 60)
    theirs = mne_lead_field(model(), CAP_M, anatomy().to_template(points_m))
    ours, theirs = (f - f.mean(axis=1, keepdims=True) for f in (make_head(head, CAP_M).lead_field(points_m), theirs))
    gain = np.linalg.norm(ours) / np.linalg.norm(theirs)
    assert gain == pytest.approx(1, abs=3 * most)
    assert np.linalg.norm(ours / gain - theirs) / np.linalg.norm(theirs) < most


@pytest.mark.parametrize("head", HEAD_MODELS)
@pytest.mark.parametrize("solver", ["full", "line"])
def test_planted_dipoles_are_recovered(head, solver):
    points_m, maps = planted(head, 30)
    assert errors_mm(fit_dipoles(maps, CAP_M, head, solver), points_m).max() < 1


@pytest.mark.parametrize("head", HEAD_MODELS)
def test_any_map_ends_inside_the_brain(head):
    maps = np.hstack([np.eye(64), np.random.default_rng(0).normal(size=(64, 20))])
    assert anatomy().brain_excess(np.array([d.centred_m for d in fit_dipoles(maps, CAP_M, head)])).max() < 1e-6


def test_a_source_below_the_frontal_lobes_ends_inside_the_skull():
    points_m = np.random.default_rng(0).uniform(-0.09, 0.09, (2000, 3))
    beyond_m = np.linalg.norm(points_m - confine(points_m), axis=1) * (anatomy().brain_excess(points_m) < 0)
    assert beyond_m.max() > 0.005  # the ellipsoids reach beyond the skull there
    (dipole,) = fit_dipoles(make_head("sphere", CAP_M).lead_field(points_m[[beyond_m.argmax()]])[0][:, :1], CAP_M)
    np.testing.assert_allclose(confine(dipole.centred_m[None])[0], dipole.centred_m, atol=1e-6)


def test_the_fit_is_as_good_as_mnes():
    maps = as_targets(planted("bem", 4)[1]).T + np.random.default_rng(1).normal(0, 0.03, (64, 4))
    evoked = mne.EvokedArray(1e-6 * maps, mne_info(CAP_M)).set_eeg_reference(projection=True, verbose="error")
    noise = mne.make_ad_hoc_cov(evoked.info, verbose="error")
    theirs = mne.fit_dipole(evoked, noise, mne_sphere(), min_dist=0, verbose="error")[0]
    ours = fit_dipoles(maps, CAP_M)
    assert [dipole.score for dipole in ours] == pytest.approx(theirs.gof, abs=0.2)
    np.testing.assert_allclose([dipole.position_mm for dipole in ours], 1000 * theirs.pos, atol=2)


def test_the_confidence_region_holds_the_source_about_95_times_in_100():
    points_m, maps = planted("sphere", 300)
    points_m *= 0.8  # away from the wall, which cuts the region
    maps = np.einsum("ned,nd->en", make_head("sphere", CAP_M).lead_field(points_m), unit(maps[:3].T))
    found = fit_dipoles(as_targets(maps).T + np.random.default_rng(1).normal(0, 0.025, maps.shape), CAP_M)
    reach = [
        np.linalg.norm(np.linalg.solve(d.region_m, at - d.centred_m)) for d, at in zip(found, points_m, strict=True)
    ]
    assert 0.9 < np.mean(np.array(reach) <= 1) < 0.99


def test_a_pair_is_offered_for_a_bilateral_map_only():
    left_m, head = np.array([-0.05, -0.01, 0.02]), make_head("sphere", CAP_M)
    left, right = (
        head.lead_field((left_m * side)[None])[0] @ (np.array([-1, 0.2, 0.3]) * side) for side in (1, MIRROR)
    )
    noise = np.random.default_rng(0).normal(0, 0.3 * left.std(), 64)
    maps = np.column_stack([left + 0.8 * right, left + 0.35 * right, left + noise, noise])  # the second is lopsided
    pair, *others = fit_pairs(maps, fit_dipoles(maps, CAP_M), CAP_M)
    assert errors_mm(pair, np.array([left_m, left_m * MIRROR])).max() < 1
    assert others == [(), (), ()]


def test_the_line_search_declines_a_map_with_two_peaks_and_the_full_search_takes_over():
    head = make_head("sphere", CAP_M)
    one, other = (head.lead_field(at[None])[0] @ at for at in np.array([(0.04, 0.03, 0.035), (-0.04, -0.04, 0.03)]))
    maps = np.column_stack([planted("sphere", 1)[1], one + other])
    assert line_search(SourceModel(head), as_targets(maps), CAP_M)[1].tolist() == [True, False]
    by_line, in_full = (fit_dipoles(maps, CAP_M, solver=solver)[1] for solver in ("line", "full"))
    assert by_line.position_mm == pytest.approx(in_full.position_mm, abs=0.01)


@pytest.mark.parametrize("freedom", [1, 2, 12, 57, 250])
def test_the_rim_of_the_confidence_region_is_at_the_f_distributions_quantile(freedom):
    assert _misfit_allowed(freedom) == pytest.approx(3 * fdtri(3, freedom, 0.95) / freedom, rel=1e-3)
