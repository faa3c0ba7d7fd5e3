import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import dipolar
from core.base import samples
from core.preprocessing.spans import span_mask
from core.recording.model import Annotation
from core.study.bands import BANDS_HZ, bands_text, parse_bands
from core.study.regions import region_rows
from core.study.table import study_rows
from dipolar import DipolarError, MeasuredSignal, Review, Settings, measure, spectra_of
from tests.core.study.planted import CAP, noise_uv, planted_study, spectra_of_signal, spectra_with


def by_mne(recording, names, start_s=0.0, stop_s=None):
    raw = dipolar.to_mne_raw(recording).pick(names).crop(start_s, stop_s, include_tmax=stop_s is None)
    window = round(2 * recording.sfreq)
    found = raw.compute_psd(n_fft=window, n_overlap=window // 2, window="hann", verbose="error")
    density, hz = found.get_data() * 1e12, found.freqs
    return np.transpose([density[:, (hz >= low) & (hz < high)].sum(axis=1) * 0.5 for low, high in BANDS_HZ.values()])


def powers(measures):
    return np.array([list(bands.values()) for bands in measures.band_power_uv2.values()])


@pytest.fixture(scope="module")
def recording():
    return dipolar.simulate(state="open", seed=2, channels=19, duration_s=30, bad_channels=1).recording


@pytest.fixture(scope="module")
def review(recording):
    return Review(dipolar.analyze(recording))


@pytest.mark.parametrize(
    "chosen", [{}, {"remove": "none"}, {"reference": "average", "interpolate": True}, {"reference": ["Cz"]}]
)
def test_band_powers_are_mnes_of_the_cleaned_signal(review, chosen):
    spectra = spectra_of(review, signal=MeasuredSignal(**chosen))
    measures = measure(spectra)
    assert len(spectra.channels) == 18 + ("interpolate" in chosen) - (chosen.get("reference") == ["Cz"])
    assert bool(spectra.removed) == (chosen.get("remove") != "none")
    expected = by_mne(dipolar.clean(review, **chosen).recording, list(measures.band_power_uv2))
    np.testing.assert_allclose(powers(measures), expected, rtol=1e-3)


def test_a_crop_is_measured_where_it_lies_and_the_analysis_filters_leave_no_trace(recording):
    settings = Settings(crop_s=(7, 27), highpass_hz=4, lowpass_hz=20, notch_hz=10)
    measures = measure(spectra_of(Review(dipolar.analyze(recording, settings)), signal=MeasuredSignal(remove="none")))
    assert (measures.seconds, measures.aperiodic_hz) == (20, (2, 40))
    np.testing.assert_allclose(powers(measures), by_mne(recording, list(measures.band_power_uv2), 7, 27), rtol=1e-3)


def test_labels_and_bad_stretches_pick_the_windows_in_any_blocks(recording, monkeypatch):
    marks = (Annotation(0, 10, "eyes open"), Annotation(10, 20, "eyes closed"), Annotation(22, 8, "BAD_cable"))
    spoiled_uv = recording.data_uv + 300 * np.sin(np.arange(4800)) * (np.arange(4800) >= 22 * 160)
    review = Review(dipolar.analyze(replace(recording, data_uv=spoiled_uv.astype(np.float32), annotations=marks)))
    monkeypatch.setattr(samples, "BLOCK_VALUES", 20_000)
    spectra = spectra_of(review, signal=MeasuredSignal(remove="none"))
    assert {label: own.seconds for label, own in spectra.conditions.items()} == {"all": 22, "open": 10, "closed": 12}
    rows, names = measure(spectra).rows, [channel.name for channel in spectra.channels]
    for label, (start_s, stop_s) in {"all": (0, 22), "open": (0, 10), "closed": (10, 22)}.items():
        found = [row.value for row in rows if (row.label, row.level, row.measure) == (label, "channel", "power")]
        np.testing.assert_allclose(found, by_mne(recording, names, start_s, stop_s).ravel(), rtol=1e-3)


def test_a_components_power_is_what_it_adds_to_the_channels(review):
    component, found = review.kept[0], review.analysis.decomposition
    source_uv = found.unmixing[component.index] @ review.analysis.recording.data_uv[list(found.rows)]
    added_uv = np.outer(found.mixing[:, component.index], source_uv)
    expected = signal.welch(added_uv - added_uv.mean(axis=0), 160, nperseg=320)[1].mean(axis=0)
    np.testing.assert_allclose(spectra_of(review).whole.components[0], expected, rtol=1e-3)
    rejected = spectra_of(review.decide(component.index, False))
    assert component.index in rejected.removed
    assert component.index not in [own.index for own in rejected.components]


def test_an_odd_rate_gives_the_same_frequencies(recording):
    slower = replace(recording, sfreq=159.7)
    assert np.array_equal(spectra_of(Review(dipolar.analyze(slower))).frequencies_hz[:100], np.arange(100) / 2)


def test_too_little_signal_is_an_error(recording):
    spans = [(start_s, 0.5, True) for start_s in np.arange(1.5, 30, 2)]
    with pytest.raises(DipolarError, match="no usable stretch lasts 2 s"):
        spectra_of(Review(dipolar.analyze(recording, spans=spans)))


def test_the_peak_and_the_exponent_are_found_and_no_peak_where_there_is_none():
    rng = np.random.default_rng(0)
    for exponent, peak_hz in zip(np.linspace(0.5, 2.5, 12), np.linspace(7.4, 12.6, 12), strict=True):
        found = measure(spectra_of_signal(noise_uv(rng, exponent, peak_hz, channels=4)))
        assert found.alpha_peak_hz == pytest.approx(peak_hz, abs=0.25)
        assert (found.aperiodic_exponent, found.aperiodic_offset) == pytest.approx((exponent, 2), abs=0.1)
        for seconds, other_hz in ((10, None), (60, None), (60, 5), (60, 16)):
            assert measure(spectra_of_signal(noise_uv(rng, exponent, other_hz, 4, seconds))).alpha_peak_hz is None


@pytest.mark.parametrize(
    ("order", "edge_hz", "kind", "stated"),
    [
        (4, 30, "lowpass", False),
        (12, 25, "lowpass", False),
        (2, 35, "lowpass", True),
        (4, 3, "highpass", False),
        (2, 2, "highpass", True),
    ],
)
def test_the_fit_keeps_off_a_filter_in_the_file(order, edge_hz, kind, stated):
    data_uv = noise_uv(np.random.default_rng(1), 1.5, 10, channels=19, seconds=120)
    data_uv = signal.sosfiltfilt(signal.butter(order, edge_hz, kind, fs=128, output="sos"), data_uv)
    found = measure(spectra_of_signal(data_uv, **({f"{kind}_hz": edge_hz} if stated else {})))
    assert found.aperiodic_exponent == pytest.approx(1.5, abs=0.1)
    weakened = "gamma" if kind == "lowpass" else "delta"
    assert weakened in found.notes[0]
    assert {row.note for row in found.rows if row.band == weakened} == {"filtered"}


def test_a_narrow_band_has_no_exponent_and_its_shoulder_is_no_peak():
    data_uv = noise_uv(np.random.default_rng(1), 2.0, channels=19)
    sos = signal.butter(5, (7, 25), "bandpass", fs=128, output="sos")
    found = measure(spectra_of_signal(signal.sosfiltfilt(sos, data_uv)))
    assert (found.aperiodic_exponent, found.alpha_peak_hz) == (None, None)
    assert all(row.note == "filtered" for row in found.rows if row.value is None)


def test_a_missing_peak_says_why_and_a_found_one_has_no_note():
    rng = np.random.default_rng(1)
    found = measure(spectra_of_signal(np.vstack([noise_uv(rng, 1.0), noise_uv(rng, 1.0, 10)])))
    notes = {row.name: row.note for row in found.rows if row.measure == "alpha_peak"}
    assert (notes["O1"], notes["O2"]) == ("no peak", "")


def test_the_wide_table_holds_the_long_ones_values_in_a_row_for_each_recording_and_label(tmp_path):
    study = planted_study(3)[:5]
    first, last = study[0], study[-1]
    without_fp1 = replace(first.whole, channels=first.whole.channels[1:])
    study[0] = replace(first, channels=CAP[1:], whole=without_fp1, by_label={"open": without_fp1})
    study[-1] = replace(last, by_label={"open": replace(last.whole, seconds=20.0)})
    bands = {"alpha": (8, 13), "low beta": (13, 20), "Low-Beta": (13, 16)}
    dipolar.write_measures(study, tmp_path / "wide.csv", bands, wide=True)
    with (tmp_path / "wide.csv").open(encoding="utf-8") as table:
        wide = {(row["file"], row["label"]): row for row in csv.DictReader(table)}
    assert [(row["person"], row["label"], row["seconds"]) for row in wide.values()] == [
        *((person, label, "60") for person in ("p0", "p1") for label in ("open", "closed")),
        ("p2", "all", "60"),
        ("p2", "open", "20"),
    ]
    opened = wide["p0_open.edf", "open"]
    assert all(heading.isidentifier() and "IC" not in heading for heading in opened)
    assert (opened["power_alpha_Fp1"], wide["p2_open.edf", "all"]["alpha_reactivity_O1"]) == ("", "")
    assert "no peak" in opened["notes"]
    assert "alpha_peak_occipital" in opened["notes"]
    for row in study_rows(study, bands):
        if row.level == "component" or row.value is None:
            continue
        band = {"low beta": "low_beta", "Low-Beta": "Low_Beta"}.get(row.band, row.band)
        parts = (row.measure, band if row.file else "", row.name.replace("/", "_"), "2" * (band == "Low_Beta"))
        line = wide[row.file, row.label] if row.file else wide[f"{row.person}_closed.edf", "closed"]
        assert float(line["_".join(filter(None, parts))]) == pytest.approx(row.value)


def test_bands_beyond_the_rate_or_on_the_mains_say_so():
    spectra = spectra_of_signal(noise_uv(np.random.default_rng(1), 1.0), mains_hz=50.0)
    found = measure(spectra, {"high": (55, 90), "gamma": (30, 55)})
    assert found.band_power_uv2["O2"]["high"] is None
    assert found.notes == ("Mains interference adds to the power in gamma.", "Its rate is too low for high.")


def test_an_alpha_peak_on_a_line_of_interference_says_so(data):
    file = data / "labs" / "mumtaz" / "mumtaz01_closed.edf"
    recording = dipolar.read_recording(file)
    time_s = np.arange(recording.data_uv.shape[1]) / recording.sfreq
    hum_uv = 60 * np.sin(2 * np.pi * 12 * time_s) + 30 * np.sin(2 * np.pi * 24 * time_s)
    gains = np.linspace(0.5, 1.5, len(recording.channels))[:, None]
    hummed = replace(recording, data_uv=(recording.data_uv + gains * hum_uv).astype(np.float32))
    for own, note in ((recording, ""), (hummed, "interference")):
        analysis = dipolar.analyze(own)
        assert any("may be interference" in component.kind_reason for component in analysis.components) == bool(note)
        found = measure(spectra_of(Review(analysis), signal=MeasuredSignal(remove="none")))
        (peak,) = [row for row in found.rows if (row.name, row.measure) == ("posterior", "alpha_peak")]
        assert (peak.note, abs(peak.value - 12) < 0.3) == (note, bool(note))
        powers = {row.band: row.note for row in found.rows if (row.name, row.measure) == ("all", "power")}
        assert (powers["theta"], powers["alpha"], powers["beta"]) == ("", note, note)
        assert any("pass for its peak" in sentence for sentence in found.notes) == bool(note)


def test_relative_power_asymmetry_and_regions():
    density = np.ones((19, 129))
    density[[channel.name for channel in CAP].index("F4")] = 3
    found = measure(spectra_with(density))
    values = {(row.name, row.measure, row.band): row.value for row in found.rows}
    assert found.frontal_asymmetry == pytest.approx(np.log(3))
    assert values["F4", "relative_power", "alpha"] == pytest.approx(5 / 44)
    assert values["frontal", "power", "alpha"] == pytest.approx(5 * 9 / 7)
    regions = {region: {CAP[row].name for row in rows} for region, rows in region_rows(CAP).items()}
    assert (regions["occipital"], regions["temporal"]) == ({"O1", "O2"}, {"T7", "T8"})


@pytest.mark.parametrize("shared", [False, True])
def test_reactivity_pairs_a_persons_recordings_and_a_component_only_with_itself(shared):
    study = planted_study(3, shared=shared)[:5]
    rows = [row for row in study_rows(study[::-1]) if row.measure == "alpha_reactivity"]
    assert {row.person for row in rows} == {"p0", "p1"}
    assert sum(row.level == "component" for row in rows) == 6 * shared
    open_uv2, closed_uv2 = (spectra.whole.channels[-1, 16:26].sum() for spectra in study[:2])
    (row,) = [row for row in rows if (row.person, row.name) == ("p0", "O2")]
    assert (row.value, row.seconds) == pytest.approx(((closed_uv2 - open_uv2) / closed_uv2, 120))


@pytest.mark.parametrize("text", ["", "alpha", "a=13-8", "a=8-13,a=1-4", "a=0-4", "a=8.1-8.3", "a=8-900"])
def test_wrong_bands_are_refused(text):
    assert parse_bands(bands_text(BANDS_HZ)) == BANDS_HZ
    with pytest.raises(DipolarError, match="band"):
        parse_bands(text)


def test_real_recordings_agree_with_specparam_and_show_a_planted_peak(eyes):
    from specparam import SpectralModel

    for file in sorted(eyes[1].glob("*.edf")):
        recording = dipolar.read_recording(file)
        analysis = dipolar.analyze(recording)
        spectra = spectra_of(Review(analysis))
        peer = SpectralModel(peak_width_limits=(1, 8), max_n_peaks=6, min_peak_height=0.1, verbose=False)
        peer.fit(spectra.frequencies_hz, spectra.whole.channels.mean(axis=0).astype(float), [2, 40])
        assert measure(spectra).aperiodic_exponent == pytest.approx(peer.get_params("aperiodic")[1], abs=0.1)
    usable_uv = recording.data_uv[:19, ~span_mask(recording, analysis.bad_spans)][:, :8000]
    planted_uv = usable_uv + 60 * np.sin(2 * np.pi * 8.3 * np.arange(8000) / 160)
    assert measure(spectra_of_signal(planted_uv, 160)).alpha_peak_hz == pytest.approx(8.3, abs=0.25)
