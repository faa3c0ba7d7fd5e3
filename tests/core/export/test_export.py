"""Every export, read back by other programs."""

import csv
from dataclasses import replace
from datetime import datetime

import mne
import numpy as np
import pyedflib
import pytest

import dipolar
from core.export.tables import write_table
from core.eye_state.answer import write_predictions
from core.recording.model import Annotation
from tests.core.recording.helpers import refusal
from tests.core.recording.test_formats import eeglab, save_matlab_5
from tests.core.recording.writers import (
    CLEAN_UV,
    LABELS,
    brainvision,
    edf,
    gaps,
    marks,
    names,
    saved,
    signal_uv,
    table,
    times,
    types,
)

ENDINGS = (".edf", ".bdf", ".fif", ".vhdr", ".set")
PATIENT = "P123 F 02-MAY-1951 Haagse_Harry"


@pytest.fixture
def recording(read):
    """Channels whose sizes differ by 10,000 times, an offset, a flat channel, a trigger, a gap and a patient."""
    lists = times(0, 1, 3, 4)
    lists[0] += "+0.5\x150.25\x14Augen geöffnet, links\x14\0".encode()
    rows, labels = [*CLEAN_UV, CLEAN_UV[0], np.repeat([0, 3, 250, 0], 100)], [*LABELS, "ECG", "Trigger"]
    found = read(edf(rows, labels, lists=lists, kind="EDF+D", patient=PATIENT, each={7: {"unit": ""}}))
    scaled = found.data_uv * np.array([[0.01, 100, 1.2345, 1, 0, 1, 1, 1]], np.float32).T
    scaled[3] += 50_000 * found.recorded()
    return replace(found, data_uv=scaled)


def steps_uv(recording, ending):
    """What the format can resolve when each channel has its own range. Dipolar itself keeps 24 bits."""
    values = recording.data_uv[:, recording.recorded()]
    whole = {".edf": 2**16 - 1, ".bdf": 2**24 - 1}.get(ending, np.inf)
    return (
        np.ptp(values, axis=1) / whole + np.abs(values).max(axis=1) * 2**-23 + 2e-4 * (np.ptp(values, axis=1) == 0)
    )[:, None]


def assert_within_a_step(found, recording, ending):
    errors = np.abs(np.array(found) - recording.data_uv[: len(found)])[:, recording.recorded()]
    assert np.all(errors <= steps_uv(recording, ending)[: len(found)])


@pytest.mark.parametrize("ending", ENDINGS)
def test_mne_reads_the_signal_and_its_annotations(recording, tmp_path, ending):
    dipolar.write_recording(recording, tmp_path / f"out{ending}")
    raw = mne.io.read_raw(tmp_path / f"out{ending}", preload=True, verbose="error")
    assert (raw.ch_names, raw.info["sfreq"], raw.n_times) == (names(recording), 100, 500)
    assert_within_a_step(1e6 * raw.get_data()[:7], recording, ending)
    found = [(a["onset"], a["duration"], a["description"].removeprefix("Comment/")) for a in raw.annotations]
    # The other formats have the codes on a channel that MNE knows.
    codes = {".vhdr": ["Stimulus/S  3", "Stimulus/S250"], ".set": ["3", "250"]}.get(ending, [])
    gap = "BAD_ACQ_SKIP/" if ending == ".vhdr" else "BAD_ACQ_SKIP"
    triggers = [(onset_s, 1, text) for onset_s, text in zip((1, 3), codes, strict=False)]
    assert found == sorted([(0.5, 0.25, "Augen geöffnet, links"), (2, 1, gap), *triggers])
    if ending in (".fif", ".set"):
        places_m = np.array([channel["loc"][:3] for channel in raw.info["chs"][:6]])
        np.testing.assert_allclose(places_m, [recording.own_position_m(row) for row in range(6)], atol=1e-6)


@pytest.mark.parametrize("ending", [".edf", ".bdf"])
def test_pyedflib_reads_edf_and_bdf(recording, tmp_path, ending):
    dipolar.write_recording(recording, tmp_path / f"out{ending}")
    with pyedflib.EdfReader(str(tmp_path / f"out{ending}")) as reader:
        assert_within_a_step([reader.readSignal(row) for row in range(8)], recording, ending)
        assert np.array_equal(reader.readSignal(7)[recording.recorded()], np.repeat([0, 3, 250, 0], 100))
        assert (reader.getSignalLabels(), reader.getPhysicalDimension(0)) == (names(recording), "uV")
        assert list(reader.readAnnotations()[2]) == ["Augen geöffnet, links", "BAD_ACQ_SKIP"]
        assert (reader.getPatientCode(), reader.getStartdatetime()) == ("P123", datetime(2021, 3, 2, 13, 36, 5))


