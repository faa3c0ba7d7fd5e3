from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from core.study.permutation import paired_p_values
from dipolar import DipolarError, cluster_components, compare_labels
from tests.core.study.planted import PLACES_M, PLACES_MM, planted_study, scalp_map, swapped


def members(clustering):
    return [sorted((own.files, own.component.index) for own in cluster.members) for cluster in clustering.clusters]


def with_component(spectra, centred_m):
    added = replace(spectra.components[0], index=9, centred_m=np.array(centred_m))
    whole = replace(spectra.whole, components=np.vstack([spectra.whole.components, spectra.whole.components[:1]]))
    by_label = dict.fromkeys(spectra.by_label, whole)
    return replace(spectra, components=(*spectra.components, added), whole=whole, by_label=by_label)


@pytest.mark.parametrize("shared", [False, True])
def test_planted_places_maps_and_effects_are_found(shared):
    comparison = compare_labels(planted_study(shared=shared))
    clusters = comparison.clustering.clusters
    assert [(own.kind, own.people, len(own.members)) for own in clusters] == [
        (kind, 12, 12 if shared else 24) for kind in ("alpha", "mu", "mu")
    ]
    for name, place_mm in PLACES_MM.items():
        (cluster,) = [own for own in clusters if np.linalg.norm(own.mni_mm - place_mm) < 4]
        assert np.corrcoef(cluster.mean_map, scalp_map(PLACES_M[name]))[0, 1] > 0.99
        assert {label: curve.people for label, curve in cluster.spectra.items()} == {"open": 12, "closed": 12}
    found = [effect for effect in comparison.effects if effect.significant]
    assert [(own.cluster or own.name, own.band, own.people) for own in found] == [
        (1, "alpha", 12),
        ("occipital", "alpha", 12),
    ]
    assert all(own.low_db < 6 < own.high_db for own in found)
    gains_db = dict(zip([own.name for own in comparison.channels], comparison.difference_db["alpha"], strict=True))
    assert {name for name, gain_db in gains_db.items() if abs(gain_db) > 2} == {"O1", "O2"}


def test_members_depend_on_neither_order_nor_labels_nor_spectra():
    rng = np.random.default_rng(0)
    study = [with_component(own, PLACES_M["alpha"] + rng.normal(0, 0.004, 3)) for own in planted_study()]
    expected = cluster_components(study, 3)
    assert (len(expected.surplus), len(expected.clusters[0].members)) == (24, 24)
    others = [replace(own, whole=replace(own.whole, components=rng.random((4, 129)))) for own in study]
    others = [replace(own, by_label=dict.fromkeys(own.by_label, own.whole)) for own in others]
    found = cluster_components(swapped(others, rng)[::-1], 3)
    assert members(found) == members(expected)
    np.testing.assert_allclose(found.clusters[0].mni_mm, expected.clusters[0].mni_mm)


def test_an_outlier_is_left_out_and_a_person_counts_once():
    study = planted_study(6)
    study[0] = with_component(study[0], (0.0, 0.06, 0.0))
    plain = compare_labels(study)
    assert [(own.person, own.component.index) for own in plain.clustering.outliers] == [("p0", 9)]
    again = [replace(own, decomposition_id=f"{own.decomposition_id} {n}") for own in study[2:4] for n in range(9)]
    crowded = compare_labels([*study, *again])
    assert crowded.clustering.clusters[0].people == 6
    np.testing.assert_allclose(crowded.clustering.clusters[0].mni_mm, plain.clustering.clusters[0].mni_mm)
    for one, other in zip(crowded.effects, plain.effects, strict=True):
        assert (one.people, one.difference_db, one.p) == pytest.approx((other.people, other.difference_db, other.p))


def test_a_shared_component_needs_all_its_recordings_to_accept_it():
    study = planted_study(4, shared=True)
    whole = replace(study[1].whole, components=study[1].whole.components[1:])
    study[1] = replace(study[1], components=study[1].components[1:], whole=whole, by_label={"closed": whole})
    assert [cluster.people for cluster in cluster_components(study).clusters] == [3, 4, 4]


