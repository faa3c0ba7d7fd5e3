from xml.etree.ElementTree import fromstring

import numpy as np

from core.live.buffer import StreamBuffer
from core.live.clock import Run
from core.live.layout import StreamChannels, stream_channels
from core.live.streams import StreamEntry
from core.recording.options import ReadOptions

SITES = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")


def noise(channels, samples, size=20.0):
    return np.random.default_rng(0).normal(0, size, (channels, samples)).astype(np.float32)


def described(labels, kind="EEG", unit="microvolts", sfreq=250.0, dtype="float32", name="headset"):
    """An entry and its header. A number for `labels` gives that many channels without a description."""
    count = labels if isinstance(labels, int) else len(labels)
    channels = "".join(
        f"<channel><label>{label}</label><type>{kind}</type><unit>{unit}</unit></channel>"
        for label in ([] if isinstance(labels, int) else labels)
    )
    header = fromstring(
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count><nominal_srate>{sfreq}"
        f"</nominal_srate><channel_format>{dtype}</channel_format><desc><channels>{channels}</channels></desc></info>"
    )
    return StreamEntry(name, kind, count, sfreq, dtype), header


def layout_of(stream, size=20.0, **options):
    entry, header = stream
    return stream_channels(entry, header, ReadOptions(**options), lambda: noise(entry.channels, 100, size))


def buffer_like(recording):
    return StreamBuffer(StreamChannels(recording, np.ones((len(recording.channels), 1), dtype=np.float32)))


def feed(buffer, data_uv, size=16, lost=0):
    """Returns the cleaned samples that came out."""
    start, due = buffer.stop + lost, []
    for first in range(0, data_uv.shape[1], size):
        values = data_uv[:, first : first + size].T
        due += buffer.add(Run(start + first, values, 100 + (start + first + np.arange(len(values))) / buffer.sfreq))
    return np.hstack([data_uv[:, :0], *(cleaned.data_uv for cleaned in due)])
