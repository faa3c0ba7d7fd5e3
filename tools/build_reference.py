"""Build docs/reference.md from the docstrings of the package `dipolar`: python -m tools.build_reference"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dipolar
from core.components.describe import Component
from core.dipoles.fit import Dipole

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
TOPICS = {
    "Recordings": "read_recording ReadOptions Recording pick_channels simulate Simulation",
    "Analysis and review": "analyze Settings Analysis Review iclabel stability plant",
    "Cleaning and output": "clean Cleaning write_recording write_result write_report write_script load_analysis",
    "MNE objects": "from_mne_raw to_mne_raw to_mne_ica",
    "Eye state": "classify Answer same_person timeline Timeline train Training calibrate Span load_model",
    "Motor imagery": (
        "ImageryRecipe train_imagery compare_imagery classify_trials load_imagery_model imagery_estimator "
        "simulate_imagery"
    ),
    "Studies": (
        "collect_spectra StudySpectra spectra_of Spectra MeasuredSignal measure Measures write_measures "
        "cluster_components Clustering compare_labels LabelComparison write_figures share_ica separate_ica"
    ),
    "Projects": "Project",
    "Errors": "DipolarError Cancelled",
}
# Results that have no name in the package, by the name that they follow: how each is reached, and its class.
PARTS = {"Analysis": {"analysis.components[index]": Component, "component.dipole": Dipole}}
INTRODUCTION = """\
# Python reference

<!-- Built from the docstrings by `python -m tools.build_reference`. Edit those, not this page. -->

These are the names in the package `dipolar`; [Commands and Python](commands.md#python) shows them at work.
`help(dipolar.NAME)` adds an example, and says when the name raises `DipolarError`.

Long work takes `progress`, a function that is called with the share done (0 to 1) and a text. It cancels the work by
raising `Cancelled`."""
LONGEST_DEFAULT = 40  # characters; a longer one is shown as ...
USUAL_PROGRESS = "Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`."


def one_line(text: str) -> str:
    return " ".join(text.split())


def split_docstring(value: Any) -> tuple[str, dict[str, str]]:
    """The opening text, and the text under each numpydoc heading."""
    opening, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(value) or "", flags=re.MULTILINE)
    return opening.strip(), dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section: str) -> Iterator[tuple[str, str]]:
    """Each unindented line, with the indented text under it."""
    for heading, text in re.findall(r"^(\S.*)\n((?: +.*\n?)+)", section, flags=re.MULTILINE):
        yield heading, one_line(text)


def call(name: str, value: Any) -> str:
    """The signature, without annotations and without `self`."""
    parameters = []
    for parameter in inspect.signature(value).parameters.values():
        if parameter.name == "self":
            continue
        default = parameter.default
        if inspect.isfunction(default) or len(repr(default)) > LONGEST_DEFAULT:
            default = ...
        parameters.append(parameter.replace(annotation=parameter.empty, default=default))
    return name + str(inspect.Signature(parameters)).replace("=Ellipsis", "=...").replace("=<factory>", "=...")


def field_lines(section: str) -> Iterator[str]:
    for heading, text in entries(section):
        if text == USUAL_PROGRESS:
            continue
        names, _, kind = heading.partition(" : ")
        kind = kind.removesuffix("optional").removesuffix(", ")  # the signature shows that
        yield f"- `{names}` ({kind}): {text}" if kind else f"- `{names}`: {text}"


def member_lines(public_name: str, kind: type) -> Iterator[str]:
    for name, member in inspect.getmembers(kind):
        if name.startswith("_") or hasattr(Exception, name):
            continue
        if isinstance(member, property):
            shown = f".{name}"
        elif inspect.ismethod(member):
            shown = call(f"{public_name}.{name}", member)
        elif inspect.isfunction(member):
            shown = call(f".{name}", member)
        else:
            continue
        yield f"- `{shown}`: {one_line(split_docstring(member)[0])}".removesuffix(": ")


def blocks(name: str) -> Iterator[str]:
    """The paragraphs and lists about one public name. Some are empty."""
    yield f"### {name}"
    yield from described(name, getattr(dipolar, name))
    for reached_as, kind in PARTS.get(name, {}).items():
        yield f"#### {kind.__name__}"
        yield f"`{reached_as}`"
        yield from described(kind.__name__, kind)


def described(name: str, value: Any) -> Iterator[str]:
    opening, sections = split_docstring(value)
    # A class with only attributes is a result, which nobody builds by hand.
    if inspect.isfunction(value) or "Parameters" in sections:
        yield f"`{call(name, value)}`"
    yield one_line(opening)
    yield "\n".join(field_lines(sections.get("Parameters", "") + sections.get("Attributes", "")))
    for kind, text in entries(sections.get("Returns", "")):
        yield f"Returns `{kind}`. {text}"
    members = "\n".join(member_lines(name, value)) if inspect.isclass(value) else ""
    if members:
        yield "Methods and properties:"
        yield members


def build() -> str:
    links = [f"[{topic}](#{topic.lower().replace(' ', '-')})" for topic in TOPICS]
    parts = [INTRODUCTION, " · ".join(links)]
    for topic, names in TOPICS.items():
        parts.append(f"## {topic}")
        for name in names.split():
            parts.extend(block for block in blocks(name) if block)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(build(), encoding="utf-8")
