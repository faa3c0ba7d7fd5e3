"""What is fixed about a headset: its sites in their order, its rate and its unit."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Headset:
    sites: tuple[str, ...]
    sfreq: float  # its usual rate
    other_rates: str = ""  # worded for a warning; blank where it has only one
    unit: str = "uV"  # as its maker's programs save the signal


def sites(text: str) -> tuple[str, ...]:
    return tuple(text.split())


FACTS = {
    "Emotiv EPOC": Headset(sites("AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"), 128.0, "256 Hz (EPOC+ and EPOC X)"),
    "OpenBCI Cyton": Headset(sites("Fp1 Fp2 C3 C4 P7 P8 O1 O2"), 250.0, "500 Hz or more over WiFi or to its card"),
    "Unicorn": Headset(sites("Fz C3 Cz C4 Pz PO7 Oz PO8"), 250.0),
    "OpenBCI Daisy": Headset(
        sites("Fp1 Fp2 C3 C4 P7 P8 O1 O2 F7 F8 F3 F4 T7 T8 P3 P4"), 125.0, "250 Hz or more over WiFi or to its card"
    ),
    "Muse": Headset(sites("TP9 AF7 AF8 TP10"), 256.0, "220 or 500 Hz (the model of 2014)"),
}
