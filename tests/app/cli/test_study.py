import base64
import csv
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import dipolar
from core.design.guess import guess_entry
from tests.app.cli.test_report import Page
from tests.core.study.planted import planted_study


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(autouse=True)
def one_cache(home, cache, monkeypatch):
    monkeypatch.setenv("DIPOLAR_HOME", str(cache))


def rows(file, delimiter=","):
    with file.open(encoding="utf-8") as table:
        return list(csv.DictReader(table, delimiter=delimiter))


def svg_text(file):
    return " ".join(ElementTree.parse(file).getroot().itertext())


def test_measure_prints_its_keys_and_writes_the_same_as_a_table(cli, study, tmp_path):
    (tmp_path / "empty.edf").touch()
    for _ in range(2):  # the second replaces the table of the first
        run = cli("measure", study, tmp_path / "empty.edf", "-o", tmp_path / "m.csv", "--jobs", 1, "--json")
        assert (run.status, len(run.errors), len(run.records)) == (1, 1, 8)
    record, table = run.records[0], rows(tmp_path / "m.csv")
    assert record["file"].endswith("s1_closed.edf")
    assert 9 < record["alpha_peak_hz"] < 12
    assert 0.5 < record["aperiodic_exponent"] < 2.5
    assert list(record["band_power_uv2"]["Cz"]) == ["delta", "theta", "alpha", "beta", "gamma"]
    assert not set(record["bad_channels"]) & set(record["band_power_uv2"])
    keys = [tuple(row[key] for key in ("person", "file", "label", "level", "name", "measure", "band")) for row in table]
    assert len(set(keys)) == len(keys)
    row = table[keys.index(("s1", record["file"], "closed", "channel", "Cz", "power", "alpha"))]
    assert float(row["value"]) == pytest.approx(record["band_power_uv2"]["Cz"]["alpha"])
    assert float(row["seconds"]) == record["seconds"]
    reactive = [row for row in table if (row["measure"], row["name"]) == ("alpha_reactivity", "occipital")]
    assert [float(row["value"]) > 0.5 for row in reactive] == [True] * 4

    assert cli("measure", study, "--wide", "-o", tmp_path / "w.csv", "--jobs", 1).status == 0
    wide = rows(tmp_path / "w.csv")
    assert (len(wide), wide[0]["person"], wide[0]["label"]) == (8, "s1", "closed")
    assert wide[0]["power_alpha_Cz"] == row["value"]


def test_a_table_of_labels_and_own_bands_and_text_stays_text(cli, study, tmp_path):
    (tmp_path / "labels.csv").write_text("file,label,person\ns1_open.edf,closed,=1+1\n")
    words = ("measure", study / "s1_open.edf", "--labels", tmp_path / "labels.csv", "--bands", "@mu=9-11.5")
    run = cli(*words, "-o", tmp_path / "m.tsv")
    assert (run.status, "occipital" in run.out) == (0, True)
    first = rows(tmp_path / "m.tsv", "\t")[0]
    assert [first[key] for key in ("person", "label", "band", "high_hz")] == ["'=1+1", "closed", "'@mu", "11.5"]
    assert cli(*words, "-o", tmp_path / "labels.csv").status == 2
    assert (tmp_path / "labels.csv").read_text().endswith("=1+1\n")


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("measure s1_open.edf --bands alpha=13-8", 2),
        ("measure s1_open.edf --aperiodic 10,20", 2),
        ("measure s1_open.edf --reference Nowhere", 1),
        ("measure s1_open.edf -o m.xlsx", 1),
        ("measure s1_open.edf --wide", 2),
        ("measure missing.edf -o m.csv", 1),
        ("cluster missing.dipolar", 1),
        ("compare s1_open.edf --between open,open", 2),
        ("compare s1_open.edf s2_closed.edf", 1),
        ("report s1_open.edf -o r.html --figures s1_open.edf", 1),
    ],
)
def test_a_wrong_call_writes_nothing(cli, study, monkeypatch, words, status):
    monkeypatch.chdir(study)
    run = cli(*words.split())
    assert (run.status, len(run.errors), len(list(study.iterdir()))) == (status, status == 1, 8)


