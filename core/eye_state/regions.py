"""Moving an answer's evidence to the regions in which the recording has a channel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.base.arrays import Bools, Floats
from core.eye_state.answer import Evidence
from core.eye_state.scalp import on_the_right, site_directions

# On the right and the midline. The left counts as the right.
_SITES = {
    "forehead": ("Fp2",),
    "frontal": ("Fz", "F4"),
    "front temples": ("F8",),
    "temples": ("T8",),
    "central": ("Cz", "C4"),
    "parietal": ("Pz", "P4"),
    "posterior temporal": ("P8",),
    "occipital": ("O2",),
}


def on_channels(evidence: Evidence, directions: Floats) -> tuple[Evidence, Bools]:
    """The evidence with the same sums, and which regions have one of the channels at the unit vectors `directions`.

    A model reads the other regions off the channels nearest to them, so that is where their evidence is counted.
    """
    if evidence.brain is None or len(directions) == 0:
        return evidence, np.ones(len(evidence.regions), dtype=bool)
    nearness = _nearness(evidence.regions, directions)
    region_of_channel = nearness.argmax(axis=0)
    has_channel = np.isin(np.arange(len(evidence.regions)), region_of_channel)
    homes = np.where(has_channel, np.arange(len(has_channel)), region_of_channel[nearness.argmax(axis=1)])
    brain = np.zeros_like(evidence.brain)
    np.add.at(brain, homes, evidence.brain)
    return replace(evidence, brain=brain), has_channel


def _nearness(regions: Sequence[str], directions: Floats) -> Floats:
    """The cosine from each region's nearest site to each channel, shape (regions, channels)."""
    folded = on_the_right(directions)
    # The model of release 0.1 has no front temples, and counts their sites to the temples.
    sites = _SITES if "front temples" in regions else _SITES | {"temples": ("F8", "T8")}
    return np.array([(site_directions(sites[name]) @ folded.T).max(axis=0) for name in regions])
