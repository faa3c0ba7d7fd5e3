"""What the user chooses for a motor-imagery model: its classes, method, electrodes and window."""

import json
from dataclasses import asdict, dataclass

from core.base.errors import DipolarError

METHODS = {
    "best": "covariances in tangent space, centred on each file",
    "fbcsp": "filter bank, common spatial patterns and an SVM",
    "bandpower": "filter bank and an SVM",
    "linear": "a linear network on single time points",
    "mlp": "a perceptron with 15 tanh units on single time points",
    "rbf": "a network of 251 radial units on single time points",
    "svm": "an SVM with a radial kernel on single time points",
}
NETWORKS = ("linear", "mlp", "rbf", "svm")
TRIAL_SFREQ = 128.0  # Hz; all trials are resampled to it, so a model serves files of any rate
MIN_WINDOW_S = 0.5  # three cycles at 6 Hz, the lowest frequency that is read
MAX_WINDOW_S = 30.0  # set by judgement, against a mistyped window
MIN_LOWPASS_HZ = 0.5  # likewise
MAX_LOWPASS_HZ = 60.0  # under half of TRIAL_SFREQ

Window = tuple[float, float]  # start and stop, in seconds after the cue

# The electrode zones of the paper on imagined leg movement. Its T3 to T6 are today's T7, T8, P7 and P8.
ALL = "all"
_PARTS = {
    "frontal": "Fpz Fp1 Fp2 Fz F3 F4 F7 F8",
    "temporal": "T7 T8 P7 P8",
    "central": "Cz C3 C4",
    "parietal": "Pz P3 P4",
    "occipital": "Oz O1 O2",
    "left": "Fp1 F3 F7 FC3 FT7 T7 P7 CP3 TP7 P3 C3 O1",
    "right": "Fp2 F4 F8 FC4 FT8 T8 P8 CP4 TP8 P4 C4 O2",
    "midline": "Fpz Fz FCz Cz CPz Pz Oz",
}
PAPER_CAP = "left+right+midline"  # the paper's 31 channels
ZONES = (
    "frontal",
    "temporal",
    "central",
    "parietal",
    "central+temporal",
    "parietal+central",
    "frontal+temporal",
    "parietal+occipital",
    "parietal+central+occipital",
    "left",
    "right",
    "midline",
    ALL,
)


@dataclass(frozen=True)
class Recipe:
    """What to train a motor-imagery model on, and how. The package calls it `ImageryRecipe`.

    Parameters
    ----------
    classes : list of str
        The texts of the annotations that start trials. Training needs two or more.
    method : str
        "best" (covariances in tangent space), "fbcsp" (filter bank, common spatial patterns and an SVM),
        "bandpower" (filter bank and an SVM), or one of the networks on single time points: "linear", "mlp", "rbf"
        and "svm".
    zone : str
        The electrodes: "all", or any of frontal, temporal, central, parietal, occipital, left, right and midline,
        joined by "+".
    channels : list of str, optional
        Names that stand in for `zone`.
    window_s : (float, float), optional
        A trial's start and stop in seconds after its cue, 0.5 to 30 s apart. Without it, it fits the annotations.
    lowpass_hz : float, optional
        A low-pass for the four networks, from 0.5 to 60 Hz.
    centre : bool
        Let "best" centre each file on its own mean covariance, which takes a mix of the classes in the file.

    Raises
    ------
    DipolarError
        If a value is not one of those allowed.

    Examples
    --------
    >>> import dipolar
    >>> recipe = dipolar.ImageryRecipe(["left", "right"], "fbcsp", zone="central", window_s=(0.5, 3.0))
    >>> recipe.chosen_among(("Fz", "C3", "Cz", "C4", "Oz"))
    ('C3', 'Cz', 'C4')
    """

    classes: tuple[str, ...] = ()
    method: str = "best"
    zone: str = ALL
    channels: tuple[str, ...] | None = None
    window_s: Window | None = None
    lowpass_hz: float | None = None
    centre: bool = True

    def __post_init__(self) -> None:
        if isinstance(self.classes, str) or not all(isinstance(name, str) for name in self.classes):
            raise DipolarError(f"the classes must be a list of names, not {self.classes!r}")
        for name in ("classes", "channels", "window_s"):  # callers and JSON give lists
            value = getattr(self, name)
            if value is not None:
                object.__setattr__(self, name, tuple(value))
        if len(set(self.classes)) < len(self.classes):
            raise DipolarError(f"a class is named twice in {', '.join(self.classes)}")
        if self.method not in METHODS:
            raise DipolarError(f"the method must be one of {', '.join(METHODS)}, not {self.method!r}")
        zone_sites(self.zone)
        if self.window_s and not MIN_WINDOW_S <= round(self.window_s[1] - self.window_s[0], 6) <= MAX_WINDOW_S:
            raise DipolarError(f"the window must stop {MIN_WINDOW_S:g} to {MAX_WINDOW_S:g} s after it starts")
        if self.lowpass_hz is not None and not MIN_LOWPASS_HZ <= self.lowpass_hz <= MAX_LOWPASS_HZ:
            raise DipolarError(
                f"the low-pass must be from {MIN_LOWPASS_HZ:g} to {MAX_LOWPASS_HZ:g} Hz, not {self.lowpass_hz:g}"
            )

    @property
    def method_wording(self) -> str:
        """The method, with the low-pass if it uses one."""
        filtered = self.lowpass_hz and self.method in NETWORKS
        return f"{self.method} after a {self.lowpass_hz:g} Hz low-pass" if filtered else self.method

    def chosen_among(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """Those of the channel `names` that the recipe uses."""
        if self.channels is None:
            return in_zone(self.zone, names)
        return tuple(name for name in names if name in self.channels)

    def to_json(self) -> str:
        """Every field, as JSON text."""
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str | bytes) -> "Recipe":
        """The recipe that `to_json` wrote."""
        return cls(**json.loads(text))


def zone_sites(zone: str) -> tuple[str, ...] | None:
    """The electrodes of a zone, or of several joined by `+`. None stands for every EEG channel."""
    if zone == ALL:
        return None
    parts = zone.split("+")
    if not set(parts) <= set(_PARTS):
        raise DipolarError(f"the zone must be {ALL}, or any of {', '.join(_PARTS)} joined by +, not {zone!r}")
    return tuple(dict.fromkeys(site for part in parts for site in _PARTS[part].split()))


def in_zone(zone: str, names: tuple[str, ...]) -> tuple[str, ...]:
    sites = zone_sites(zone)
    return tuple(name for name in names if sites is None or name in sites)
