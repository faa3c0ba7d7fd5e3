"""`dipolar info`"""

import argparse
from dataclasses import asdict
from typing import Any

from app.cli.console import Console, table
from app.cli.options import add_inputs, each_input
from core.recording.model import Recording

_ANNOTATIONS_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)


def run(options: argparse.Namespace, console: Console) -> None:
    for record in each_input(lambda recording, progress: _record(recording), None, options, console):
        console.warn(record["file"], record["warnings"])
        console.result(record, _lines(record))


def _record(recording: Recording) -> dict[str, Any]:
    return {
        "file": str(recording.path),
        "sfreq": recording.sfreq,
        "duration_s": recording.duration_s,
        "channels": [
            {"name": c.name, "label": c.label, "type": c.type, "has_position": c.has_position, "std_uv": float(std_uv)}
            for c, std_uv in zip(recording.channels, recording.std_uv(), strict=True)
        ],
        "annotations": [asdict(annotation) for annotation in recording.annotations],
        "gaps": [asdict(gap) for gap in recording.gaps],
        "warnings": list(recording.warnings),
        "simulated": recording.simulated,
    }


def _lines(record: dict[str, Any]) -> list[str]:
    size = f"{len(record['channels'])} channels, {record['sfreq']:g} Hz, {record['duration_s']:g} s"
    lines = [f"{record['file']}: {size}{', simulated' if record['simulated'] else ''}"]
    rows = [
        (c["name"], c["label"], c["type"], "yes" if c["has_position"] else "no", f"{c['std_uv']:.1f}")
        for c in record["channels"]
    ]
    lines += table([("name", "label", "type", "position", "std (µV)"), *rows])
    lines += [f"  gap at {gap['onset_s']:g} s for {gap['duration_s']:g} s" for gap in record["gaps"]]
    shown = record["annotations"][:_ANNOTATIONS_SHOWN]
    lines += [f"  at {a['onset_s']:g} s for {a['duration_s']:g} s: {a['text']}" for a in shown]
    more = len(record["annotations"]) - len(shown)
    if more:
        lines.append(f"  and {more} more annotations; --json lists them all")
    return lines
