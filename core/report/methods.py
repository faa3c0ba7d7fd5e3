"""A paragraph of methods for the settings that were used."""

from core import __version__
from core.settings import Settings

_ICA = {
    "infomax": "extended Infomax, solved by the Picard method",
    "fastica": "FastICA with the tanh contrast",
    "tdsep": "TDSEP, the joint diagonalisation of time-lagged covariances",
    "stored": "the ICA stored in each file, or else extended Infomax",
}
_HEADS = {
    "sphere": "a sphere of four shells (80, 82, 87 and 92 mm)",
    "bem": "a three-layer boundary-element model of the fsaverage head",
    "infinite": "an infinite homogeneous conductor",
}
_PAPER = (
    "Channels were dropped if they were flat, exceeded ±400 µV, or had a variance outside the 1.5 × IQR fences of "
    "all channels. The signal was high-pass filtered (Butterworth, transition from 2.0 to 2.7 Hz) and notched at "
    "50 Hz, forwards and backwards."
)
_DEFAULT = (
    "The signal was high-pass filtered at 1 Hz (Butterworth, order 4) and notched at the detected mains frequency "
    "and its harmonics, forwards and backwards. Channels were dropped if they were flat, beyond ±400 µV for over a "
    "fifth of the time, or far in spread or correlation from the others. Caps of 16 or more good channels with "
    "positions were referred to their average."
)


def methods_paragraph(settings: Settings, decisions: int) -> str:
    count = {
        None: "as many components as the rank and length of the data supported",
        "step": "as many components as stood over a 5 dB step in the eigenvalues, where there was one",
    }.get(settings.components, f"up to {settings.components} components")  # type: ignore[arg-type]
    search = "from a grid" if settings.solver == "full" else "along the line between its extremes, then freely"
    pairs = "" if settings.as_published else ", or a symmetric pair where that was clearly better"
    artifacts = "" if settings.as_published else " and did not look like an artifact"
    sentences = [
        f"The EEG was analysed with Dipolar {__version__}.",
        _PAPER if settings.as_published else _DEFAULT,
        "Channels that the others failed to predict (RANSAC) were dropped too." * settings.ransac,
        f"It was decomposed by {_ICA[settings.ica]}, into {count}.",
        f"Where electrode positions were known, each map was fitted with one dipole{pairs}, in "
        f"{_HEADS[settings.head]}, searching {search}.",
        f"A component was accepted if the fit explained over {settings.score_threshold:g}% of its map{artifacts}.",
        f"The reviewer's own decision stands for {decisions} of the components." * bool(decisions),
    ]
    return " ".join(filter(None, sentences))
