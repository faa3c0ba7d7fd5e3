"""The electrode zones of the paper on imagined leg movement. Its T3 to T6 are today's T7, T8, P7 and P8."""

from core.base.errors import DipolarError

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
