"""`dipolar live`"""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.cli import options as shared
from app.cli import values
from app.cli.console import Console, table
from app.cli.follower import Follower
from core.analysis.review import REMOVAL_SCOPES
from core.base.errors import DipolarError
from core.export.signals import FORMAT_NAMES, write_recording
from core.eye_state.library import load_model
from core.learning.model import check_model_output
from core.live.guide import Guide
from core.live.network import start_lsl, where
from core.live.recorder import ENDING, check_new
from core.live.remembered import remembered_options
from core.live.session import LiveSession
from core.live.streams import find_stream, list_streams, what_is_there
from core.recording.options import ReadOptions
from core.recording.read import read_recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--stream", metavar="NAME", help="the stream to follow, by its name or its source id")
    what.add_argument("--list", action="store_true", help="list the streams")
    parser.add_argument("--seconds", type=values.positive, metavar="N", help="stop after this long, and not at Ctrl+C")
    parser.add_argument("--wait", type=values.positive, default=10.0, metavar="N", help="seconds to look for it (10)")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="record samples and markers to a new .xdf")
    parser.add_argument("--markers", type=values.words, metavar="A,B", help="the marker streams to follow (all)")
    parser.add_argument("--model", type=Path, help="an eye-state model; without it, the one that ships with Dipolar")
    parser.add_argument("--calibrate", action="store_true", help="start with 15 s of each eye state, cued by beeps")
    parser.add_argument("--save-model", type=Path, metavar="MODEL", help="keep the model that --calibrate gives")
    parser.add_argument(
        "--publish", action="store_true", help="send the cleaned signal and the eye state as streams, open to anyone"
    )
    parser.add_argument("--remove", choices=REMOVAL_SCOPES, default="eyes", help="what --publish takes out (eyes)")
    parser.add_argument("--local-network", action="store_true", help="look at other computers too")
    group = parser.add_argument_group("what a stream does not say itself; it is remembered for that stream")
    group.add_argument("--sfreq", type=values.positive, metavar="HZ", help="the rate of a stream that gives none")
    shared.add_channel_facts(group)
    group.add_argument("--forget", action="store_true", help="drop what was remembered")


def run(options: argparse.Namespace, console: Console) -> None:
    if options.list:
        _list(options, console)
        return
    if options.save_model and not options.calibrate:
        raise shared.WrongCall("--save-model needs --calibrate")
    if options.calibrate and options.seconds and options.seconds < Guide(0).stop_s:
        raise shared.WrongCall(f"--calibrate takes {Guide(0).stop_s:g} s, which is more than --seconds")
    if options.save_model:
        check_model_output(options.save_model)
    of_files = dict.fromkeys(("encoding", "stream", "variable", "channels_in"))
    given = shared.read_options(argparse.Namespace(**vars(options) | of_files))  # --stream means another thing here
    recorded = _recorded_file(options.output)
    model = load_model(options.model)

    start_lsl(options.local_network)
    entry = find_stream(options.stream, options.wait, console.progress)
    known = ReadOptions() if options.forget else remembered_options(entry)
    if known.to_dict():
        console.warn(entry.name, [f"These options are remembered for it: {', '.join(known.to_dict())}. See --forget."])
    with _stop_signals() as stopping:
        session = LiveSession(
            entry,
            known.with_changes(given),
            model=model,
            markers=options.markers,
            record_to=recorded,
            publish=options.publish,
            longest_s=options.seconds,
        )
        follower = Follower(session, options, console, stopping)
        with session:
            follower.follow()
        follower.conclude()
    if recorded and recorded != options.output and recorded.exists():
        check_new(options.output)
        console.warn(options.output, write_recording(read_recording(recorded), options.output))


def _list(options: argparse.Namespace, console: Console) -> None:
    start_lsl(options.local_network)
    entries = list_streams()
    if not entries:
        console.warn(None, [f"Dipolar looked {where()}. {what_is_there([])}"])
    lines = table([(entry.name, entry.summary, entry.host, entry.source_id) for entry in entries])
    for entry, line in zip(entries, lines, strict=True):
        keys = ("name", "type", "channels", "sfreq", "format", "source_id", "host")
        console.result({key: getattr(entry, key) for key in keys}, [line])


def _recorded_file(output: Path | None) -> Path | None:
    """XDF survives a crash, so another format is written from it at the end."""
    if output is None:
        return None
    ending = output.suffix.lower()
    if ending not in (ENDING, *FORMAT_NAMES):
        raise DipolarError(f"the name must end in one of {', '.join((ENDING, *FORMAT_NAMES))}", output)
    recorded = output if ending == ENDING else output.with_suffix(ENDING)
    companions = {".vhdr": (".eeg", ".vmrk"), ".set": (".fdt",)}.get(ending, ())
    for path in (output, recorded, *map(output.with_suffix, companions)):
        check_new(path)
    return recorded


@contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    """Ctrl+C is the ordinary way to end, and must leave the file whole."""
    stopping = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda *details: stopping.set()) for number in numbers}
    try:
        yield stopping
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
