"""The entry point: picks a command, or opens the window."""

import argparse
import difflib
import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from types import ModuleType

from core import __version__
from core.base.memory import keep_freed_memory, made_to_last

COMMANDS = {
    "info": "list a recording's channels, annotations and gaps",
    "analyze": "find bad channels, components and dipoles",
    "train": "train an eye-state model and test it on unseen people",
    "classify": "say whether the eyes were open or closed, or what was imagined in each trial",
    "calibrate": "adapt an eye-state model to one person",
    "imagery": "train a motor-imagery model and test it on unseen trials",
    "clean": "write a recording without its eye artifacts",
    "export": "write the signal, the ICA or a table of results",
    "share": "let a person's recordings of one session share an ICA and a review",
    "measure": "measure band powers, the alpha peak and the aperiodic exponent",
    "cluster": "group the accepted components of a study by their dipoles",
    "compare": "test two labels against each other, such as eyes open and closed",
    "report": "write one HTML page on a recording, a folder or a project",
    "simulate": "write a recording whose sources are known",
    "live": "follow an LSL stream: eye state, recording, and the cleaned signal",
    "replay": "play a recording as an LSL stream",
}
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    # The matrices are small: threads cost more than they give, and `--jobs` uses the other cores better.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    keep_freed_memory()
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] == ["--json"]:
        words = [*words[1:2], "--json", *words[2:]]
    name = {"analyse": "analyze"}.get(words[0], words[0]) if words else ""
    try:
        if name not in COMMANDS:
            return _open_window(words)
        is_own_process = arguments is None
        with made_to_last() if is_own_process else nullcontext():
            command = importlib.import_module(f"app.cli.{name}")
        return _run_command(name, command, words[1:])
    except KeyboardInterrupt:
        print("dipolar: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _run_command(name: str, command: ModuleType, words: Sequence[str]) -> int:
    from app.cli.console import Console
    from app.cli.options import WrongCall
    from app.problems import keeping_log
    from core.base.errors import as_user_error

    parser = argparse.ArgumentParser(prog=f"dipolar {name}", description=COMMANDS[name], allow_abbrev=False)
    command.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    options = parser.parse_intermixed_args(words)
    console = Console(options.json)
    with keeping_log(name):
        try:
            command.run(options, console)
        except WrongCall as error:
            parser.error(str(error))
        except BrokenPipeError:
            raise
        except Exception as error:
            console.fail(as_user_error(error))
        finally:
            console.clear_progress()
    return int(console.failed)


def _open_window(words: Sequence[str]) -> int:
    listing = "\n".join(f"  {name:<10} {summary}" for name, summary in COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="dipolar",
        usage="dipolar [FILE or FOLDER or PROJECT ...]\n       dipolar COMMAND ...",
        description="Inspect EEG, review its components and classify it. Without a command, the window opens.",
        epilog=f"commands (each takes --help):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("paths", nargs="*", type=Path, metavar="PATH", help="what to open in the window")
    parser.add_argument("--version", action="version", version=f"dipolar {__version__}")
    if words and words[0].isalpha() and not Path(words[0]).exists():
        guess = "".join(f"; did you mean {name}?" for name in difflib.get_close_matches(words[0], COMMANDS, 1))
        parser.error(f"{words[0]!r} is neither a command nor a file{guess}")
    paths = parser.parse_args(words).paths

    from app.start import start

    return start(paths)
