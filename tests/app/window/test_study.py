"""From a folder to a study's table and report."""

import csv

from PySide6.QtCore import Qt

from core.study.summary import urgency


def test_triage_share_measure_and_export(user, people, tmp_path):
    window = user.start()
    space, tab = user.space, window.panels.study
    user.open(people)
    user.tab("Study")
    user.wait()
    user.click(user.button(tab, "Share one ICA for each person"))
    user.wait()
    summaries = space.study.summaries
    assert (len(summaries), len({own.decomposition_id for own in summaries.values()})) == (6, 3)
    ranks = [urgency(summaries[number]) for number in space.triage.lines]
    assert ranks == sorted(ranks)

    left, seen = space.triage.left_to_review, set()
    for _ in range(left):
        user.press(Qt.Key.Key_D)
        user.until(lambda: space.opened.review)
        assert window.panels.gallery.isVisible()
        assert space.opened.selected in summaries[space.opened.number].to_review
        seen.add((space.opened.review.analysis.decomposition.id, space.opened.selected))
        user.press(Qt.Key.Key_A)
    user.press(Qt.Key.Key_D)
    assert (len(seen), len({own for own, _ in seen}) > 1) == (left, True)
    assert user.messages == ["No doubtful component is left to review."]

    user.menu("measure")
    tab.bands.setText("alpha=8-12, high beta=20-30")
    user.qtbot.keyClick(tab.bands, Qt.Key.Key_Return)
    user.wait()
    tab.pages.setCurrentWidget(tab.comparison)
    user.wait()
    assert list(tab.comparison.maps.images) == ["alpha", "high beta"]
    effects = {(own.name, own.band): own for own in space.findings.findings.comparison.effects}
    assert effects["occipital", "alpha"].difference_db > 3

    for what, name in (("measures", "measures.csv"), ("report", "study.html"), ("figures", "")):
        user.answer_with(tmp_path / name)
        tab.exports[what].trigger()
        user.wait()
    with (tmp_path / "measures.csv").open(encoding="utf-8-sig") as file:
        powers = [row for row in csv.DictReader(file) if row["measure"] == "power"]
    assert (len({row["file"] for row in powers}), {row["band"] for row in powers}) == (6, {"alpha", "high beta"})
    assert all(words in (tmp_path / "study.html").read_text(encoding="utf-8") for words in ("Cluster 1", "high beta"))
    assert (tmp_path / "comparison_maps.svg").exists()

    tab.pages.setCurrentWidget(tab.clusters)
    user.wait()
    cluster = space.findings.cluster
    assert len(window.panels.brain._content()[0].groups) == len(space.findings.findings.clustering.clusters)
    user.click_row(tab.clusters.members, tab.clusters.members.model().index(len(cluster.members) - 1, 0))
    user.wait()
    member = cluster.members[-1]
    assert (space.opened.recording.path, space.opened.selected) == (member.files[0], member.component.index)
    user.menu("reject")
    user.tab("Study")
    assert (tab.export.isEnabled(), tab.state.text(), user.errors) == (True, "Out of date: click Measure.", [])
