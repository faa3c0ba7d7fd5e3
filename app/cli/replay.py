"""`dipolar replay`"""

import argparse

from app.cli import options as shared
from app.cli import values
from app.cli.console import Console
from core.live.network import start_lsl
from core.live.replay import replay


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser, single=True)
    parser.add_argument("--name", help="the stream's name; without it, the file's name without its ending")
    parser.add_argument("--speed", type=values.positive, default=1.0, metavar="TIMES", help="how fast to play (1)")
    parser.add_argument("--loop", action="store_true", help="start again at the end, until Ctrl+C")
    parser.add_argument("--wait", action="store_true", help="start when a program connects")
    parser.add_argument("--local-network", action="store_true", help="answer searches from other computers too")


def run(options: argparse.Namespace, console: Console) -> None:
    name = options.path.stem if options.name is None else options.name
    if not name.strip():
        raise shared.WrongCall("--name must not be empty")
    recording = shared.open_recording(shared.read_options(options), None, options.path, console.progress)
    console.warn(options.path, recording.warnings)
    start_lsl(options.local_network)
    console.warn(None, [f"While it plays, anyone who can reach this computer can read the stream {name!r}."])
    replay(recording, name, speed=options.speed, loop=options.loop, wait=options.wait, progress=console.progress)
