"""`dipolar simulate`"""

import argparse
from pathlib import Path

from app.cli.console import Console, table
from app.cli.options import WrongCall, as_wrong_call
from app.cli.values import at_least, positive, words
from core.demo.simulate import simulate
from core.design.guess import STATES
from core.imagery.simulate import PLACES_M, simulate_imagery
from core.recording.montage import CAPS

# The options of each kind of simulation, with their names in its function.
_REST = {"state": "state", "duration": "duration_s", "bad_channels": "bad_channels"}
_IMAGERY = {"trials": "trials", "run": "run", "classes": "classes", "gaze": "gaze_uv"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.edf", help="the file to write")
    parser.add_argument("--seed", type=at_least(0), default=0, metavar="N", help="stands for the person (0)")
    parser.add_argument("--state", choices=STATES, help="of the eyes (closed)")
    parser.add_argument("--duration", type=at_least(2), metavar="S", help="in seconds (60)")
    parser.add_argument("--sfreq", type=at_least(64), default=160, metavar="HZ", help="the sampling rate (160)")
    parser.add_argument("--channels", type=int, choices=CAPS, default=64, help="the size of the cap (64)")
    parser.add_argument("--bad-channels", type=at_least(0), metavar="N", help="noisy or flat ones (2)")
    group = parser.add_argument_group("motor imagery, instead of rest")
    group.add_argument("--imagery", action="store_true", help="write annotated trials of imagined movement")
    group.add_argument("--trials", type=at_least(1), metavar="N", help="each takes 6 s (40)")
    group.add_argument("--run", type=at_least(0), metavar="N", help="another recording of the same person (1)")
    group.add_argument("--classes", type=words, metavar="A,B", help=f"of {', '.join(PLACES_M)} (left,right)")
    group.add_argument("--gaze", type=positive, metavar="UV", help="let the eyes follow the cue, by this many µV")


def run(options: argparse.Namespace, console: Console) -> None:
    own, others = (_IMAGERY, _REST) if options.imagery else (_REST, _IMAGERY)
    for name in others:
        if getattr(options, name) is not None:
            fault = "does not go with" if options.imagery else "needs"
            raise WrongCall(f"--{name.replace('_', '-')} {fault} --imagery")
    given = {keyword: getattr(options, name) for name, keyword in own.items() if getattr(options, name) is not None}
    make = simulate_imagery if options.imagery else simulate
    with as_wrong_call():
        simulation = make(seed=options.seed, sfreq=options.sfreq, channels=options.channels, **given)
    simulation.save(options.output)
    record: dict[str, object] = {
        "output": str(options.output),
        "state": simulation.state,
        "sources": [
            {"kind": source.kind, "position_mm": source.position_mm.tolist(), "moment": source.moment.tolist()}
            for source in simulation.sources
        ],
        "bad_channels": [{"name": name, "fault": fault} for name, fault in simulation.bad_channels.items()],
    }
    rows = [(source.kind, " ".join(f"{value:4.0f}" for value in source.position_mm)) for source in simulation.sources]
    what = f"the eyes {simulation.state}"
    if options.imagery:
        record["trials"] = len(simulation.recording.annotations)
        what = f"{record['trials']} trials of imagined movement"
    lines = [f"{options.output}: simulated with {what}", *table([("source", "x y z (mm)"), *rows])]
    console.result(record, lines + [f"  {name} is {fault}" for name, fault in simulation.bad_channels.items()])