@pytest.mark.parametrize("ending", ENDINGS)
def test_dipolar_reads_its_own_exports(recording, tmp_path, ending):
    recording = replace(recording, joins_s=(4.0,))
    dipolar.write_recording(recording, tmp_path / f"out{ending}")
    again = dipolar.read_recording(tmp_path / f"out{ending}")
    np.testing.assert_allclose(again.data_uv, recording.data_uv, rtol=2e-7, atol=steps_uv(recording, ending).max())
    assert (names(again), types(again), gaps(again), again.joins_s) == (
        names(recording),
        types(recording),
        [(2, 1)],
        (4,),
    )
    assert marks(again)[0] == marks(recording)[0]


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(("sfreq", "samples"), [(128, 1228), (256, 1001), (250.4, 777), (2048, 100), (1000 / 3, 1000)])
def test_any_rate_and_length(read, tmp_path, ending, sfreq, samples):
    recording = read(table(signal_uv(6, samples, 1)), "rec.csv", sfreq=sfreq)
    notes = dipolar.write_recording(recording, tmp_path / f"out{ending}")
    raw = mne.io.read_raw(tmp_path / f"out{ending}", preload=True, verbose="error")
    assert raw.info["sfreq"] == pytest.approx(sfreq, rel=1e-6)
    assert_within_a_step(1e6 * raw.get_data()[:, :samples], recording, ending)
    assert (raw.n_times > samples) == ("samples were added" in "".join(notes))
    assert dipolar.read_recording(tmp_path / f"out{ending}").recorded().sum() == samples
    if ending in (".edf", ".bdf"):
        with pyedflib.EdfReader(str(tmp_path / f"out{ending}")) as reader:
            assert_within_a_step([reader.readSignal(row)[:samples] for row in range(6)], recording, ending)


@pytest.mark.parametrize("name", ["chtypes_edf.edf", "biosemi64.bdf", "duplicate_channel_labels.edf", "test.vhdr"])
@pytest.mark.parametrize("ending", ENDINGS)
def test_real_recordings(data, tmp_path, name, ending):
    recording = dipolar.read_recording(data / "formats" / name)
    dipolar.write_recording(recording, tmp_path / f"out{ending}")
    raw, eeg = mne.io.read_raw(tmp_path / f"out{ending}", verbose="error"), list(recording.eeg)
    assert_within_a_step(1e6 * raw.get_data(eeg), replace(recording, data_uv=recording.data_uv[eeg]), ending)
    if ending in (".edf", ".bdf"):
        with pyedflib.EdfReader(str(tmp_path / f"out{ending}")) as reader:
            found = [reader.readSignal(row) for row in eeg]
        assert_within_a_step(found, replace(recording, data_uv=recording.data_uv[eeg]), ending)


def test_labels_that_edf_cannot_hold_stay_apart(read, tmp_path):
    labels = ["EEG left of the forehead", "EEG left of the forearm", "Лоб", "Темя"]
    recording = read(table(CLEAN_UV[:4], labels), "rec.csv", sfreq=100)
    assert "16 ASCII characters" in dipolar.write_recording(recording, tmp_path / "out.edf")[0]
    with pyedflib.EdfReader(str(tmp_path / "out.edf")) as reader:
        assert reader.getSignalLabels() == ["EEG left of 1", "EEG left of 2", "Ch 3", "Ch 4"]


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_patient_can_be_left_out(recording, tmp_path, ending):
    def gives_away(anonymous):
        folder = tmp_path / str(anonymous)
        folder.mkdir()
        dipolar.write_recording(recording, folder / f"out{ending}", anonymous=anonymous)
        date = mne.io.read_raw(folder / f"out{ending}", verbose="error").info["meas_date"]
        content = b"".join(file.read_bytes() for file in folder.iterdir())
        return (
            b"Haagse" in content or b"P123" in content or b"1951" in content[:256] or bool(date and date.year == 2021)
        )

    assert (gives_away(False), gives_away(True)) == (ending != ".set", False)


