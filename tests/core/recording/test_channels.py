"""Names, types and positions."""

import numpy as np
import pytest

import dipolar
from core.recording.montage import CAP_19, HEADSETS, standard_positions_m
from core.recording.names import identify_channels
from core.recording.personal import is_personal
from core.recording.positions import cap_positions, read_positions
from tests.core.recording.helpers import refusal
from tests.core.recording.writers import CLEAN_UV, LABELS, assert_clean, edf, names, said, saved, signal_uv, types

NUMBERED = [f"Ch{number}" for number in range(1, 20)]
PLACES_M = np.array([standard_positions_m()[name] for name in CAP_19])


def placed(recording):
    return [channel.has_position for channel in recording.channels]


@pytest.mark.parametrize(
    "pattern",
    [
        "EEG {}-Ref",
        "{}-LE",
        "{}-Pz",
        "EEG {}-REF",
        "{}..",
        "{}:A1",
        "{}-M2",
        "{}A2",
        "{}_REF",
        "EEG_{}",
        "EEG{}",
        "{} - Av",
        "EEG {}-AA",
        "{}-Nasion",
        "{} Value",
    ],
)
@pytest.mark.parametrize("case", [str, str.upper])
def test_labels_give_standard_names(read, pattern, case):
    labels = [case(pattern.format(label)) for label in LABELS]
    recording = read(edf(labels=labels))
    assert_clean(recording)
    assert (names(recording), all(placed(recording))) == (list(LABELS), True)
    assert [channel.label for channel in recording.channels] == labels


def test_older_names(read):
    assert names(read(edf(labels=["T3", "T4", "EEG T5-Ref", "t6", "Cz", "Fz"]))) == ["T7", "T8", "P7", "P8", "Cz", "Fz"]


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        ("misc", ["COUNTER", "CQ_AF3", "GYROX", "SpO2", "Accel X", "RAW_CQ", "EEG RESP1-REF", "POL DC01", "Fp1 Imp"]),
        ("misc", ["EEG CM-Pz", "EEG X1-Pz", "EEG X2:-Pz", "EEG X3:S3-Pz", "EEG LE-Pz", "Ax", "ADC_Status"]),
        ("misc", ["QFp1", "QFp2", "QC3", "QC4", "QO1", "QO2", "QP7", "Fp1_Q", "X", "Y", "Event Date"]),
        ("stim", ["TTL", "DIN1", "EEG Mark", "Soft Marker"]),
        ("stim", ["Trigger", "STI 014", "Status", "MARKER", "Event marker"]),
        ("ecg", ["ECG", "EEG EKG1-REF", "ECG ECG2"]),
        ("eog", ["EOG1", "HEO", "VEOG", "LOC-A2", "E1-M2", "EOG-left"]),
        ("emg", ["EMG submental", "Chin1", "LLeg"]),
    ],
)
def test_what_is_no_eeg_is_not_typed_as_eeg(read, kind, labels):
    recording = read(edf([*CLEAN_UV, *signal_uv(len(labels), seed=1)], [*LABELS, *labels]))
    assert_clean(recording)
    assert types(recording)[6:] == [kind] * len(labels)


@pytest.mark.parametrize(
    ("labels", "eeg"),
    [
        ("C3-M2 C4-M1 Cannula Mic Belt Nasal", 2),
        ("Cz E1 E2 E3 E4 E5 Mic", 6),
        ("Cz Pz Oz Fz T1 CB2 X1", 6),
        ("EXG1 EXG2 EXG3 Accel", 3),
        ("Cz Pz EXG1 EXG2", 2),
        ("Temporal Posterior Temp Position", 2),
        ("Electrode Attention Meditation Delta lowAlpha poorSignal", 1),
        ("Ch1 Ch2 Ch3 x y z seq subject", 3),
        ("X1 X2 X3 X4 X5 X6 y", 6),
        ("x", 1),
        ("EEG.AF3 EEG.F7 EEG.FwBufferSize EEG.RawCq", 2),
        ("eegRawValue eegRawValueVolts alphaLow", 1),
        ("Sub1 Sub2 Sub3 Sub4 Sub5 Cz", 6),
        ("Cz Pz ЭКГ 眼电 Метка", 2),
    ],
)
def test_labels_that_tell_nothing_are_read_with_the_others(labels, eeg):
    channels = identify_channels(labels.split(), ["uV"] * len(labels.split()))
    assert [channel.type == "eeg" for channel in channels] == [row < eeg for row in range(len(channels))]


