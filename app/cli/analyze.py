"""`dipolar analyze`"""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from app.cli import options as shared
from app.cli.console import Console, table
from core.components import Component
from core.pipeline import analyze
from core.progress import Progress
from core.project.store import Project
from core.recording.read import read_recording
from core.review import Review
from core.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser)
    shared.add_settings(parser)
    shared.add_project(parser)
    shared.add_jobs(parser)


def run(options: argparse.Namespace, console: Console) -> None:
    project = shared.chosen_project(options)
    work = partial(_record, shared.chosen_settings(options, project), project)
    for record in shared.each_input(work, options, console):
        console.warn(record["file"], record["warnings"])
        console.result(record, _lines(record))


def _record(settings: Settings, project: Project | None, path: Path, progress: Progress) -> dict[str, Any]:
    analysis = analyze(read_recording(path), settings, project=project, progress=progress)
    review = Review.stored(analysis, project)
    return {
        "file": str(path),
        "mains_hz": analysis.mains_hz,
        "notches_hz": list(analysis.screening.filtered.notches_hz),
        "good_channels": len(analysis.good_channels),
        "bad_channels": [{"name": name, "reasons": list(rules)} for name, rules in analysis.bad_channels.items()],
        "converged": analysis.converged,
        "components": [_component(component, review) for component in analysis.components],
        "warnings": [*analysis.recording.warnings, *analysis.warnings],
    }


def _component(component: Component, review: Review) -> dict[str, Any]:
    dipole = component.dipole
    return {
        "index": component.index,
        "variance": component.variance_uv2,
        "score": component.score,
        "position_mm": dipole and dipole.position_mm.tolist(),
        "moment": dipole and dipole.moment.tolist(),
        "kind": component.kind,
        "accepted": review.accepted(component.index),
        "reason": review.explain(component.index),
    }


def _lines(record: dict[str, Any]) -> list[str]:
    components = record["components"]
    mains = f"mains at {record['mains_hz']:g} Hz" if record["mains_hz"] else "no mains"
    kept = f"{sum(c['accepted'] for c in components)} of {len(components)} components accepted"
    lines = [f"{record['file']}: {record['good_channels']} good channels, {mains}, {kept}"]
    if record["bad_channels"]:
        lines.append("  bad: " + ", ".join(f"{c['name']} ({', '.join(c['reasons'])})" for c in record["bad_channels"]))
    rows = [
        (
            str(c["index"]),
            "accept" if c["accepted"] else "reject",
            c["kind"],
            "-" if c["score"] is None else f"{c['score']:.1f}",
            f"{c['variance']:.1f}",
            " ".join(f"{value:4.0f}" for value in c["position_mm"] or ()) or "-",
        )
        for c in components
    ]
    return lines + (table([("IC", "verdict", "kind", "score", "µV²", "x y z (mm)"), *rows]) if rows else [])
