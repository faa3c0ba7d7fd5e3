"""Plain MATLAB files: an array of samples, and whatever lies beside it of rate, names, unit and events."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from core.base.errors import DipolarError
from core.recording.decoded import Decoded, listed, reading_as
from core.recording.formats.eeglab import read_eeglab
from core.recording.formats.matlab import load_matlab
from core.recording.formats.recorders.arrays import channel_axis, from_array, shape_text
from core.recording.model import Annotation
from core.recording.montage import standard_name
from core.recording.options import Choices, MissingOption, ReadOptions
from core.recording.units import microvolts_per

_Variables = dict[str, Any]  # by their names as MATLAB writes them, such as data{2}.X
# The last part of a variable's name, in lower case and without underscores.
_RATE = re.compile(r"(eeg)?(fs|sr|srate|sfreq|fsamp(le)?|s(a)?mp(le|ling)?(rate|freq(uency)?)|rate|freq(uency)?)(hz)?")
_NAMES = re.compile(r"(ch(an(nel)?)?s?|elec(trode)?s?|sensors?)(names?|labels?|list)?|clab|labels?|names?")
_TIMES = re.compile(r"(sample)?times?(stamps?)?|t")
_UNIT = re.compile(r"(eeg|data)?units?")
_MIN_SAMPLES = 32  # values in an array that could be a signal; by judgement
_LARGER = 4  # times the size of any other array leaves no doubt which is the signal; by judgement
_MAX_DEPTH = 8  # of structs and cells that are searched; by judgement


def choices(path: Path, options: ReadOptions) -> Choices:
    variables = _variables(path)
    signals = {} if _is_eeglab(variables) else _signals(variables)
    return Choices("variable", {name: _described(name, values) for name, values in signals.items()})


def states_a_rate(path: Path) -> bool:
    """Whether it holds an array with a rate beside it, and so is surely meant as a recording."""
    variables = _variables(path)
    return any(_stated_rate(variables, name) for name in _signals(variables))


def read_mat(path: Path, options: ReadOptions) -> Decoded:
    variables = _variables(path)
    if _is_eeglab(variables):
        del variables
        return read_eeglab(path, options)
    signals = _signals(variables)
    name = _chosen(signals, options.variable)
    values = signals[name]
    lists = _lists_of_names(variables, name)
    warnings: list[str] = []
    if values.ndim == 1:
        values, axis = values[:, None], 1
    else:
        axis, warnings = channel_axis(values.shape, options, list(map(len, lists)))
    times_s = _times_s(variables, name, values.size // values.shape[axis])
    stated_hz = _stated_rate(variables, name)
    if stated_hz and options.sfreq and options.sfreq != stated_hz:
        warnings.append(f"It states {stated_hz:g} Hz, and is read at the {options.sfreq:g} Hz that you gave.")
    decoded = from_array(path, values, axis, replace(options, sfreq=options.sfreq or stated_hz))

    decoded.labels = next((names for names in lists if len(names) == len(decoded.labels)), decoded.labels)
    units = [unit for unit in _near(variables, name, _UNIT).values() if isinstance(unit, str) and microvolts_per(unit)]
    if units:
        decoded.units = [units[0]] * len(decoded.labels)
    decoded.about += f" {name}"
    marks, used = _events(variables, name, decoded.sfreq, times_s) if values.ndim == 2 else ([], [])
    decoded.annotate(marks)
    if others := [other for other in signals if other not in (name, *used) and not _TIMES.fullmatch(_key(other))]:
        warnings.append(f"The variable {name} was read. These are left out: {listed(others)}.")
    decoded.warnings += warnings
    return decoded


def _variables(path: Path) -> _Variables:
    with reading_as("a MATLAB file"):
        content = load_matlab(path)
    return dict(pair for name, value in content.items() if name[:1] not in "_#" for pair in _flat(name, value, 0))


def _flat(name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    if isinstance(value, np.ndarray) and value.dtype.kind in "OUS":
        value = value.ravel().tolist()
    if isinstance(value, list) and all(isinstance(item, int | float | np.number) for item in value):
        value = np.array(value)
    is_nested = isinstance(value, list) and not all(isinstance(item, str) for item in value)
    if isinstance(value, dict) and depth < _MAX_DEPTH:
        for key, item in value.items():
            yield from _flat(f"{name}.{key}", item, depth + 1)
    elif is_nested and depth < _MAX_DEPTH:
        for index, item in enumerate(value):
            yield from _flat(f"{name}{{{index + 1}}}", item, depth + 1)
    else:
        yield name, value


def _is_eeglab(variables: _Variables) -> bool:
    return any(all(f"{lead}{key}" in variables for key in ("nbchan", "srate", "pnts")) for lead in ("", "EEG."))


def _is_numbers(value: Any) -> bool:
    return isinstance(value, np.ndarray | np.number | int | float) and np.asarray(value).dtype.kind in "iuf"


def _signals(variables: _Variables) -> _Variables:
    """The arrays that could be a signal, largest first."""
    found = [name for name, value in variables.items() if _is_numbers(value) and np.size(value) >= _MIN_SAMPLES]
    return {name: variables[name] for name in sorted(found, key=lambda name: -variables[name].size)}


def _described(name: str, values: Any) -> str:
    return f"{name} ({shape_text(values.shape)})"


def _chosen(signals: _Variables, given: str | None) -> str:
    if not signals:
        raise DipolarError("this MATLAB file holds no array of samples")
    if given in signals:
        return given
    largest, values = next(iter(signals.items()))
    # A vector as long as one side of a matrix holds its times or labels.
    sides = values.shape if values.ndim > 1 else ()
    others = [own for name, own in signals.items() if name != largest and not _TIMES.fullmatch(_key(name))]
    rivals = [own for own in others if own.size not in sides and _LARGER * own.size > values.size]
    if not given and not rivals and not _TIMES.fullmatch(_key(largest)):
        return largest
    if not given and len(others) == 1 and _TIMES.fullmatch(_key(largest)):
        return next(name for name, own in signals.items() if own is others[0])
    problem = f"it has no array {given!r}, only" if given else "several of its arrays could be the EEG:"
    raise MissingOption(
        f"{problem} {listed([_described(*pair) for pair in signals.items()], 12)}. Give one with --variable"
    )


def _key(name: str) -> str:
    return re.sub(r"\{\d+\}|_", "", name.rpartition(".")[2]).lower()


def _near(variables: _Variables, name: str, pattern: re.Pattern[str]) -> _Variables:
    """The variables with such a name, those in the same struct as `name` first. None is of another run or trial."""
    own = name.split(".")
    cells = dict(re.findall(r"([^{]*)\{(\d+)\}", name))

    def is_of_another(other: str) -> bool:
        return any(cells.get(lead, index) != index for lead, index in re.findall(r"([^{]*)\{(\d+)\}", other))

    def distance(other: str) -> tuple[int, int]:
        shared = sum(other.startswith(".".join(own[:depth]) + ".") for depth in range(1, len(own)))
        return -shared, other.count(".")

    # The fields of a struct array come as one list each, so data.X{2} goes with data.fs{2}.
    index = re.search(r"\{\d+\}$", name)
    found = [
        other
        for other in variables
        if other != name
        and pattern.fullmatch(_key(other))
        and not is_of_another(other)
        and (not index or not other.endswith("}") or other.endswith(index[0]))
    ]
    return {other: variables[other] for other in sorted(found, key=distance)}


def _stated_rate(variables: _Variables, name: str) -> float | None:
    for value in _near(variables, name, _RATE).values():
        rates = np.unique(value).tolist() if _is_numbers(value) else []
        if len(rates) == 1 and 0 < rates[0] < np.inf:
            return float(rates[0])
    return None


def _lists_of_names(variables: _Variables, name: str) -> list[list[str]]:
    """The lists that hold standard channel names, and then those whose variable is called like one."""
    lists = {
        other: [text.strip() for text in value]
        for other, value in _near(variables, name, re.compile(".*")).items()
        if isinstance(value, list) and len(set(map(str, value))) > len(value) / 2
    }
    standard = [names for names in lists.values() if 2 * sum(bool(standard_name(text)) for text in names) > len(names)]
    return standard + [names for other, names in lists.items() if _NAMES.fullmatch(_key(other))]


def _times_s(variables: _Variables, name: str, samples: int) -> Any:
    found = (value for value in _near(variables, name, _TIMES).values() if np.shape(value) == (samples,))
    return next((value for value in found if _is_numbers(value)), np.zeros(1))


def _events(variables: _Variables, name: str, sfreq: float, times_s: Any) -> tuple[list[Annotation], list[str]]:
    """The events in OpenViBE's or the BCI competitions' layout, and the variables that held them."""
    for key, table in _near(variables, name, re.compile("stims")).items():
        if _is_numbers(table) and np.shape(table)[-1:] == (3,):  # OpenViBE's: time, code and duration
            rows = np.reshape(table, (-1, 3))
            return [Annotation(time_s - times_s[0], length_s, f"{code:.10g}") for time_s, code, length_s in rows], [key]
    for key, firsts in _near(variables, name, re.compile("pos|trial")).items():  # the BCI competitions'
        classes = re.sub(r"\w+(?=(\{\d+\})?$)", "y", key, count=1)  # the field y of the same struct
        codes: Any = variables.get(classes)
        if _is_numbers(firsts) and _is_numbers(codes) and np.ndim(firsts) == 1 and np.shape(codes) == firsts.shape:
            pairs = zip(firsts.tolist(), np.ravel(codes).tolist(), strict=True)
            return [Annotation((first - 1) / sfreq, 0.0, f"{code:.10g}") for first, code in pairs], [key, classes]
    return [], []