def test_the_input_is_never_replaced(tmp_path, cli):
    file, header = saved(tmp_path / "rec.edf", edf()), brainvision(tmp_path)
    saved(tmp_path / "rec.fdt", CLEAN_UV.T.astype("<f4").tobytes())
    save_matlab_5(tmp_path / "rec.set", eeglab(data="rec.fdt"))
    (tmp_path / "link.edf").symlink_to(file)
    (tmp_path / "twin.edf").hardlink_to(file)
    renamed = saved(tmp_path / "renamed.vhdr", header.read_bytes())
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    pairs = [(file, "rec.edf"), (file, "link.edf"), (file, "twin.edf"), (renamed, "rec.vhdr"), ("rec.fdt", "rec.set")]
    for source, target in pairs:
        done = cli("export", tmp_path / source, "-o", tmp_path / target, "--remove", "none")
        assert (done.status, "left alone" in done.errors[0]) == (1, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert "left alone" in refusal(write_table, saved(tmp_path / "other.csv", table()), ["a"], [])


def test_the_signal_comes_without_the_rejected_components(analysis, tmp_path):
    review = dipolar.Review(analysis, {c.index: c.index != 0 for c in analysis.components})
    dipolar.write_recording(dipolar.clean(review, "rejected").recording, tmp_path / "out.bdf")
    rows, unmixing = list(analysis.decomposition.rows), analysis.decomposition.unmixing
    raw = mne.io.read_raw(tmp_path / "out.bdf", preload=True, verbose="error").filter(1, None, verbose="error")
    left = np.std(unmixing @ (1e6 * raw.get_data(rows)), axis=1) / analysis.sources_uv.std(axis=1)
    assert left[0] < 0.3
    assert np.median(left[1:]) > 0.9


def test_mne_loads_the_ica_with_its_maps_sources_and_decisions(analysis, tmp_path):
    review, own = dipolar.Review(analysis, {c.index: c.index != 1 for c in analysis.components}), analysis.decomposition
    dipolar.write_result(review, "ica", tmp_path / "out-ica.fif")
    ica, raw = mne.preprocessing.read_ica(tmp_path / "out-ica.fif"), dipolar.to_mne_raw(analysis.recording)
    assert (list(ica.exclude), ica.ch_names) == ([1], [channel.label for channel in analysis.good_channels])
    np.testing.assert_allclose(ica.get_components()[:, : len(own.unmixing)], own.mixing, atol=1e-4)
    data_uv = analysis.recording.data_uv[list(own.rows)]
    np.testing.assert_allclose(ica.get_sources(raw).get_data()[: len(own.unmixing)], own.unmixing @ data_uv, atol=1e-2)
    cleaned_uv = 1e6 * ica.apply(raw, verbose="error").get_data(list(own.rows))
    np.testing.assert_allclose(cleaned_uv, data_uv - own.mixing[:, [1]] @ own.unmixing[[1]] @ data_uv, atol=1e-2)


def rows_of(file):
    with file.open(encoding="utf-8", newline="") as content:
        return list(csv.DictReader(content, delimiter="\t" if file.suffix == ".tsv" else ","))


def test_tables_hold_the_analysis(analysis, tmp_path):
    review = dipolar.Review(analysis, {0: False})
    for what, name in (("dipoles", "d.csv"), ("channels", "c.tsv"), ("features", "f.csv")):
        dipolar.write_result(review, what, tmp_path / name)
    singles = [row for row in rows_of(tmp_path / "d.csv") if row["dipole"] == "single"]
    found_mm = [[float(row[f"head_{axis}_mm"]) for axis in "xyz"] for row in singles]
    np.testing.assert_allclose(found_mm, [c.dipole.position_mm for c in analysis.components], atol=1e-3)
    assert (singles[0]["accepted"], singles[0]["decided_by"]) == ("False", "user")
    channels = rows_of(tmp_path / "c.tsv")
    assert [row["name"] for row in channels if row["used"] == "True"] == [c.name for c in analysis.good_channels]
    (features,) = rows_of(tmp_path / "f.csv")
    assert np.isfinite(np.array(list(features.values()), dtype=float)).sum() == 507
    answer = dipolar.classify(analysis.recording)
    write_predictions([answer], tmp_path / "p.csv")
    (row,) = rows_of(tmp_path / "p.csv")
    assert (row["state"], float(row["p_closed"])) == (answer.state, pytest.approx(answer.p_closed, rel=1e-6))


def test_text_from_a_file_stays_text_in_a_cell(cli, tmp_path):
    labels = ["=1+1", "+A1", "-2", "@SUM(A1)", 'a,"b', "left"]
    file = saved(tmp_path / "rec.edf", edf(signal_uv(seconds=12), labels, seconds=12))
    assert cli("export", file, "--what", "channels", "-o", tmp_path / "out.csv").status == 0
    assert [row["label"] for row in rows_of(tmp_path / "out.csv")] == [
        *(f"'{text}" for text in labels[:4]),
        *labels[4:],
    ]
    write_table(tmp_path / "out.csv", ["text", "number"], [["\t=1", -2.5]])
    assert rows_of(tmp_path / "out.csv") == [{"text": "'\t=1", "number": "-2.5"}]


@pytest.mark.parametrize("ending", ENDINGS)
def test_odd_annotations_cost_no_export(recording, tmp_path, ending):
    odd = (
        Annotation(-1, 0, "early"),
        Annotation(1, -1, "two\nlines\x14"),
        Annotation(4.5, 60, "long"),
        Annotation(9, 0, ""),
    )
    dipolar.write_recording(replace(recording, annotations=odd), tmp_path / f"out{ending}")
    found = mne.io.read_raw(tmp_path / f"out{ending}", verbose="error").annotations
    assert {1, 4.5} <= set(found.onset)


@pytest.mark.parametrize("ending", ENDINGS)
def test_gaps_at_both_ends_keep_the_length(read, tmp_path, ending):
    rows = np.where((np.arange(400) < 100) | (np.arange(400) >= 300), np.nan, CLEAN_UV)
    recording = read(table([np.arange(400) / 100, *rows], ["time", *LABELS]), "rec.csv")
    dipolar.write_recording(recording, tmp_path / f"out{ending}")
    again = dipolar.read_recording(tmp_path / f"out{ending}")
    assert (again.duration_s, gaps(again)) == (4, [(0, 1), (3, 1)])
