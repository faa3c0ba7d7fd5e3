"""Maps from a script of 0.1.0 or 0.2.0, against planted sources."""

from dataclasses import replace

import numpy as np
import pytest

import dipolar
from core.analysis.pipeline import interpret
from dipolar import DipolarError, Review, Settings

HZ = (6.0, 9.0, 13.0, 17.0, 23.0)
SIZES_UV = (30, 25, 20, 15, 4)
SETTINGS = Settings(preset="default", components=4, reference="recorded")  # too few to find the last source


@pytest.fixture(scope="module")
def planted():
    """An analysis of five sines in noise, their maps, and the sines. The maps of the first two are much alike."""
    random = np.random.default_rng(1)
    recording = dipolar.simulate(channels=19, duration_s=20, bad_channels=0).recording
    maps = random.normal(size=(19, len(HZ)))
    maps[:, 1] = maps[:, 0] + 0.17 * random.normal(size=19)
    maps /= np.sqrt(np.mean(maps**2, axis=0))
    waves = np.sin(2 * np.pi * np.outer(HZ, np.arange(20 * 160) / 160))
    data_uv = (maps * SIZES_UV) @ waves + random.normal(0, 0.5, (19, 20 * 160))
    recording = replace(recording, data_uv=data_uv.astype(np.float32))
    analysis = dipolar.analyze(recording, SETTINGS, channels={channel.name: True for channel in recording.channels})
    return analysis, maps.round(3), waves


def index_of(analysis, wave):
    return int(np.abs(analysis.sources_uv @ wave).argmax())


def blended(analysis, *waves):
    """The analysis as if ICA had mixed two sources half and half."""
    pair = [index_of(analysis, wave) for wave in waves]
    sizes_uv = analysis.sources_uv.std(axis=1)
    turn = np.eye(len(sizes_uv))
    turn[np.ix_(pair, pair)] = np.array([[1, 1], [-1, 1]]) / np.sqrt(2) / sizes_uv[pair]
    found = analysis.decomposition
    found = replace(found, mixing=found.mixing @ np.linalg.inv(turn), unmixing=turn @ found.unmixing)
    return interpret(analysis.preprocessed, found, 0)


def shares_left(review, waves, others_go=False):
    """Of each sine's amplitude in the cleaned signal. The undecided components all stay, or all go."""
    verdicts = dict.fromkeys(range(len(review.analysis.components)), not others_go) | dict(review.decisions)
    cleaned = dipolar.clean(Review(review.analysis, verdicts)).recording
    before, after = (np.linalg.norm(own.data_uv @ waves.T, axis=0) for own in (review.analysis.recording, cleaned))
    return after / before


def test_a_verdict_follows_its_map_whatever_its_sign_and_number(analysis):
    maps = analysis.decomposition.mixing.round(3)
    review = Review.matching(analysis, [(False, -maps[:, 4]), (True, maps[:, 0])])
    assert (review.analysis, review.decisions) == (analysis, {4: False, 0: True})


def test_a_rejected_map_without_a_match_goes_and_takes_nothing_along(planted):
    analysis, maps, waves = planted
    other = blended(analysis, waves[2], waves[3])
    with pytest.warns(UserWarning, match="no component has the map of decision 1"):
        review = Review.matching(other, [(False, maps[:, 2])])
    assert shares_left(review, waves) == pytest.approx([1, 1, 0, 1, 1], abs=0.03)
    untouched = [index_of(other, wave) for wave in waves[:2]]
    assert [index_of(review.analysis, wave) for wave in waves[:2]] == untouched


def test_an_accepted_map_without_a_match_stays_though_the_components_that_held_it_go(planted):
    analysis, maps, waves = planted
    with pytest.warns(UserWarning, match="decision 1"):
        review = Review.matching(blended(analysis, waves[2], waves[3]), [(True, maps[:, 2])])
    left = shares_left(review, waves, others_go=True)
    assert left[2] == pytest.approx(1, abs=0.03)
    assert left[[0, 1, 3]].max() < 0.1  # the unblended ICA leaves as much, since it has a component too few


def test_two_maps_that_want_one_component_each_get_their_own_source(planted):
    analysis, maps, waves = planted
    other = blended(analysis, waves[0], waves[1])
    cosines = np.abs(np.corrcoef(maps[:, :2].T, other.decomposition.mixing.T)[:2, 2:])
    assert cosines.argmax(axis=1)[0] == cosines.argmax(axis=1)[1]
    assert cosines.max(axis=1).min() > 0.98
    with pytest.warns(UserWarning, match="no component has the map") as warned:
        review = Review.matching(other, [(True, maps[:, 0]), (False, maps[:, 1])])
    assert len(warned) == 2
    assert shares_left(review, waves) == pytest.approx([1, 0, 1, 1, 1], abs=0.05)


def test_a_source_that_ica_left_out_is_added_and_displaces_none(planted):
    analysis, maps, waves = planted
    analysis = dipolar.analyze(analysis.recording, replace(SETTINGS, components=3))
    with pytest.warns(UserWarning, match="used, as IC 3"):
        review = Review.matching(analysis, [(False, maps[:, 4])])
    assert review.decisions == {3: False}
    assert shares_left(review, waves) == pytest.approx([1, 1, 1, 1, 0], abs=0.05)


def test_maps_that_cannot_be_meant_are_refused(planted):
    analysis, maps, _ = planted
    for verdicts, words in (
        ([(False, maps[1:, 0])], "decision 1 has 18 weights, but 19 channels are good"),
        ([(False, maps[:, 0]), (False, [0.0] * 19)], "decision 2 is flat"),
        ([(False, maps[:, 0]), (True, -maps[:, 0])], "about the same source"),
    ):
        with pytest.raises(DipolarError, match=words):
            Review.matching(analysis, verdicts)
