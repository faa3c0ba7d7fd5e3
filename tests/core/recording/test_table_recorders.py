"""The tables of particular recorders, and what a table says of the person and the day."""

from datetime import datetime

import numpy as np
import pytest

import dipolar
from core.recording.formats.table import read_table
from core.recording.formats.table_layout import MAX_TABLE_BYTES
from core.recording.montage import HEADSETS
from core.recording.options import MissingOption, ReadOptions
from tests.core.recording.helpers import peak_bytes, refusal
from tests.core.recording.writers import (
    CLEAN_UV,
    LABELS,
    assert_clean,
    gaps,
    marks,
    names,
    said,
    saved,
    signal_uv,
    table,
    types,
)

SAMPLES = np.arange(400)
TIMES_S = SAMPLES / 100
ZEROS = np.zeros(400)
EIGHT_UV = signal_uv(8)
UNIX_S = 1_614_679_200
START = datetime(2021, 3, 2, 10)


@pytest.fixture
def read(read):
    return lambda content, name="rec.csv", **options: read(content, name, **options)


def cells(**by_row):
    """Blank but in the rows named as r0, r1 and so on."""
    return [by_row.get(f"r{row}", "") for row in SAMPLES]


def eeg_names(recording):
    return [recording.channels[row].name for row in recording.eeg]


def test_openbci_5_has_zeros_for_a_heading(read):
    above = ["%OpenBCI Raw EEG Data", "%Number of channels = 8", "%Sample Rate = 250 Hz", ",".join(["0.0"] * 24)]
    clock = [f"10:00:{sample / 250:06.3f}" for sample in SAMPLES]
    rows = [SAMPLES % 256, *EIGHT_UV, *signal_uv(3, seed=1) / 100, *[ZEROS] * 10, 1000 * UNIX_S + 4 * SAMPLES, clock]
    recording = read(table(rows, None, separator=", ", above=above))
    assert_clean(recording, EIGHT_UV, 250)
    assert (types(recording), recording.start) == (["misc", *["eeg"] * 8, *["misc"] * 13], START)


@pytest.mark.parametrize(("count", "others"), [(4, 3), (8, 0), (8, 1), (8, 3), (16, 3)])
def test_openbcis_first_files_do_not_count_their_channels(read, count, others):
    above = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz"]
    rows = [SAMPLES % 256, *signal_uv(count), *[ZEROS] * others]
    assert_clean(read(table(rows, None, above=above)), signal_uv(count), 250)


@pytest.mark.parametrize(("count", "width"), [(4, 7), (4, 8), (8, 12), (8, 24), (32, 35)])
@pytest.mark.parametrize("numbered", [False, True])
def test_brainflows_boards(read, count, width, numbered):
    others = signal_uv(width - count - 3, seed=1)
    rows = [SAMPLES % 256, *signal_uv(count), *others, UNIX_S + SAMPLES / 256, 5 * (SAMPLES == 128)]
    recording = read(table(rows, list(map(str, range(width))) if numbered else None, separator="\t"))
    assert_clean(recording, signal_uv(count), 256)
    assert (recording.eeg[0], marks(recording), recording.start) == (1, [(0.5, 0, "Marker=5")], START)