def test_effects_are_scipys():
    study = planted_study(8, effect_db=0.6)
    effect = next(own for own in compare_labels(study).effects if (own.cluster, own.band) == (1, "alpha"))
    opened, closed = (10 * np.log10([own.whole.components[0, 16:26].sum() for own in study[i::2]]) for i in (0, 1))
    test = stats.ttest_rel(closed, opened)
    assert (effect.low_db, effect.high_db) == pytest.approx(tuple(test.confidence_interval()))
    assert effect.effect_size == pytest.approx(test.statistic / np.sqrt(8))
    exact = stats.permutation_test((closed - opened,), np.mean, permutation_type="samples")
    assert effect.p == pytest.approx(exact.pvalue)
    assert effect.p < effect.p_corrected


def test_the_strongest_tests_corrected_p_is_mnes():
    from mne.stats import permutation_t_test

    differences = np.random.default_rng(0).normal(0.5, 1, (10, 12))
    expected = permutation_t_test(differences, "all", verbose="error")[1]
    found = paired_p_values(differences)[1]
    assert found.min() == pytest.approx(expected.min(), abs=0.003)
    assert np.all(found <= expected + 0.003)  # stepping down only gains


def test_swapped_labels_find_something_one_time_in_twenty():
    """With a real effect, and with people missing from clusters."""
    rng = np.random.default_rng(0)
    table = rng.normal(size=(20, 30)) + rng.normal(size=(20, 1)) + 2 * (np.arange(30) < 3)
    table[rng.random(table.shape) < np.linspace(0, 0.8, 30)] = np.nan
    runs = [paired_p_values(table * rng.choice([-1, 1], (20, 1)), 500) for _ in range(400)]
    assert 8 <= sum(corrected.min() <= 0.05 for _, corrected in runs) <= 30
    assert sum(alone.min() <= 0.05 for alone, _ in runs) > 100
    assert paired_p_values(table)[1][:3].max() < 0.01


def test_mixed_caps_and_rates_are_compared_on_what_they_share():
    study = planted_study(6)
    whole = replace(
        study[0].whole, channels=study[0].whole.channels[:-1, :65], components=study[0].whole.components[:, :65]
    )
    study[0] = replace(study[0], channels=study[0].channels[:-1], whole=whole, by_label={"open": whole})
    comparison = compare_labels(study)
    assert {own.band: own.people for own in comparison.effects if own.cluster == 1}.items() >= {
        "beta": 6,
        "gamma": 5,
    }.items()
    assert comparison.spectra["occipital"].difference.frequencies_hz[-1] == 32
    assert comparison.difference_db["gamma"].shape == (19,)


def test_clusters_from_a_sparse_cap_come_with_a_caveat():
    study = planted_study(3)
    (note,) = cluster_components(study).notes
    assert note.startswith("3 of the 3 people in clusters have under 28 good channels")
    low = [with_component(spectra, (0.0, -0.055, -0.045)) for spectra in study]
    assert "cerebellum" in cluster_components(low).notes[1]

    def denser(spectra):
        components = tuple(replace(own, weights=np.tile(own.weights, 2)) for own in spectra.components)
        more = tuple(replace(channel, name=f"{channel.name}b") for channel in spectra.map_channels)
        return replace(spectra, map_channels=spectra.map_channels + more, components=components)

    assert cluster_components(map(denser, low)).notes == ()


def test_too_few_people_are_told_so():
    study = planted_study(3)
    assert "two people" in cluster_components(study[:2]).notes[0]
    assert compare_labels(study[:5]).notes == (
        "1 of 3 people lack one of the labels, and are left out.",
        "With 2 people no test can reach 5%; that takes 6.",
    )
    with pytest.raises(DipolarError, match=r"0 of 3 have both \(the labels given: open\)"):
        compare_labels(study[::2])
