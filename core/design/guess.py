"""Whose recording a file is and whether the eyes were open, guessed from its name and its folders."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from core.base.files import absolute
from core.project.entries import Entry

STATES = ("open", "closed")
UNKNOWN_PERSON = "unknown"

_PHYSIONET = re.compile(r"(S\d{3})R(\d{2})", re.IGNORECASE)
_BIDS_PERSON = re.compile(r"(?<![A-Za-z0-9])sub-[A-Za-z0-9]+")
_NUMBERED_PERSON = re.compile(
    r"(?<![a-z])(?:subject|subj|sub|participant|patient|person|pp|id|s|p)[-_ ]?\d+", re.IGNORECASE
)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W\d_]+")
_STATE_WORDS = {
    "open": re.compile(r"(rest(ing)?)?(eo|(eyes?)?open(ed)?(eyes?)?)"),
    "closed": re.compile(r"(rest(ing)?)?(ec|(eyes?)?(closed?|shut)(eyes?)?)"),
}
_FILLER = frozenset({"eye", "eyes", "rest", "resting", "state", "task", "eeg", "raw", "baseline"})
_REPEAT = re.compile(r"(?<![a-z])(run|ses|session|take|trial|block|day|rec)[-_ ]?\d+", re.IGNORECASE)
_FOLDERS_READ = 2  # further up, a folder's name is about the study and not the recording
# Words that say what is in a file or a folder, and not whose it is.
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


def state_in(text: str) -> str | None:
    """The state that a name or an annotation speaks of, or None for neither or both."""
    # "OpenBCI" and "OpenNeuro" say nothing about eyes.
    words = [word for word, after in pairwise([*_words(text), ""]) if after not in ("bci", "neuro", "vibe", "data")]
    found = {state for state, pattern in _STATE_WORDS.items() for word in words if pattern.fullmatch(word)}
    return found.pop() if len(found) == 1 else None


def guess_entry(path: Path) -> Entry:
    folders = [folder.name for folder in absolute(path).parents]
    if match := _PHYSIONET.match(path.stem):
        label = {"01": "open", "02": "closed"}.get(match[2])
        return Entry(path, match[1].upper(), label, "PhysioNet run" if label else "")
    person = _guess_person(path.stem, own_folders(absolute(path)))
    places = [(path.stem, "file name")] + [(name, "folder name") for name in folders[:_FOLDERS_READ]]
    for name, place in places:
        if state := state_in(name):
            return Entry(path, person, state, place)
    return Entry(path, person, None, "")


def guess_entries(paths: Iterable[Path], known: Iterable[Entry]) -> list[Entry]:
    """Guessed entries. A file takes the name of the `known` ones in its folder that are guessed to be its person's.

    Otherwise a person whom the user renamed, or whom an earlier release named, would be split in two.
    """
    entries = [guess_entry(path) for path in paths]
    folders = {absolute(entry.path).parent for entry in entries}
    called: dict[tuple[Path, str], set[str]] = {}
    for entry in known:
        if entry.path.parent in folders:
            called.setdefault((entry.path.parent, guess_entry(entry.path).person), set()).add(entry.person)
    joined = []
    for entry in entries:
        names = called.get((absolute(entry.path).parent, entry.person), set())
        joined.append(replace(entry, person=min(names)) if len(names) == 1 else entry)
    return joined


def _guess_person(stem: str, folders: list[str]) -> str:
    """The person of a file. In doubt two people are joined, since only a split person flatters the accuracy."""
    for name in (stem, *folders[:3]):
        if match := _BIDS_PERSON.search(name):
            return match[0]
    if match := _NUMBERED_PERSON.search(stem):
        return match[0]
    for name in folders[:_FOLDERS_READ]:
        if _NUMBERED_PERSON.fullmatch(name):
            return name
    own = _own_name(stem)
    # In open_1.edf and open_2.edf the numbers may be people or takes; in 01_open.edf the number is a person.
    may_be_a_take = own.isdigit() and state_in(stem) and not stem[0].isdigit()
    if own and not may_be_a_take:
        return own
    for name in folders:
        if own := _own_name(name):
            return own
    return UNKNOWN_PERSON


def _own_name(name: str) -> str:
    """What may name a person in the name of a file or a folder: nothing in `formats`, `data_open` or a date."""
    rest = _without_state(name)
    return "" if is_plain(_words(without_dates(rest))) else rest


def _without_state(name: str) -> str:
    """The name up to its first word about the state; or, when it starts with that, the rest."""
    name = _REPEAT.sub("", name)
    marks = [match for match in _WORD.finditer(name) if _is_about_state(match[0].lower())]
    if marks:
        name = name[: marks[0].start()].strip("-_. ") or name[marks[-1].end() :]
    return name.strip("-_. ")


def _is_about_state(word: str) -> bool:
    return word in _FILLER or any(pattern.fullmatch(word) for pattern in _STATE_WORDS.values())


def _words(text: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(text)]


def is_plain(words: list[str]) -> bool:
    """Whether none of these words, in lower case, can name a person. A number can."""
    return "".join(words) in _PLAIN or all(word in _PLAIN or word.removesuffix("s") in _PLAIN for word in words)


def without_dates(name: str) -> str:
    return _DATE.sub("", name)


def own_folders(path: Path) -> list[str]:
    """The folders above an absolute path, nearest first. The home folder names the user, so they end before it."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111  Path.home raises where there is none
    return [folder.name for folder in path.parents if folder != home and folder not in home.parents]