def test_an_unknown_ending_is_a_reference_only_where_all_share_it():
    for labels in ("F3-U F4-V C3-U C4-V", "F3 F4 C3 F3_filt F4_filt C3_filt"):
        channels = identify_channels(labels.split(), ["uV"] * len(labels.split()))
        assert [channel.name for channel in channels] == labels.split()


def test_an_option_finds_a_channel_by_its_label_without_the_prefix(read):
    content = edf(labels=[f"EEG {label}-AA" for label in LABELS])
    assert types(read(content, types={"Fp1-AA": "eog"}))[0] == "eog"


def test_labels_about_the_person_or_the_day():
    personal = ["Subject ID", "subjectID", "PatientName", "date_of_birth", "unix_ts", "Имя", "患者姓名"]
    others = ["Event Id", "Event Date", "Validation Indicator", "Image", "Fp1", "class_name", "EMG submental"]
    assert list(filter(is_personal, personal + others)) == personal


def test_a_label_used_twice(read):
    recording = read(edf(labels=["Fp1", "Fp1", "C3", "C4", "T3", "T7"]))
    assert_clean(recording)
    assert names(recording) == ["Fp1", "Fp1 (2)", "C3", "C4", "T7", "T7 (2)"]
    assert placed(recording) == [True, False, True, True, True, False]


def test_biosemis_a1_is_no_ear_and_its_cap_places_it(read):
    labels = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]
    content = edf(signal_uv(128), labels, bdf=True)
    assert (set(types(read(content))), any(placed(read(content)))) == ({"eeg"}, False)
    capped = read(content, cap="biosemi128")
    assert all(placed(capped))
    assert np.argmax([channel.position_m[2] for channel in capped.channels]) in (0, 1, 32, 64, 96)  # around A1
    assert all(placed(read(edf(labels=["A1", "A2", "C3", "C4", "O1", "O2"]))))


@pytest.mark.parametrize(
    ("labels", "why"),
    [(["Fp1-F7", "F7-T3", "T3-T5", "T5-O1", "Fp2-F8", "F8-T4"], "bipolar pairs"), (NUMBERED[:6], "no standard names")],
)
def test_without_positions_ica_works_and_dipoles_say_why_they_are_off(read, labels, why):
    rng = np.random.default_rng(0)
    rows = ((np.eye(6) + 1.5) @ rng.laplace(0, 2, (6, 2000)).cumsum(axis=1) / 8).round(1)
    recording = read(edf(rows, labels, seconds=20))
    assert (set(types(recording)), any(placed(recording))) == ({"eeg"}, False)
    assert why in said(recording)
    analysis = dipolar.analyze(recording, channels=dict.fromkeys(names(recording), True))
    assert len(analysis.components) >= 2
    assert {component.dipole for component in analysis.components} == {None}
    assert "Dipoles need" in said(analysis)


def test_renaming_places_channels_and_keeps_a_type_that_the_name_does_not_change(read):
    content = edf([*CLEAN_UV, CLEAN_UV[0]], [*NUMBERED[:6], "ECG"])
    recording = read(content, rename=dict(zip(NUMBERED, LABELS, strict=False)) | {"ECG": "heart"})
    assert_clean(recording)
    assert (names(recording), placed(recording)) == ([*LABELS, "heart"], [True] * 6 + [False])
    assert types(read(content, types={"Ch1": "eog"}))[0] == "eog"
    assert "no channel 'Ch9'" in refusal(read, content, rename={"Ch9": "Cz"})


def test_a_headset_names_channels_in_its_order(read):
    recording = read(edf(signal_uv(8), NUMBERED[:8]), cap="cyton")
    assert (names(recording), all(placed(recording))) == (list(HEADSETS["OpenBCI Cyton"]), True)
    assert "6 EEG channels, and the cap" in refusal(read, edf(labels=NUMBERED[:6]), cap="cyton")


def test_a_cap_places_channels_by_name_in_any_order(read):
    cap = cap_positions("biosemi32")
    recording = read(edf(labels=LABELS[::-1]), cap="biosemi32")
    found_m = [recording.own_position_m(row) for row in range(6)]
    np.testing.assert_allclose(found_m, [cap[name] for name in LABELS[::-1]], atol=1e-3)


