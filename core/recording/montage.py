"""Standard electrode names and their places on the template head, and the usual caps and headsets."""

import json
from dataclasses import dataclass
from functools import cache

from core.base.files import ASSETS


@cache
def standard_positions_m() -> dict[str, tuple[float, ...]]:
    """The 10-05 sites, ears and mastoids, in MNE's head frame."""
    lines = (ASSETS / "montages" / "positions.tsv").read_text(encoding="utf-8").splitlines()[1:]
    rows = (line.split("\t") for line in lines)
    return {name: (float(x) / 1000, float(y) / 1000, float(z) / 1000) for name, x, y, z in rows}


def standard_name(text: str) -> str | None:
    """The electrode that `text` names, in any letter case or by its older 10-20 name."""
    return _names_by_upper_case().get(text.upper())


@cache
def _names_by_upper_case() -> dict[str, str]:
    aliases = json.loads((ASSETS / "montages" / "aliases.json").read_text(encoding="utf-8"))
    names = {name: name for name in standard_positions_m()} | aliases
    return {text.upper(): name for text, name in names.items()}


@dataclass(frozen=True)
class Headset:
    sites: tuple[str, ...]
    sfreq: float  # its usual rate
    other_rates: str = ""  # worded for a warning; blank where it has only one
    unit: str = "uV"  # as its maker's programs save the signal


def sites(text: str) -> tuple[str, ...]:
    return tuple(text.split())


HEADSET_SPECS = {
    "Emotiv EPOC": Headset(sites("AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"), 128.0, "256 Hz (EPOC+ and EPOC X)"),
    "OpenBCI Cyton": Headset(sites("Fp1 Fp2 C3 C4 P7 P8 O1 O2"), 250.0, "500 Hz or more over WiFi or to its card"),
    "Unicorn": Headset(sites("Fz C3 Cz C4 Pz PO7 Oz PO8"), 250.0),
    "OpenBCI Daisy": Headset(
        sites("Fp1 Fp2 C3 C4 P7 P8 O1 O2 F7 F8 F3 F4 T7 T8 P3 P4"), 125.0, "250 Hz or more over WiFi or to its card"
    ),
    "Muse": Headset(sites("TP9 AF7 AF8 TP10"), 256.0, "220 or 500 Hz (the model of 2014)"),
}
CAP_19 = sites("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2")
CAP_32 = CAP_19 + sites("AF3 AF4 FC5 FC1 FC2 FC6 CP5 CP1 CP2 CP6 PO3 PO4 Oz")
CAP_64 = sites(
    "Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 "
    "T9 T7 C5 C3 C1 Cz C2 C4 C6 T8 T10 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 "
    "P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz"
)
CAPS = {19: CAP_19, 32: CAP_32, 64: CAP_64}
HEADSETS = {name: headset.sites for name, headset in HEADSET_SPECS.items()}
SMALL_CAPS = {name: HEADSETS[name] for name in ("Emotiv EPOC", "OpenBCI Cyton", "Unicorn")}
