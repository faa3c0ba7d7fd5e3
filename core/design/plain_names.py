"""Names of files and folders that say what is in them, or when it was made, and not whose it is."""

import os
import re
from pathlib import Path

_KINDS = """data dataset database file format recording record rec signal sample example test demo export exported
import output out input result copy backup archive original source sourcedata derivative clean cleaned filtered
processed preprocessed converted new old final all my misc other untitled unknown set case of the and"""
_STUDIES = """study project experiment exp lab laboratory research pilot group control patient subject participant
healthy people condition session run trial block visit train training validation pre post before after morning
evening"""
_FORMATS = """edf bdf gdf csv tsv txt fif mat matlab xdf mff cnt bids eeglab brainvision mne recorder muse emotiv
biosemi openbci bci gui"""
_SYSTEM = """home user desktop document download tmp temp var mnt media volume work shared public drive dropbox
onedrive google"""
_PLAIN = frozenset(" ".join([_KINDS, _STUDIES, _FORMATS, _SYSTEM]).split()) | {"studies", "copies"}
_DATE = re.compile(
    r"(?<!\d)((19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d|\d\d[-_.]\d\d[-_.](19|20)\d\d)([-_ T]+\d\d([-_.:]?\d\d){1,2})?(?!\d)"
)


def is_plain(words: list[str]) -> bool:
    """Whether none of these words, in lower case, can name a person. A number can."""
    return "".join(words) in _PLAIN or all(word in _PLAIN or word.removesuffix("s") in _PLAIN for word in words)


def without_dates(name: str) -> str:
    return _DATE.sub("", name)


def own_folders(path: Path) -> list[str]:
    """The folders above an absolute path, nearest first. The home folder names the user, so they end before it."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111  Path.home raises where there is none
    return [folder.name for folder in path.parents if folder != home and folder not in home.parents]