def position_file(ending, places, labels=NUMBERED):
    rows = [(label, *(f"{value:.9g}" for value in place)) for label, place in zip(labels, places, strict=True)]
    numbers = [" ".join(row[1:]) for row in rows]
    return "\n".join(
        {
            ".tsv": ["name\tx\ty\tz", *map("\t".join, rows), "ECG\tn/a\tn/a\tn/a"],
            ".csv": ["Digitised", "Label;X (mm);Y (mm);Z (mm)", *(";".join(row).replace(".", ",") for row in rows)],
            ".txt": list(map(" ".join, rows)),
            ".sfp": list(map("\t".join, rows)),
            ".elc": ["# ASA", "UnitPosition\tcm", "NumberPositions=\t19", "Positions", *numbers, "Labels", *labels],
            ".ced": ["Number\tlabels\tX\tY\tZ"]
            + [f"1\t{label}\t{y}\t{-x}\t{z}" for label, (x, y, z) in zip(labels, places, strict=True)],
        }[ending]
    )


@pytest.mark.parametrize("ending", [".tsv", ".csv", ".txt", ".sfp", ".elc", ".ced"])
@pytest.mark.parametrize(("per_m", "encoding"), [(1, "utf-8"), (100, "utf-8-sig"), (1000, "utf-16")])
def test_positions_in_any_format_and_unit(read, tmp_path, ending, per_m, encoding):
    file = saved(tmp_path / f"cap{ending}", position_file(ending, per_m * PLACES_M).encode(encoding))
    recording = read(edf(signal_uv(19), NUMBERED), positions=file)
    np.testing.assert_allclose([recording.own_position_m(row) for row in range(19)], PLACES_M, atol=1e-3)


def assert_near_the_standard_sites(recording, within_m):
    assert np.linalg.norm([c.position_m for c in recording.channels] - PLACES_M, axis=1).max() < within_m


@pytest.mark.parametrize("scale", [1 / 0.0254, 1e6, 11])
def test_positions_in_no_known_unit_are_scaled_to_a_head(read, tmp_path, scale):
    file = saved(tmp_path / "cap.tsv", position_file(".tsv", scale * PLACES_M))
    recording = read(edf(signal_uv(19), NUMBERED), positions=file)
    assert_near_the_standard_sites(recording, 0.015)
    assert 0.12 < np.linalg.norm(recording.own_position_m(7) - recording.own_position_m(11)) < 0.2  # T7 to T8


def test_positions_with_other_axes_are_turned_by_their_names(read, tmp_path):
    file = saved(tmp_path / "cap.tsv", position_file(".tsv", PLACES_M[:, [1, 0, 2]] * (1, -1, 1), CAP_19))
    assert_near_the_standard_sites(read(edf(signal_uv(19), CAP_19), positions=file), 0.015)


def test_fiducials_set_the_frame(tmp_path):
    places = np.array([*PLACES_M, (0, 0.1, 0), (-0.08, 0, 0), (0.08, 0, 0)])[:, [1, 0, 2]] * (100, -100, 100) + 7
    file = saved(tmp_path / "cap.sfp", position_file(".sfp", places, [*NUMBERED, "FidNz", "FidT9", "FidT10"]))
    np.testing.assert_allclose(list(read_positions(file).values()), 100 * PLACES_M, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cap.locs", "1 0 0.25 Fz..\n2 90 0.5 T8\n"),
        ("cap.ced", "Number\tlabels\ttheta\tradius\tX\tY\tZ\n1\tFz\t0\t0.25\t\t\t\n2\tT8\t90\t0.5\t\t\t\n"),
    ],
)
def test_polar_positions(tmp_path, name, text):
    places = read_positions(saved(tmp_path / name, text))
    np.testing.assert_allclose([places["Fz"], places["T8"]], [(0, 0.5**0.5, 0.5**0.5), (1, 0, 0)], atol=1e-9)


def test_an_elc_file_that_names_each_position(tmp_path):
    text = "NumberPositions= 2\nUnitPosition mm\nPositions\nFz : 0 60 60\nT8:\t80\t0\t0\nLabels\nFz\tT8\n"
    assert read_positions(saved(tmp_path / "cap.elc", text)) == {"Fz": (0, 60, 60), "T8": (80, 0, 0)}


def test_positions_that_cannot_be_right_are_not_used(read, tmp_path):
    shuffled = np.random.default_rng(0).permutation(PLACES_M)
    file = saved(tmp_path / "cap.tsv", position_file(".tsv", shuffled, CAP_19))
    recording = read(edf(signal_uv(19), CAP_19), positions=file)
    assert_near_the_standard_sites(recording, 1e-9)
    assert "do not fit" in said(recording)
    assert "fewer than 4" in refusal(read, edf(signal_uv(19), NUMBERED), positions=file)
    assert "name, x, y and z" in refusal(read_positions, saved(tmp_path / "notes.tsv", "a\tb\n1\t2\n"))
    assert "line 4" in refusal(read_positions, saved(file, position_file(".tsv", PLACES_M).replace("Ch3\t", "Ch3\tx")))
