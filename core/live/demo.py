"""A stream without a headset: a recording that plays in a loop, and a simulated person to play."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.base.errors import Cancelled, DipolarError, as_user_error
from core.demo.simulate import simulate
from core.live.replay import replay
from core.recording.model import Annotation, Recording

_EACH_S = 20  # of open eyes, and then of closed
_ROUNDS = 3


def simulated_person() -> Recording:
    """Two minutes in which the eyes are open and closed in turn, with a marker at each change."""
    states = {
        state: simulate(state=state, duration_s=_EACH_S * _ROUNDS, channels=32, bad_channels=1).recording
        for state in ("open", "closed")
    }
    pieces_uv, marks = [], list[Annotation]()
    for number in range(_ROUNDS):
        for state, recording in states.items():
            marks.append(Annotation(float(_EACH_S * len(marks)), 0.0, f"eyes {state}"))
            pieces_uv.append(np.split(recording.data_uv, _ROUNDS, axis=1)[number])
    return replace(states["open"], data_uv=np.hstack(pieces_uv), annotations=tuple(marks))


class Player:
    """Replays a recording in a thread of its own, from when it has a listener until `close`."""

    def __init__(self, recording: Recording, name: str, fail: Callable[[DipolarError], None]) -> None:
        self._recording, self._name, self._fail = recording, name, fail
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._work, name="dipolar-live-replay", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _work(self) -> None:
        try:
            replay(self._recording, self._name, loop=True, wait=True, progress=self._go_on)
        except Cancelled:
            pass
        except Exception as error:
            self._fail(as_user_error(error, self._name))

    def _go_on(self, share: float, text: str) -> None:
        if self._stopping.is_set():
            raise Cancelled
