"""The laboratories' recordings of eye state, and the way in which the shipped model is trained on several of them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import JOBS, data_folder
from core.base.progress import silent
from core.design.guess import guess_entry
from core.eye_state.best.model import BestModel
from core.eye_state.segments import Measuring, Segment, gather
from core.recording.model import Recording
from core.recording.montage import SMALL_CAPS
from core.recording.read import find_recordings
from core.recording.select import pick_channels
from core.settings import Settings

# How much a recording counts. eegmat has closed eyes only, and must not teach that its laboratory means closed.
TRAINED_ON = {"eyes": 1.0, "mumtaz": 1.4, "eegmat": 0.3}
SOURCES = (*TRAINED_ON, "fsu", "ganglion", "muse2")
# Three laboratories differ less among themselves than others differ from them, so the odds are toned down.
NEW_LAB_SLOPE = 0.7
CUT_DOWN = {**SMALL_CAPS, "T7, F8, Cz and P4": ("T7", "F8", "Cz", "P4"), "O1 and O2": ("O1", "O2")}
CUT_DOWN["Fp1, Fp2 and Cz"] = ("Fp1", "Fp2", "Cz")


def examples_of(source: str) -> list[Segment]:
    """Each `group` is a person."""
    folder = data_folder("eyes") if source == "eyes" else data_folder("labs") / source
    entries = [guess_entry(file) for file in find_recordings([folder])[0]]
    if source != "eyes":
        entries = [replace(entry, person=entry.path.name.split("_")[0]) for entry in entries]
    items, excluded = gather(entries, Measuring(BestModel, Settings(), jobs=JOBS), silent)
    if excluded:
        raise RuntimeError(f"every recording must count, but {excluded[0].file} does not: {excluded[0].reason}")
    return [replace(item, group=item.entry.person) for item in items]


def has_both_states(items: Iterable[Segment]) -> bool:
    return len({item.label for item in items}) == 2


def fit_for_new_labs(examples: Mapping[str, Sequence[Segment]]) -> BestModel:
    """Its strength and calibration come from leaving a laboratory out, where two have both states; else people."""
    items = [(source, item) for source, own in examples.items() for item in own]
    by_lab = sum(map(has_both_states, examples.values())) > 1
    model = BestModel.fit(
        [item.features for _, item in items],
        np.array([item.label for _, item in items]),
        [source if by_lab else item.group for source, item in items],
        Settings(),
        lambda *step: None,
        final=True,
        shares=np.array([TRAINED_ON[source] for source, _ in items]),
    )
    slope = model.whole.slope.copy()
    slope[0] += np.log(NEW_LAB_SLOPE)
    return replace(model, whole=replace(model.whole, slope=slope))


def left_out_models(examples: Mapping[str, Sequence[Segment]]) -> dict[str, BestModel]:
    """For each source that the shipped model is trained on, one that is trained on the others."""
    studies = [{source: examples[source] for source in TRAINED_ON if source != out} for out in TRAINED_ON]
    return dict(zip(TRAINED_ON, Parallel(n_jobs=JOBS)(map(delayed(fit_for_new_labs), studies)), strict=True))


def on_sites(sites: Sequence[str], recording: Recording) -> Recording:
    return pick_channels(recording, [channel.name for channel in recording.channels if channel.name in sites])


def during(start_s: float, stop_s: float, recording: Recording) -> Recording:
    samples = slice(round(start_s * recording.sfreq), round(stop_s * recording.sfreq))
    return replace(recording, data_uv=recording.data_uv[:, samples], annotations=(), gaps=())


def smaller(recording: Recording) -> Iterator[Recording]:
    """A full cap on fewer channels, for all its length and for 10 s."""
    names = {channel.name for channel in recording.channels}
    if len(names) < 19 or recording.duration_s <= 30:
        return
    for sites in CUT_DOWN.values():
        if names >= set(sites):
            cut = on_sites(sites, recording)
            yield cut
            yield during(0, 10, cut)