def test_cluster_and_compare_find_the_simulated_sources(cli, study, tmp_path):
    (found,) = cli("cluster", study, "-o", tmp_path / "c.csv", "--jobs", 1, "--json").records
    occipital = found["clusters"][0]
    assert (occipital["region"].split()[1], occipital["kind"], occipital["people"]) == ("occipital", "alpha", 4)
    assert sorted(np.sign(own["mni_mm"][0]) for own in found["clusters"] if own["kind"] == "mu") == [-1, 1]
    assert sum(row["cluster"] == "1" for row in rows(tmp_path / "c.csv")) == len(occipital["members"])
    words = ("compare", study, "--between", "closed,open", "--bands", "alpha=8-13", "--jobs", 1)
    run = cli(*words, "-o", tmp_path / "e.csv", "--json")
    effect = next(own for own in run.records[0]["effects"] if own["name"] == "occipital")
    assert (effect["difference_db"] < -6, effect["p"], effect["significant"]) == (True, 1 / 8, False)
    assert "no test can reach 5%" in run.err
    assert len(rows(tmp_path / "e.csv")) == len(run.records[0]["effects"])
    for named in (rows(tmp_path / "e.csv")[0], run.records[0]):
        assert ("permutation" in named["test"], "maximum statistic" in named["correction"]) == (True, True)
    assert "Open minus closed, in 4 people" in cli(*words).out


def test_a_projects_report_holds_the_study_and_exports_its_figures(cli, study, tmp_path):
    project, folder = dipolar.Project(tmp_path / "p.dipolar"), tmp_path / "figures"
    files = [shutil.copy(file, tmp_path) for file in sorted(study.glob("s[12]*"))]
    project.add_entries(replace(guess_entry(tmp_path / file), person=f"Muster{i // 2}") for i, file in enumerate(files))
    words = ("-o", tmp_path / "r.html", "--figures", folder, "--clusters", 2, "--bands", "<b>$a$=8-13", "--anonymous")
    assert cli("report", project.path, *words, "--jobs", 1).status == 0
    page = Page(tmp_path / "r.html")
    for text in ("Alpha reactivity", "Closed minus open, in 2 people", "Corrected p", "soft k-means", "<b>$a$ 8-13 Hz"):
        assert text in page.text
    assert "Muster" not in page.text
    assert "s1_" not in page.text
    shown = {base64.b64decode(link.partition(",")[2]) for link in page.links if link.startswith("data:image/svg")}
    assert shown == {file.read_bytes() for file in folder.iterdir()}
    assert {"measures", "cluster_1", "comparison_maps", "comparison_effects"} < {file.stem for file in folder.iterdir()}
    assert "<b>$a$ (8-13 Hz)" in svg_text(folder / "comparison_maps.svg")


def test_figures_without_positions_replace_those_of_before_and_nothing_else(tmp_path):
    study = planted_study(2)
    (first,) = dipolar.write_figures(study[:1], tmp_path)
    shutil.copy(first, tmp_path / "cluster_9.svg")
    (tmp_path / "cluster_8.svg").write_text("the user's own")
    channels = tuple(replace(channel, position_m=None) for channel in study[0].channels)
    components = tuple(replace(component, centred_m=None) for component in study[0].components)
    written = dipolar.write_figures([replace(own, channels=channels, components=components) for own in study], tmp_path)
    assert [file.stem for file in written] == ["measures", "comparison_spectra", "comparison_effects"]
    assert set(tmp_path.iterdir()) == {*written, tmp_path / "cluster_8.svg"}
    assert "Scalp, all (n = 2)" in svg_text(written[-1])
