"""The methods as scikit-learn estimators. Their modules take seconds to import, so `make_method` does that."""

from typing import TYPE_CHECKING

from core.imagery.recipe import Recipe

if TYPE_CHECKING:
    from core.imagery.methods.base import Method


def make_method(recipe: Recipe, channels: tuple[str, ...] = ()) -> "Method":
    """An unfitted estimator for trials of shape (trials, channels, samples) at 128 Hz."""
    if recipe.method == "best":
        from core.imagery.methods.tangent import TangentSpaceViews

        return TangentSpaceViews(channels, recipe.centre)
    if recipe.method in ("fbcsp", "bandpower"):
        from core.imagery.methods.filter_bank import FilterBank

        return FilterBank(csp=recipe.method == "fbcsp")
    from core.imagery.methods.networks import TimePointNetwork

    return TimePointNetwork(recipe.method, recipe.lowpass_hz)
