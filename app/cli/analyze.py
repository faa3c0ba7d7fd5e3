"""`dipolar analyze`"""

import argparse
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from typing import Any

from app.cli import options as shared
from app.cli.console import Console, table
from core.analysis.review import Review
from core.base.progress import Progress
from core.checks.iclabel import CLASSES, iclabel
from core.checks.stability import stability
from core.components.describe import Component
from core.jobs.cache import Cached, cached
from core.preprocessing.usability import Usability
from core.project.analyze import carry_over, load_review
from core.project.carry import review_notes
from core.project.store import Project
from core.recording.decoded import listed
from core.recording.model import Recording
from core.settings import Settings

_SPANS_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser)
    shared.add_settings(parser)
    parser.add_argument("--iclabel", action="store_true", help="add ICLabel's seven probabilities")
    parser.add_argument(
        "--stability", action="store_true", help="repeat ICA on resampled data, and grade each component"
    )
    shared.add_project(parser)
    shared.add_carry_over(parser)
    shared.add_jobs(parser)


def run(options: argparse.Namespace, console: Console) -> None:
    project = shared.chosen_project(options)
    work = partial(_record, shared.chosen_settings(options, project), project, options)
    for record in shared.each_input(work, project, options, console):
        console.warn(record["file"], record["warnings"])
        console.result(record, _lines(record))


def _record(
    settings: Settings,
    project: Project | None,
    options: argparse.Namespace,
    recording: Recording,
    progress: Progress,
) -> dict[str, Any]:
    second_opinion, resample = options.iclabel, options.stability
    notes = carry_over(recording, settings, project, progress) if options.carry_over else []

    def compute() -> Cached:
        review = load_review(recording, settings, project, progress)
        return _findings(review, project, second_opinion, resample, progress), {}

    # A project keeps its own results, beside decisions that change.
    found, _ = compute() if project else cached(recording, ("analyze", settings, second_opinion, resample), compute)
    return {"file": str(recording.path), **found, "warnings": [*recording.warnings, *notes, *found["warnings"]]}


def _findings(
    review: Review, project: Project | None, second_opinion: bool, resample: bool, progress: Progress
) -> dict[str, Any]:
    analysis = review.analysis
    warnings = [*analysis.warnings, *review_notes(review, project)]
    components = [_component(component, review) for component in analysis.components]
    if second_opinion:
        opinion = iclabel(analysis, progress)
        if opinion.note:
            warnings.append(opinion.note)
        for component, shares in zip(components, opinion.probabilities.tolist(), strict=True):
            component["iclabel"] = dict(zip(CLASSES, shares, strict=True))
    if resample:
        for component, found in zip(components, stability(analysis, progress=progress), strict=False):
            component |= {"stability": found.value, "class": found.grade}
    return {
        "mains_hz": analysis.mains_hz,
        "notches_hz": list(analysis.preprocessed.filtered.notches_hz),
        "good_channels": len(analysis.good_channels),
        "bad_channels": [{"name": name, "reasons": list(rules)} for name, rules in analysis.bad_channels.items()],
        "doubtful_channels": [{"name": n, "reasons": list(rules)} for n, rules in analysis.doubtful_channels.items()],
        "bad_spans": [asdict(span) for span in analysis.bad_spans],
        "usability": asdict(analysis.usability),
        "preset": analysis.settings.preset,
        "converged": analysis.converged,
        "components": components,
        "source_count": analysis.source_count.count if analysis.source_count else None,
        "warnings": warnings,
    }


def _component(component: Component, review: Review) -> dict[str, Any]:
    dipole = component.dipole
    return {
        "index": component.index,
        "variance": component.variance_uv2,
        "score": component.score,
        "position_mm": dipole.position_mm.tolist() if dipole else None,
        "moment": dipole.moment.tolist() if dipole else None,
        "kind": component.kind,
        "accepted": review.accepted(component.index),
        "reason": f"{review.explain(component.index)} {component.kind_reason}",
        "mni_mm": dipole.mni_mm.tolist() if dipole else None,
        "region": dipole.region if dipole else None,
        "pair": [
            {"score": d.score, "position_mm": d.position_mm.tolist(), "moment": d.moment.tolist()}
            for d in component.pair
        ],
    }


def _lines(record: dict[str, Any]) -> list[str]:
    components = record["components"]
    mains = f"mains at {record['mains_hz']:g} Hz" if record["mains_hz"] else "no mains"
    kept = f"{sum(c['accepted'] for c in components)} of {len(components)} components accepted"
    lines = [f"{record['file']}: {record['good_channels']} good channels, {mains}, {kept}"]
    lines.append(f"  {Usability(**record['usability']).sentence}")
    for grade in ("bad", "doubtful"):
        named = [f"{c['name']} ({', '.join(c['reasons'])})" for c in record[f"{grade}_channels"]]
        if named:
            lines.append(f"  {grade}: {', '.join(named)}")
    spans = [f"{s['onset_s']:.1f}-{s['onset_s'] + s['duration_s']:.1f} s ({s['reason']})" for s in record["bad_spans"]]
    if spans:
        lines.append(f"  left out: {listed(spans, _SPANS_SHOWN)}")
    rows = [
        (
            str(c["index"]),
            "accept" if c["accepted"] else "reject",
            c["kind"],
            "-" if c["score"] is None else f"{c['score']:.1f}",
            f"{c['variance']:.1f}",
            " ".join(f"{value:4.0f}" for value in c["position_mm"] or ()) or "-",
            c["region"] or "-",
            " ".join(_extras(c)),
        )
        for c in components
    ]
    if rows:
        lines += table([("IC", "verdict", "kind", "score", "µV²", "x y z (mm)", "region", ""), *rows])
    return lines


def _extras(component: dict[str, Any]) -> Iterator[str]:
    if component["pair"]:
        yield f"pair scores {component['pair'][0]['score']:.1f}."
    if "class" in component:
        yield f"class {component['class']} ({component['stability']:.2f})."
    if shares := component.get("iclabel"):
        yield f"ICLabel: {max(shares, key=shares.get)} {max(shares.values()):.0%}."
