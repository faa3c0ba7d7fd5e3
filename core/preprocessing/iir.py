"""Recursive filters as second-order sections, in SciPy's layout, and a way to run them forwards and backwards.

SciPy runs such a filter sample by sample. Here each block of samples takes one matrix product in single precision,
and only the filter's state is handed from block to block. That is twice as fast, and spares the import of
`scipy.signal`, which takes longer than an analysis. The results agree to a hundredth of a microvolt.

Infomax can magnify even that difference beyond the tolerances of docs/methods.md. So where a released preset fits
ICA on the filtered signal, it keeps SciPy's filter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from core.base.arrays import Floats, times

Kind = Literal["highpass", "lowpass"]
_BLOCK = 64  # samples in one matrix product
_FORGOTTEN = 1e-12  # a block's state that has shrunk to this share is not handed on


def butterworth(order: int, corner_hz: float, kind: Kind, sfreq: float) -> Floats:
    """The sections of a Butterworth filter of even `order`, by the bilinear transform."""
    angle, sections = 2 * np.pi * corner_hz / sfreq, []
    for pair in range(order // 2):
        damping = np.sin(angle) * np.sin(np.pi * (2 * pair + 1) / (2 * order))
        if kind == "highpass":
            numerator = np.cos(angle / 2) ** 2 * np.array([1, -2, 1])
        else:
            numerator = np.sin(angle / 2) ** 2 * np.array([1, 2, 1])
        sections.append(np.array([*numerator, 1 + damping, -2 * np.cos(angle), 1 - damping]) / (1 + damping))
    return np.array(sections)


def notch(frequency_hz: float, width_hz: float, sfreq: float) -> Floats:
    """The one section of a notch. `width_hz` lies between its half-power points."""
    gain = 1 / (1 + np.tan(np.pi * width_hz / sfreq))
    middle = -2 * gain * np.cos(2 * np.pi * frequency_hz / sfreq)
    return np.array([[gain, middle, gain, 1, middle, 2 * gain - 1]])


def memory_samples(sos: Floats, share: float) -> int:
    """The number of samples after which only this `share` of the filter's initial state is left."""
    slowest = max(float(np.abs(np.roots(section[3:])).max()) for section in sos)
    return int(np.log(share) / np.log(max(slowest, 0.5)))


def zero_phase(sos: Floats, signals: Floats, pad: int) -> Floats:
    """Filter the rows forwards and backwards, with `pad` samples mirrored at each end; fewer than a row has."""
    samples, blockwise = signals.shape[1], _blockwise(np.asarray(sos, dtype=np.float64).tobytes())
    before, after = signals[:, 1 : pad + 1][:, ::-1], signals[:, samples - 1 - pad : -1][:, ::-1]
    # The filter starts settled at the first value, so more of that value fills the first block and changes nothing.
    filling = np.repeat(signals[:, pad : pad + 1], -(samples + 2 * pad) % _BLOCK, axis=1)
    forwards = blockwise.run(np.concatenate([filling, before, signals, after], axis=1))
    return blockwise.run(forwards[:, ::-1])[:, pad : pad + samples][:, ::-1]


@dataclass(frozen=True, eq=False)
class _Blockwise:
    """What a block's input, and the state before it, give as its output and as the state after it."""

    to_output: Floats  # from the input and the state, side by side
    input_to_state: Floats
    state_to_state: Floats
    constant_gain: float

    def run(self, signals: Floats) -> Floats:
        """Filter the rows forwards, as if each had always had its first value."""
        rows, first = len(signals), signals[:, :1]
        known = np.empty((rows, signals.shape[1] // _BLOCK, len(self.to_output)), dtype=np.float32)
        blocks = np.subtract(signals.reshape(rows, -1, _BLOCK), first[..., None], out=known[..., :_BLOCK])
        states = np.zeros((blocks.shape[1], rows, len(self.state_to_state)))
        states[1:] = times(blocks, self.input_to_state).swapaxes(0, 1)[:-1]
        # Each round doubles the number of earlier blocks that a state takes in.
        reach, carry = 1, self.state_to_state
        while reach < len(states) and np.abs(carry).max() > _FORGOTTEN:
            states[reach:] += times(states[:-reach], carry)
            reach, carry = 2 * reach, carry @ carry
        known[..., _BLOCK:] = states.swapaxes(0, 1)
        filtered = times(known, self.to_output).reshape(rows, -1)
        if self.constant_gain:
            filtered += self.constant_gain * first
        return filtered


@lru_cache(maxsize=16)
def _blockwise(sections: bytes) -> _Blockwise:
    """The matrices of a filter, from its response to an impulse at each sample of a block and entry of the state."""
    sos = np.frombuffer(sections).reshape(-1, 6)
    trials = np.eye(_BLOCK + 2 * len(sos))
    values, states = trials[:, :_BLOCK], trials[:, _BLOCK:]
    for number, (b0, b1, b2, _, a1, a2) in enumerate(sos):
        # Transposed direct form II, but with the sum of its two delays in place of the second. The two themselves
        # nearly cancel where poles lie close to one.
        first, both = states[:, 2 * number], states[:, 2 * number + 1]
        for sample in values.T:
            output = b0 * sample + first
            both += (b0 + b1 + b2) * sample - (1 + a1 + a2) * output
            first[:] = both - b2 * sample + a2 * output
            sample[:] = output
    gain = float(np.prod(sos[:, :3].sum(axis=1) / sos[:, 3:].sum(axis=1)))
    outputs, next_states = values.astype(np.float32), states.astype(np.float32)
    return _Blockwise(outputs, next_states[:_BLOCK], states[_BLOCK:].copy(), gain)


def _scipy_butterworth(order: int, corner_hz: float, kind: Kind, sfreq: float) -> Floats:
    from scipy.signal import butter

    return np.asarray(butter(order, corner_hz, kind, fs=sfreq, output="sos"))


def _scipy_notch(frequency_hz: float, width_hz: float, sfreq: float) -> Floats:
    from scipy.signal import iirnotch, tf2sos

    return np.asarray(tf2sos(*iirnotch(frequency_hz, frequency_hz / width_hz, fs=sfreq)))


def _scipy_zero_phase(sos: Floats, signals: Floats, pad: int) -> Floats:
    from scipy.signal import sosfiltfilt

    return np.asarray(sosfiltfilt(sos, signals.astype(np.float64), padtype="even", padlen=pad))


@dataclass(frozen=True)
class Engine:
    """A way to design filters and to run them."""

    butterworth: Callable[[int, float, Kind, float], Floats]
    notch: Callable[[float, float, float], Floats]
    zero_phase: Callable[[Floats, Floats, int], Floats]


BLOCKWISE = Engine(butterworth, notch, zero_phase)
SCIPY = Engine(_scipy_butterworth, _scipy_notch, _scipy_zero_phase)
