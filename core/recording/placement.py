"""Giving channels the positions that came with the file or from the user, whatever their unit and axes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations, product

import numpy as np

from core.base.arrays import Floats, unit
from core.base.errors import DipolarError
from core.base.wording import with_option
from core.head.anatomy import HEAD_RADIUS_M, anatomy
from core.head.frame import HeadFrame, fit_sphere, match_template
from core.recording.decoded import listed
from core.recording.model import Channel, rows_of_type
from core.recording.montage import HEADSETS, standard_name, standard_positions_m
from core.recording.options import ReadOptions
from core.recording.positions import cap_named, cap_positions

_MIN_OWN = 4  # positions, the fewest that a sphere can be fitted to
_HEAD_RADII_M = (0.04, 0.14)  # the least and greatest radius of a head, which tells the unit; by judgement
_MAX_MISFIT_DEG = 30  # the median angle between electrodes and their standard sites; by judgement
_MIN_NAMED_SHARE = 0.8  # of the EEG; with fewer of a cap's names, it is placed in the cap's order; by judgement
_UNITS_M = (1, 0.01, 0.001)
_SAME_SIZE = 0.01  # a head within this share of the template's size is the template; by judgement


def place_channels(
    channels: tuple[Channel, ...], in_file: Mapping[int, Floats], options: ReadOptions
) -> tuple[tuple[Channel, ...], HeadFrame | None, list[str]]:
    """The channels with positions: the user's, else their cap's, the file's own, or the standard ones."""
    eeg = rows_of_type(channels, "eeg")
    if options.cap:
        channels, in_file = _with_cap(channels, eeg, cap_named(options.cap))
    if options.positions:
        in_file = _by_name(channels, eeg, options.positions)
        if len(in_file) < _MIN_OWN:
            ours, theirs = listed([channels[row].name for row in eeg]), listed(list(options.positions))
            raise DipolarError(f"fewer than {_MIN_OWN} of its channels ({ours}) are among the positions ({theirs})")
    own = {row: np.asarray(place, dtype=float) for row, place in in_file.items() if row in eeg}
    own = {row: place for row, place in own.items() if np.isfinite(place).all() and place.any()}
    notes: list[str] = []
    if len({tuple(place) for place in own.values()}) >= _MIN_OWN:
        places, owners = np.array(list(own.values())), [channels[row] for row in own]
        if found := _on_template(places, owners) or _on_own_head(places, owners):
            places_m, frame = found
            moved = {row: tuple(place.tolist()) for row, place in zip(own, places_m, strict=True)}
            placed = tuple(replace(c, position_m=moved.get(row, c.position_m)) for row, c in enumerate(channels))
            return placed, frame, []
        notes.append("Its electrode positions do not fit the channels' names, so the standard positions are used.")
    if not any(channels[row].has_position for row in eeg):
        bipolar = sum("-" in channels[row].name for row in eeg) > len(eeg) / 2
        advice = f"Rename them, or give a cap or positions, {with_option('--rename, --cap or --positions')}"
        why = "are bipolar pairs" if bipolar else f"have no standard names. {advice}"
        notes.append(f"There are no positions, and so no maps or dipoles: the EEG channels {why}.")
    return channels, None, notes


def _with_cap(channels: tuple[Channel, ...], eeg: list[int], cap: str) -> tuple[tuple[Channel, ...], dict[int, Floats]]:
    """The channels and their places in a cap: by name where the names are the cap's, and else in its order."""
    is_headset = cap in HEADSETS
    sites = {name: standard_positions_m()[name] for name in HEADSETS[cap]} if is_headset else cap_positions(cap)
    places = _by_name(channels, eeg, sites)
    if len(places) < _MIN_NAMED_SHARE * len(eeg):
        if len(eeg) != len(sites):
            raise DipolarError(f"it has {len(eeg)} EEG channels, and the cap {cap} has {len(sites)} with other names")
        renamed = list(channels)
        for row, name in zip(eeg, sites, strict=True):
            renamed[row] = replace(channels[row], name=name, position_m=sites[name] if is_headset else None)
        channels = tuple(renamed)
        places = _by_name(channels, eeg, sites)
    # A headset's sites are standard ones, which the channels have by their names.
    return channels, {} if is_headset else places


def _by_name(channels: Sequence[Channel], eeg: list[int], places: Mapping[str, Sequence[float]]) -> dict[int, Floats]:
    known = {(standard_name(name) or name).casefold(): place for name, place in places.items()}
    known |= {name.casefold(): place for name, place in places.items()}
    found = {}
    for row in eeg:
        if place := known.get(channels[row].name.casefold()) or known.get(channels[row].label.casefold()):
            found[row] = np.array(place)
    return found


def _on_template(places: Floats, channels: Sequence[Channel]) -> tuple[Floats, HeadFrame | None] | None:
    """The places and their head, if they are the standard sites. A head fitted to those would be off."""
    match = match_template(places, _sites_m(places, channels))
    if match is None or match.m_per_unit == 0:
        return None
    sizes = [unit_m / match.m_per_unit for unit_m in _UNITS_M]
    size = next((size for size in sizes if _HEAD_RADII_M[0] <= size * HEAD_RADIUS_M <= _HEAD_RADII_M[1]), 1.0)
    frame = None if abs(size - 1) < _SAME_SIZE else HeadFrame.template().scaled(size)
    return match.places_m, frame


def _sites_m(places: Floats, channels: Sequence[Channel]) -> Floats:
    """Each channel's standard site: the one of its name, or else the nearest."""
    sites_m = np.array(list(standard_positions_m().values()))
    distances_m = np.linalg.norm(_in_metres(places)[:, None] - sites_m, axis=2)
    nearest_m = sites_m[np.argmin(distances_m, axis=1)]
    return np.array([channel.position_m or site_m for channel, site_m in zip(channels, nearest_m, strict=True)])


def _on_own_head(places: Floats, channels: Sequence[Channel]) -> tuple[Floats, HeadFrame] | None:
    """The places carried over to the template head, and the head that fits them."""
    places_m = _upright(_in_metres(places), channels)
    if places_m is None:
        return None
    frame = HeadFrame.around(places_m)
    return frame.to_template(places_m), frame


def _in_metres(places: Floats) -> Floats:
    """The places in metres, from the unit that gives a head; without one, scaled to the template's size."""
    radius = fit_sphere(places)[1]
    factors = [factor for factor in _UNITS_M if _HEAD_RADII_M[0] <= factor * radius <= _HEAD_RADII_M[1]]
    return places * (factors[0] if factors else HEAD_RADIUS_M / radius)


def _upright(places_m: Floats, channels: Sequence[Channel]) -> Floats | None:
    """The places turned so that channels with standard names lie near their sites. None if no turn does that."""
    named = [index for index, channel in enumerate(channels) if channel.has_position]
    if len(named) < _MIN_OWN:
        return places_m
    wanted = anatomy().directions(np.array([channels[index].position_m for index in named]))
    own = unit(places_m - fit_sphere(places_m)[0])[named]

    def misfit_deg(turn: Floats) -> float:
        cosines = np.clip(np.sum(own @ turn * wanted, axis=1), -1, 1)
        return float(np.degrees(np.median(np.arccos(cosines))))

    turns = [np.eye(3)[list(order)] * signs for order in permutations(range(3)) for signs in product((1, -1), repeat=3)]
    turn = turns[0] if misfit_deg(turns[0]) < _MAX_MISFIT_DEG * 2 / 3 else min(turns, key=misfit_deg)
    return places_m @ turn if misfit_deg(turn) < _MAX_MISFIT_DEG else None
