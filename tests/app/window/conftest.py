from dataclasses import replace

import pytest

import dipolar
from core.recording.montage import CAP_19


@pytest.fixture(scope="session")
def people(eyes, tmp_path_factory):
    """Three real people with both states, cut to 19 channels and 25 s. Tests must not change the folder."""
    folder = tmp_path_factory.mktemp("people")
    for person in eyes[:3]:
        for file in person.glob("*.edf"):
            recording = dipolar.pick_channels(dipolar.read_recording(file), CAP_19)
            dipolar.write_recording(replace(recording, data_uv=recording.data_uv[:, : 25 * 160]), folder / file.name)
    return folder
