"""The methods as scikit-learn estimators. Their modules take seconds to import, so `make_method` does that."""

from typing import TYPE_CHECKING

from core.imagery.recipe import Recipe

if TYPE_CHECKING:
    from core.imagery.methods.base import Method


def make_method(recipe: Recipe, channels: tuple[str, ...] = ()) -> "Method":
    """A motor-imagery method as an unfitted scikit-learn classifier. The package calls it `imagery_estimator`.

    Parameters
    ----------
    recipe : ImageryRecipe
        Only its `method`, `lowpass_hz` and `centre` count; you cut the trials and pick the channels.
    channels : tuple of str, optional
        The standard names of the trials' channels, in order. With them, "best" also looks at the motor strip alone.

    Returns
    -------
    estimator
        With `fit`, `predict`, `decision_function` and `score`. `X` has shape (trials, channels, samples), in µV at
        128 Hz. The first three also take `files`, a number for each trial that says which ones share a recording.

    Examples
    --------
    >>> import dipolar
    >>> import numpy as np
    >>> recording = dipolar.simulate_imagery(trials=12, channels=19, sfreq=128).recording
    >>> starts = [round(128 * cue.onset_s) for cue in recording.annotations]
    >>> X = np.array([recording.data_uv[:, start : start + 512] for start in starts])
    >>> y = [cue.text for cue in recording.annotations]
    >>> estimator = dipolar.imagery_estimator(dipolar.ImageryRecipe(method="fbcsp"))
    >>> estimator.fit(X[:8], y[:8]).predict(X[8:]).shape
    (4,)
    """
    if recipe.method == "best":
        from core.imagery.methods.tangent import TangentSpaceViews

        return TangentSpaceViews(channels, recipe.centre)
    if recipe.method in ("fbcsp", "bandpower"):
        from core.imagery.methods.csp import FilterBank

        return FilterBank(csp=recipe.method == "fbcsp")
    from core.imagery.methods.networks import TimePointNetwork

    return TimePointNetwork(recipe.method, recipe.lowpass_hz)