@pytest.mark.parametrize("has_header", [False, True])
def test_a_unicorn_needs_only_its_name(read, has_header):
    others = [f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
    labels = [*(f"EEG {n}" for n in range(1, 9)), *others, "Battery Level", "Counter", "Validation Indicator"]
    content = table([*EIGHT_UV, *signal_uv(6, seed=1), ZEROS + 80, SAMPLES, ZEROS + 1], labels if has_header else None)
    recording = read(content, cap="Unicorn")
    assert_clean(recording, EIGHT_UV, 250)
    assert eeg_names(recording) == list(HEADSETS["Unicorn"])
    assert len(recording.warnings) == (not has_header)
    with pytest.raises(MissingOption, match="--cap"):
        read(content)


@pytest.mark.parametrize(("cap", "sfreq"), [("Muse", 256), ("Emotiv EPOC", 128), ("cyton", 250), ("daisy", 125)])
def test_a_headset_with_several_rates_says_which_was_assumed(read, cap, sfreq):
    rows = signal_uv({"Muse": 4, "Emotiv EPOC": 14, "cyton": 8, "daisy": 16}[cap])
    recording = read(table(rows, None), cap=cap)
    assert_clean(recording, rows, sfreq)
    assert (len(recording.warnings), f"{sfreq} Hz was assumed" in said(recording)) == (1, True)
    assert read(table(rows, None), cap=cap, sfreq=500).warnings == ()


def test_a_table_outranks_its_headset(read):
    assert_clean(read(table([TIMES_S, *EIGHT_UV / 1e6], None), cap="Unicorn"), EIGHT_UV)


def test_a_rate_that_the_user_gave_stays_in_the_fingerprint_beside_a_hint(tmp_path):
    for content in (table(EIGHT_UV, None), table(EIGHT_UV, None, above=["samplerate..= 250.000"])):
        assert read_table(saved(tmp_path / "rec.csv", content), ReadOptions(sfreq=250, cap="Unicorn")).rate_is_given


@pytest.mark.parametrize(
    "above",
    [
        ["samplerate..= 100.000", "channels....= 6", "units.......= mV"],
        ["# Sample_Frequency_(Hz) =,100,,,,", "# Aux_Units =,V,,,,", "# Sensor_Data_Units =,mV,,,,"],
        ["Device sampling rate: 100 samples/second", "Data type / unit: EEG / milli-volt (mV)"],
    ],
)
def test_a_rate_and_a_unit_in_a_recorders_own_style(read, above):
    recording = read(table(CLEAN_UV / 1e3, above=above))
    assert_clean(recording)
    assert recording.warnings == ()


def test_a_tables_unit_is_not_its_counters(read):
    recording = read(table([SAMPLES, *CLEAN_UV / 1e3], ["Counter", *LABELS], above=["# Units: mV"]), sfreq=100)
    assert recording.data_uv[0].tolist() == SAMPLES.tolist()


def test_openvibes_events(read):
    codes, durations = cells(r0="32769", r150="770:786", r399="769"), cells(r0="0", r150="4:0", r399="0")
    dates = cells(r0="8", r150="9.5:9.504", r399="21.99")
    labels = ["Time:100Hz", "Epoch", *LABELS, "Event Id", "Event Date", "Event Duration"]
    rows = [8 + TIMES_S + 10 * (SAMPLES >= 200), SAMPLES // 200, *CLEAN_UV, codes, dates, durations]
    recording = read(table(rows, labels))
    assert marks(recording) == [(0, 0, "32769"), (1.5, 4, "770"), (1.504, 0, "786"), (13.99, 0, "769")]
    assert (names(recording), gaps(recording)) == (["Epoch", *LABELS], [(2, 10)])
    assert "missing" not in said(recording)


def test_openvibe_1_has_the_rate_in_a_column(read):
    numbered = [f"Channel {n}" for n in range(1, 7)]
    recording = read(table([*CLEAN_UV, cells(r0="100")], [*numbered, "Sampling Rate"], separator=";"))
    assert_clean(recording)
    assert names(recording) == numbered


def test_mind_monitor_at_one_row_a_second_has_more_events_than_samples(read):
    lines = ["TimeStamp,RAW_TP9,RAW_AF7,Elements", "2021-03-02 09:59:59.900,,,/muse/event/connected"]
    for second in range(30):
        stamp = f"2021-03-02 10:00:{second:02}"
        lines += [f"{stamp}.000,{CLEAN_UV[0, second]},{CLEAN_UV[1, second]}"]
        lines += [f"{stamp}.250,,,/muse/elements/blink", f"{stamp}.500,,,/muse/elements/blink"]
    recording = read("\n".join(lines))
    assert_clean(recording, CLEAN_UV[:2, :30], 1)
    blinks = [(min(second + part, 29), 0, "/muse/elements/blink") for second in range(30) for part in (0.25, 0.5)]
    assert (marks(recording), recording.start) == ([(0, 0, "/muse/event/connected"), *blinks], START)


def test_mind_monitor_without_its_column_of_events(read):
    lines = table([[f"10:00:{time_s:05.2f}" for time_s in TIMES_S], *CLEAN_UV[:2]], ["TimeStamp", "RAW_TP9", "RAW_AF7"])
    recording = read(lines.replace("10:00:02.00", "10:00:02.00,,\n10:00:02.00"))
    assert_clean(recording, CLEAN_UV[:2])
    assert "only a time were left out (1)" in said(recording)


def test_a_file_from_openbcis_card(read):
    above = ["%OBCI SD Convert - 2021-03-02", "%Sample Rate = 250.0 Hz"]
    assert_clean(read(table([SAMPLES % 256, *EIGHT_UV, *CLEAN_UV[:3] / 100], None, above=above)), EIGHT_UV, 250)


def test_a_spoilt_first_row_is_not_taken_for_the_header(read):
    rows = [TIMES_S, ["oops", *CLEAN_UV[0, 1:]], ["oops", *CLEAN_UV[1, 1:]], CLEAN_UV[2]]
    recording = read(table(rows, ["time", *LABELS[:3]]))
    assert (names(recording), recording.duration_s) == (list(LABELS[:3]), 4)
    assert "Line 2 has 'oops' for Fp1" in said(recording)


def test_a_name_with_a_slip_is_still_the_patient(read):
    recording = read(table([*CLEAN_UV, ["Ann Le", *["Ann Lee"] * 399]], [*LABELS, "name"]), sfreq=100)
    assert (marks(recording), recording.patient) == ([], "Ann Le Ann Lee")


def easy(others):
    rows = [*(1000 * EIGHT_UV).round(), *signal_uv(others, seed=1), 3 * (SAMPLES == 50), 1000 * UNIX_S + 2 * SAMPLES]
    return table(rows, None, separator="\t")


def info(unit="nV", count=8):
    montage = [f"\tChannel {number}: {name}" for number, name in enumerate(HEADSETS["Unicorn"], 1)]
    lines = [f"Number of EEG channels: {count}", "EEG sampling rate: 500 Samples/second", f"EEG units: {unit}"]
    return "\n".join([*lines, "EEG montage: ", *montage, "Accelerometer sampling rate: 100 Samples/second"])


@pytest.mark.parametrize("others", [0, 1, 3, 4])
def test_neuroelectrics(read, tmp_path, others):
    alone = read(easy(others), "rec.easy")
    assert_clean(alone, EIGHT_UV, 500)
    assert "rec.info, which names its channels, is missing" in said(alone)

    file = saved(tmp_path / "rec.info", info())
    recording = read(easy(others), "rec.easy")
    assert_clean(recording, EIGHT_UV, 500)
    assert (eeg_names(recording), types(recording)[8:]) == (list(HEADSETS["Unicorn"]), ["misc"] * others + ["stim"])
    assert (marks(recording), recording.warnings, file in recording.files) == ([(0.1, 0, "Trigger=3")], (), True)


def test_an_info_file_shapes_the_fingerprint_and_must_fit(read, tmp_path):
    def opened(text):
        saved(tmp_path / "rec.info", text)
        return read(easy(0), "rec.easy")

    assert opened(info()).fingerprint == opened(info() + "\nStep name: rest").fingerprint
    assert opened(info()).fingerprint != opened(info("uV")).fingerprint
    assert "too few for the 20 EEG channels of rec.info" in refusal(opened, info(count=20))


def test_emokits_gyroscope_is_no_label(read):
    labels = ["Y", "X", *LABELS, *(f"Q{label}" for label in LABELS)]
    recording = read(table([22 + (CLEAN_UV[0] > 30), ZEROS + 21, *CLEAN_UV, *[ZEROS + 6] * 6], labels), sfreq=100)
    assert_clean(recording)
    assert (set(types(recording)), marks(recording)) == ({"eeg", "misc"}, [])


def test_without_a_header_seconds_and_codes_are_no_eeg(read):
    codes = 769 * (SAMPLES == 100) + 770 * (SAMPLES == 300)
    recording = read(table([SAMPLES // 100, *(CLEAN_UV + 500).round(), codes], None), sfreq=100)
    assert types(recording) == ["misc", *["eeg"] * 6, "stim"]


def test_text_that_labels_nothing_is_not_dropped_in_silence(read):
    recording = read(table([*CLEAN_UV, [f"0x{n:02x}" for n in SAMPLES]], [*LABELS, "packet"]), sfreq=100)
    assert (marks(recording), "The text in packet" in said(recording)) == ([], True)


def test_the_person_and_the_day_are_neither_annotations_nor_channels(read):
    about = {"unix_ts": UNIX_S + TIMES_S, "patient": ["Ann Lee"] * 400, "age": ZEROS + 31, "task": ["rest"] * 400}
    about |= {"DOB": cells(r0="1990-01-05"), "day": ["2021-03-02"] * 400}
    recording = read(table([TIMES_S, *CLEAN_UV, *about.values()], ["time", *LABELS, *about]))
    assert (names(recording), marks(recording)) == (list(LABELS), [(0, 4, "rest")])
    assert (recording.patient, recording.start) == ("Ann Lee age=31 DOB=1990-01-05", START)


@pytest.mark.parametrize(
    ("day", "start", "patient"),
    [("02.03.2021", START, ""), ("2-Mar-2021", START, ""), ("03/02/2021", None, "when=03/02/2021")],
)
def test_a_date_under_any_heading(read, day, start, patient):
    clock = [f"10:00:{time_s:05.2f}" for time_s in TIMES_S]
    recording = read(table([[day] * 400, clock, *CLEAN_UV], ["when", "clock", *LABELS]))
    assert_clean(recording)
    assert (marks(recording), recording.start, recording.patient) == ([], start, patient)


def test_a_personal_column_before_the_eeg_keeps_its_row(read):
    content = table([ZEROS + 17, UNIX_S + TIMES_S, *CLEAN_UV, ZEROS + 31], ["subject", "stamp", *LABELS, "age"])
    recording = read(content)
    assert (recording.sfreq, types(recording)) == (100, ["misc", "misc", *["eeg"] * 6])
    assert names(read(content, types={"age": "misc"}))[-1] == "age"


SCRIPTS = [
    ("cp1251", "Время, мс", "мкВ", "Частота дискретизации: 100 Гц", "глаза закрыты"),
    ("koi8-r", "Время (мс)", "мкВ", "Частота дискретизации: 100 Гц", "глаза закрыты"),
    ("gb18030", "时间(毫秒)", "微伏", "采样率\N{FULLWIDTH COLON}100", "闭眼"),
    ("big5", "時間(毫秒)", "微伏", "取樣頻率: 100", "閉眼"),
    ("cp932", "時間(ミリ秒)", "マイクロボルト", "サンプリング周波数: 100 Hz", "閉眼"),
    ("cp949", "시간(밀리초)", "마이크로볼트", "샘플링 주파수: 100 Hz", "눈 감음"),
]


@pytest.mark.parametrize(("encoding", "time", "unit", "rate", "note"), SCRIPTS, ids=[row[0] for row in SCRIPTS])
def test_other_scripts(read, encoding, time, unit, rate, note):
    labels = [f"{label} ({unit})" for label in LABELS]
    timed = table([10 * SAMPLES, *CLEAN_UV, [note] * 400], [time, *labels, "note"], separator=";").encode(encoding)
    guessed, named = read(timed), read(timed, encoding=encoding)
    for recording in (guessed, named):
        assert_clean(recording)
        assert (eeg_names(recording), marks(recording)) == (list(LABELS), [(0, 4, note)])
    assert (len(guessed.warnings), f"({encoding})" in said(guessed), named.warnings) == (1, True, ())

    for content in (table(labels=labels, above=[rate]), table(labels=[unit] * 6, above=[rate, ",".join(LABELS)])):
        recording = read(content.encode(encoding))
        assert_clean(recording)
        assert (names(recording), len(recording.warnings)) == (list(LABELS), 1)


def test_a_unit_in_another_script_is_converted(read):
    assert_clean(read(table(CLEAN_UV / 1e3, above=["Единицы измерения: мВ"]), sfreq=100))
    assert_clean(read(table(CLEAN_UV / 1e3, [f"{label}_毫伏" for label in LABELS]), sfreq=100))


@pytest.mark.parametrize(
    ("content", "size", "cause"),
    [
        (table([TIMES_S + 1e9 * (SAMPLES > 200), *CLEAN_UV], ["time (s)", *LABELS]), None, "gaps span"),
        (table(above=["# Sampling rate: 1e9 Hz"]), 10**8, "1e+09 Hz"),
        (table(above=["samplerate..= 200000"]), None, "200000 Hz"),
        (table(np.ones((3000, 20)), [f"E{n}" for n in range(3000)]), None, "3000 channels"),
        (table(), MAX_TABLE_BYTES + 1, "tables of up to 2 GB"),
    ],
    ids=["pause", "rate", "loose rate", "columns", "size"],
)
def test_a_table_beyond_the_limits_is_refused_in_little_memory(tmp_path, content, size, cause):
    file, messages = saved(tmp_path / "rec.csv", content), []
    if size:
        with file.open("r+b") as opened:
            opened.truncate(size)
    assert peak_bytes(lambda: messages.append(refusal(dipolar.read_recording, file))) < 20_000_000
    assert cause in messages[0]


def test_zeros_after_a_table_are_padding_and_within_it_damage(read):
    assert_clean(read(table().encode() + bytes(3_000_000), sfreq=100))
    assert "damaged" in refusal(read, table().encode() + bytes(3_000_000) + b"1,2,3,4,5,6\n", sfreq=100)


def test_many_named_columns_in_few_rows_are_not_turned(read):
    rows = signal_uv(600, 0.4)
    assert_clean(read(table(rows, [f"E{n}" for n in range(600)]), sfreq=100), rows)
