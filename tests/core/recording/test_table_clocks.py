"""The rate and the gaps that a table's times and its counter give."""

from dataclasses import dataclass

import numpy as np
import pytest

from core.recording.formats.table_clock import read_clock
from tests.core.recording.writers import gaps, said, signal_uv, table

UNIX_S = 1.6e9


@pytest.fixture
def timed(read):
    def opened(times, heading="time", counter=None, above=(), **options):
        rows = [times, *signal_uv(2, len(times), 1), *([] if counter is None else [counter])]
        labels = [heading, "C3 (uV)", "C4 (uV)", "Sample Index"][: len(rows)]
        return read(table(rows, labels, above=above), "rec.csv", **options)

    return opened


def sample_numbers(lengths, pauses):
    return np.arange(sum(lengths)) + np.repeat(np.cumsum([0, *pauses]), lengths)


def stamped(samples, sfreq, rng, packet=1, jitter_s=0.0, style="same"):
    """As a program stamps packets when they arrive: all rows alike, one by one, or dated back at the nominal rate."""
    arrivals_s = samples[packet - 1 :: packet] / sfreq + rng.exponential(1, len(samples) // packet) * jitter_s
    times_s = np.repeat(np.maximum.accumulate(arrivals_s), packet)
    if style == "one by one" and packet > 1:
        return times_s + rng.exponential(3e-5, (len(arrivals_s), packet)).cumsum(axis=1).ravel()
    return times_s - (style == "dated back") * (packet - 1 - np.arange(len(samples)) % packet) / sfreq


@dataclass
class Trial:
    sfreq: float
    times_s: np.ndarray
    lost_s: np.ndarray  # after each row
    within_s: float  # how closely the stamps can show a pause


def trial(seed, stretches_s, pauses_s, rates=(100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 1000), exact=False):
    rng = np.random.default_rng(seed)
    sfreq, count = rng.choice(rates), rng.choice([1, 2, 3, 6, 12])
    packet, jitter_s = (1, 0) if exact else (rng.choice([1, 1, 4, 12, 32]), rng.choice([0, 0.0005, 0.003, 0.01]))
    digits = rng.choice([9, 6, 4] if exact else [9, 6, 3])
    lengths = np.ceil(rng.choice(stretches_s) * rng.uniform(0.7, 1.4, count) * sfreq / packet).astype(int) * packet
    pauses = np.ceil(rng.choice(pauses_s) * rng.uniform(0.7, 1.4, count - 1) * sfreq)
    style = rng.choice(["same", "one by one", "dated back"])
    times_s = stamped(sample_numbers(lengths, pauses), sfreq, rng, packet, jitter_s, style)
    lost_s = np.zeros(len(times_s))
    lost_s[np.cumsum(lengths)[:-1] - 1] = pauses / sfreq
    within_s = 0.5 / sfreq if exact else max(0.11, packet / sfreq / 2) + 3 * jitter_s
    return Trial(sfreq, np.round(times_s + rng.choice([0, UNIX_S + rng.random()]), digits), lost_s, within_s)


def is_right(clock, truth):
    lost_s = np.zeros(len(truth.lost_s))
    lost_s[clock.pauses] = clock.pauses_s - 1 / clock.sfreq
    return abs(clock.sfreq / truth.sfreq - 1) < 0.005 and np.abs(lost_s - truth.lost_s).max() <= truth.within_s


def test_any_clock_gives_the_right_rate_and_gaps_or_a_doubt():
    outcomes = []
    for seed in range(1000):
        truth = trial(seed, [0.5, 1, 2, 5, 20], [0.02, 0.05, 0.2, 0.5, 1, 3, 20, 700])
        clock = read_clock(truth.times_s, 1.0)
        outcomes.append("doubted" if clock.doubt else "right" if is_right(clock, truth) else seed)
    assert set(outcomes) == {"right", "doubted"}
    assert outcomes.count("right") > 500


def test_exact_times_give_the_right_rate_and_gaps_without_a_doubt():
    for seed in range(300):
        truth = trial(seed, [0.4, 1, 5], [0.005, 0.05, 1, 20, 700], rates=(100, 128, 173, 250, 512, 1000), exact=True)
        clock = read_clock(truth.times_s)
        assert (is_right(clock, truth), clock.doubt) == (True, ""), seed


def test_long_stretches_of_packets_give_the_right_rate_and_gaps():
    doubts = 0
    for seed in range(150):
        truth = trial(seed, [20], [1, 20, 700])
        clock = read_clock(truth.times_s, 1.0)
        assert is_right(clock, truth), seed
        doubts += bool(clock.doubt)
    assert doubts <= 3


@pytest.mark.parametrize(("length", "count", "pause_s"), [(128, 12, 1), (256, 6, 20), (64, 10, 0.25)])
@pytest.mark.parametrize("per_s", [1, 1000])
def test_frequent_pauses_are_gaps(timed, length, count, pause_s, per_s):
    recording = timed(sample_numbers([length] * count, [128 * pause_s] * (count - 1)) / 128 * per_s)
    starts_s = [(n + 1) * length / 128 + n * pause_s for n in range(count - 1)]
    assert (recording.sfreq, recording.warnings) == (128, ())
    assert gaps(recording) == [(start_s, pause_s) for start_s in starts_s]


def test_epochs_that_each_start_at_zero_are_joined(timed):
    recording = timed(np.tile(np.arange(-20, 80) / 100, 5))
    assert (recording.sfreq, gaps(recording), recording.joins_s) == (100, [], (1, 2, 3, 4))


def test_stretches_at_different_rates_are_doubted_and_the_user_may_choose(timed):
    rates = (255.9, 256.2, 253.1, 260, 237.3)
    times = np.concatenate([UNIX_S + 50 * n + np.arange(600) / rate for n, rate in enumerate(rates)]).round(3)
    recording = timed(times)
    assert (recording.sfreq, len(recording.gaps)) == (256, 4)
    assert "237.3 to 260 Hz, so 256 Hz and its gaps are doubtful" in said(recording)
    assert timed(times, sfreq=220).sfreq == 220


def test_a_computers_clock_at_an_odd_rate_is_doubted_and_a_counted_one_is_not(timed):
    assert "no usual rate" in said(timed(UNIX_S + np.arange(900) / 173.61))
    recording = timed(np.arange(900) / 173.61)
    assert (recording.sfreq, recording.warnings) == (173.61, ())


def test_packets_that_were_held_up_leave_no_gap(timed):
    times_s = stamped(np.arange(6000), 250, np.random.default_rng(0), 12, 0.005)
    for start_s, stop_s in ((5, 6.5), (12, 12.3), (18, 18.6)):
        times_s[(times_s > start_s) & (times_s < stop_s)] = stop_s
    recording = timed(UNIX_S + times_s)
    assert (recording.sfreq, gaps(recording), recording.warnings) == (250, [], ())


def test_stamps_in_whole_seconds(timed):
    recording = timed(np.floor(UNIX_S + 0.3 + sample_numbers([2000, 2000], [128 * 30]) / 128))
    assert (recording.sfreq, len(recording.gaps)) == (128, 1)
    assert recording.gaps[0].duration_s == pytest.approx(30, abs=0.02)


def test_an_unbroken_counter_outranks_a_jittery_clock(timed):
    samples = np.arange(2500)
    times_s = UNIX_S + samples / 250 + np.random.default_rng(0).normal(0, 0.0006, 2500)
    stated = ["%Sample Rate = 250 Hz"]
    recording = timed(times_s, counter=samples % 256, above=stated)
    assert (recording.duration_s, gaps(recording), recording.warnings) == (10, [], ())

    late_s = times_s + 0.4 * (samples >= 1000)
    recording = timed(late_s, counter=samples % 256, above=stated)
    assert (gaps(recording), "where its sample counter runs on" in said(recording)) == ([], True)
    recording = timed(late_s, counter=(samples + 100 * (samples >= 1000)) % 256, above=stated)
    assert (gaps(recording), recording.warnings) == ([(4, 0.4)], ())


def test_sure_times_outrank_a_line_that_may_be_about_something_else(timed):
    recording = timed(np.arange(400) / 100, above=["# Motion samples per second: 32"])
    assert (recording.sfreq, "suggests a rate of 32 Hz" in said(recording)) == (100, True)


def test_a_count_of_rows_does_not_hide_a_pause(timed):
    assert gaps(timed(sample_numbers([200, 200], [30]) / 100, counter=np.arange(400))) == [(2, 0.3)]


def test_samples_that_only_the_counter_misses_are_warned_of(read):
    def opened(counter):
        return read(table([counter, *signal_uv(2)], ["COUNTER", "C3 (uV)", "C4 (uV)"]), "rec.csv", sfreq=100)

    assert "counter skips in 1 place" in said(opened(sample_numbers([200, 200], [3]) % 128))
    assert opened(np.concatenate([np.arange(128), np.arange(129), np.arange(143)]) % 129).warnings == ()


@pytest.mark.parametrize(
    ("texts", "gap_s"),
    [
        (["2021-03-02 22:00:0{:.2f}", "2021-03-03 01:00:0{:.2f}"], 10_798),
        (["12:59:5{:.2f} PM", "1:00:0{:.2f} PM"], 8),
        (["59:5{:.2f}", "00:0{:.2f}"], 8),
    ],
    ids=["past midnight", "past one", "minutes only"],
)
def test_a_pause_in_times_of_day(timed, texts, gap_s):
    recording = timed([text.format(sample / 100) for text in texts for sample in range(200)])
    assert (recording.sfreq, gaps(recording)) == (100, [(2, gap_s)])


def test_rows_from_before_the_first_stamp_are_no_pause(timed):
    recording = timed(np.where(np.arange(400) < 2, 0, UNIX_S + np.arange(400) / 100))
    assert (recording.sfreq, recording.duration_s) == (100, 4)
