"""`dipolar simulate`"""

import argparse
from pathlib import Path

from app.cli.console import Console, table
from app.cli.options import WrongCall, at_least
from core.errors import DipolarError
from core.eye_state.labels import STATES
from core.recording.montage import CAPS
from core.simulate import simulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.edf", help="the file to write")
    parser.add_argument("--seed", type=at_least(0), default=0, metavar="N", help="stands for the person (0)")
    parser.add_argument("--state", choices=STATES, default="closed", help="of the eyes (closed)")
    parser.add_argument("--duration", type=at_least(2), default=60, metavar="S", help="in seconds (60)")
    parser.add_argument("--sfreq", type=at_least(64), default=160, metavar="HZ", help="the sampling rate (160)")
    parser.add_argument("--channels", type=int, choices=CAPS, default=64, help="the size of the cap (64)")
    parser.add_argument("--bad-channels", type=at_least(0), default=2, metavar="N", help="noisy or flat ones (2)")


def run(options: argparse.Namespace, console: Console) -> None:
    try:
        simulation = simulate(
            state=options.state,
            seed=options.seed,
            duration_s=options.duration,
            sfreq=options.sfreq,
            channels=options.channels,
            bad_channels=options.bad_channels,
        )
    except DipolarError as error:
        raise WrongCall(error.cause) from error
    simulation.save(options.output)
    record = {
        "output": str(options.output),
        "state": simulation.state,
        "sources": [
            {"kind": source.kind, "position_mm": source.position_mm.tolist(), "moment": source.moment.tolist()}
            for source in simulation.sources
        ],
        "bad_channels": [{"name": name, "fault": fault} for name, fault in simulation.bad_channels.items()],
    }
    rows = [(source.kind, " ".join(f"{value:4.0f}" for value in source.position_mm)) for source in simulation.sources]
    lines = [f"{options.output}: simulated with the eyes {simulation.state}", *table([("source", "x y z (mm)"), *rows])]
    console.result(record, lines + [f"  {name} is {fault}" for name, fault in simulation.bad_channels.items()])
