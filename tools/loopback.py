"""Run a command in a network namespace that has only loopback: python -m tools.loopback COMMAND...

Whatever tests or measures liblsl runs this way, so that no stream and no search can reach a real network.
"""

import os
import socket
import struct
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

_ENTERED = "--entered"
_SET_FLAGS, _UP = 0x8914, 0x1  # SIOCSIFFLAGS, IFF_UP


def has_only_loopback() -> bool:
    return [name for _, name in socket.if_nameindex()] == ["lo"]


def require_loopback() -> None:
    if not has_only_loopback():
        raise RuntimeError("this network namespace has more than loopback, so liblsl must not be loaded")


def in_namespace(command: Sequence[str]) -> list[str]:
    # Only root may make a network namespace without a user namespace around it.
    flags = "-n" if _works("-n") else "-rn"
    return _wrapped(flags, command)


def why_not() -> str:
    """Empty where such a namespace can be made."""
    return "" if _works("-n") or _works("-rn") else "`unshare` cannot make a network namespace with only loopback here"


def _wrapped(flags: str, command: Sequence[str]) -> list[str]:
    return ["unshare", flags, sys.executable, "-P", str(Path(__file__).resolve()), _ENTERED, *command]


@cache
def _works(flags: str) -> bool:
    try:
        return subprocess.run(_wrapped(flags, ["true"]), capture_output=True).returncode == 0
    except OSError:
        return False


def main(words: list[str]) -> None:
    if words[:1] != [_ENTERED]:
        sys.exit(why_not() or subprocess.run(in_namespace(words)).returncode)
    import fcntl

    require_loopback()
    with socket.socket() as handle:
        fcntl.ioctl(handle, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP))
    os.execvp(words[1], words[1:])


if __name__ == "__main__":
    main(sys.argv[1:])
