"""What the user has said about each stream, kept for the next time."""

import json
from pathlib import Path
from typing import Any

from core.base.errors import DipolarError, blaming
from core.base.files import home, write_whole
from core.live.streams import StreamEntry
from core.recording.options import ReadOptions

FORMAT, VERSION = "dipolar-streams", 1
_DAMAGED = "the options remembered for streams are damaged; delete this file to start afresh"


def remembered_options(entry: StreamEntry) -> ReadOptions:
    with blaming(_file()):
        for stored in _read():
            if stored["stream"] == _key(entry):
                try:
                    return ReadOptions.from_json(json.dumps(stored["options"]))
                except (TypeError, AttributeError) as error:
                    raise DipolarError(_DAMAGED) from error
    return ReadOptions()


def remember_options(entry: StreamEntry, options: ReadOptions) -> None:
    """Store a stream's options; empty ones forget it. A file that cannot be read is never replaced."""
    with blaming(_file()):
        before = _read()
        streams = [stored for stored in before if stored["stream"] != _key(entry)]
        if options.to_dict():
            streams.append({"stream": _key(entry), "options": json.loads(options.to_json())})
        if streams != before:
            text = json.dumps({"format": FORMAT, "version": VERSION, "streams": streams}, indent=1)
            write_whole(_file(), text + "\n")


def _file() -> Path:
    return home() / "streams.json"


def _key(entry: StreamEntry) -> dict[str, Any]:
    """What a stream is remembered by. It lacks the source id, which some programs draw anew at each start."""
    return {"name": entry.name, "type": entry.type, "channels": entry.channels}


def _read() -> list[dict[str, Any]]:
    if not _file().exists():
        return []
    try:
        content = json.loads(_file().read_bytes())
        if content["format"] != FORMAT:
            raise DipolarError(_DAMAGED)
        if content["version"] > VERSION:
            raise DipolarError("a newer Dipolar wrote these options for streams. Update Dipolar to use them")
        return [{"stream": stored["stream"], "options": stored["options"]} for stored in content["streams"]]
    except (ValueError, KeyError, TypeError) as error:
        raise DipolarError(_DAMAGED) from error
