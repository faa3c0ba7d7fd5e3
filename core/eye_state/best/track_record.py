"""How often a model was right on data like a given recording, from a table in its card."""

from collections.abc import Mapping
from typing import Any

from core.base.arrays import Floats
from core.eye_state.scalp import is_posterior

CARD_KEY = "track_record"
# Set by judgement, to part the shipped model's test data into kinds. They are in the keys of its table.
_DENSE = 15  # channels or more make a full cap
_FEW = 5  # channels or fewer make a headband
_SHORT_S = 20  # a recording under this length is short


def kind_of_data(directions: Floats, duration_s: float) -> str:
    """The words for a cap and a length, which key the table. `directions` are of the channels that are read."""
    if len(directions) >= _DENSE:
        cap = f"{_DENSE} or more channels"
    elif len(directions) > _FEW:
        cap = f"{_FEW + 1} to {_DENSE - 1} channels"
    else:
        cap = f"up to {_FEW} channels"
    back = "" if is_posterior(directions).any() else ", none at the back,"
    length = "under" if duration_s < _SHORT_S else "at least"
    return f"{cap}{back} and {length} {_SHORT_S} s"


def describe_record(card: Mapping[str, Any], kind: str) -> str:
    """A sentence on the model's accuracy with this kind of data; empty if its card does not say."""
    try:
        own = card[CARD_KEY][kind]
        where = "another laboratory" if own["laboratories"] == 1 else f"{own['laboratories']} other laboratories"
        how = ", cut down to that from larger ones; a real headset is noisier" if own["cut_down"] else ""
        tested = f"{own['accuracy']:.0%} of {own['recordings']} recordings from {where}"
        return f"With {kind}, the model was right on {tested}{how}."
    except (KeyError, TypeError, ValueError):
        return ""
