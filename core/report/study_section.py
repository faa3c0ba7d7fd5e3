"""The report's part on a study's measures, clusters and comparison."""

import base64
from collections.abc import Iterable, Mapping

from core.base.wording import plural
from core.preprocessing.spectrum import WINDOW_S
from core.report.markup import Markup, faint, folded, joined, table, tag
from core.report.names import Names
from core.report.study import Findings
from core.study.bands import TOTAL_HZ
from core.study.centres import MIN_APART_MM
from core.study.clusters import REACH_MM, Cluster, Clustering
from core.study.compare import EFFECT_HEADINGS, PEOPLE_TO_FIND, Effect, LabelComparison
from core.study.overview import Overview
from core.study.shape import ALPHA_SEARCH_HZ, APERIODIC_HZ, MIN_PEAK_DB
from core.study.spectra import BOTH

_CAPTIONS = {
    "measures": "The mean spectrum over people with its 95% interval, and a dot for each person with the median and "
    "the quartiles. The alpha peak and reactivity are of the parietal and occipital channels, and the rest of all.",
    "clusters": "The members of each cluster, and its number near its centre, in the template brain. n counts people.",
    "comparison_spectra": "Means over people, and their paired difference, with 95% intervals.",
    "comparison_maps": "The mean difference at each channel. The nose is up, and the left is on the left.",
    "comparison_effects": "The difference in each cluster and region of the scalp. n counts people with both labels.",
}
_CLUSTER_HEADINGS = ("Cluster", "Region", "Kind", "MNI (mm)", "Spread (mm)", "People", "Members")


def study_section(findings: Findings, drawn: Mapping[str, str], names: Names) -> Markup:
    parts = [tag("h2", "Measures"), *_measures(findings, drawn)]
    parts += [tag("h2", "Clusters"), *_clusters(findings.clustering, findings.comparison, drawn, names)]
    parts.append(tag("h2", "Comparison"))
    if findings.comparison:
        parts += _comparison(findings.comparison, drawn)
    else:
        parts.append(faint(findings.why_no_comparison))
    return joined(parts)


def _figure(drawn: Mapping[str, str], name: str) -> list[Markup]:
    """A figure as a picture, so that it looks as its file does: on white, and out of reach of the page's styles."""
    if name not in drawn:
        return []
    source = f"data:image/svg+xml;base64,{base64.b64encode(drawn[name].encode(errors='replace')).decode()}"
    caption = _CAPTIONS.get(name)
    picture = tag("img", src=source, alt=caption or "The cluster's mean map, dipoles and spectra", style="width: 100%")
    parts = [picture, tag("figcaption", caption)] if caption else [picture]
    return [tag("figure", *parts, style="margin: 1rem 0")]


def _measures(findings: Findings, drawn: Mapping[str, str]) -> list[Markup]:
    found = findings.overview
    notes = [faint(f"In {plural(count, 'recording')}: {note}") for note, count in found.notes.items()]
    if len(notes) > 3:
        notes = [folded("Filters and mains", *notes)]
    return [tag("p", findings.signal.sentence), *notes, *_figure(drawn, "measures"), _measures_table(found)]


def _measures_table(found: Overview) -> Markup:
    labels = list(found.labels)
    if any(BOTH in own.values for own in found.distributions):
        labels.append(BOTH)
    rows: list[tuple[object, ...]] = [
        ("People", *(found.people.get(label, "") for label in labels)),
        ("Minutes", *(f"{found.seconds[label] / 60:.1f}" if label in found.seconds else "" for label in labels)),
    ]
    for own in found.distributions:
        cells = (own.quartiles(label, found.people.get(label)) if label in own.values else "" for label in labels)
        rows.append((own.title, *cells))
    return table(("Median (quartiles) over people", *(label.capitalize() for label in labels)), rows)


def _place(mni_mm: Iterable[float]) -> str:
    return ", ".join(str(round(value)) for value in mni_mm)


def _clusters(
    clustering: Clustering, comparison: LabelComparison | None, drawn: Mapping[str, str], names: Names
) -> list[Markup]:
    if not clustering.clusters:
        return [faint(note) for note in clustering.notes or ["No place has dipoles from enough people."]]
    rows = [
        (own.number, own.region, own.kind, _place(own.mni_mm), f"{own.spread_mm:.0f}", own.people, len(own.members))
        for own in clustering.clusters
    ]
    parts = [tag("p", clustering.summary), *map(faint, clustering.notes), *_figure(drawn, "clusters")]
    parts.append(table(_CLUSTER_HEADINGS, rows))
    tested = comparison.effects if comparison else ()
    for cluster in clustering.clusters:
        parts += _figure(drawn, f"cluster_{cluster.number}")
        if effects := [own for own in tested if own.cluster == cluster.number]:
            parts.append(folded(_verdict(effects), _effects_table(effects)))
        parts.append(_members(cluster, names))
    return parts


def _verdict(effects: list[Effect]) -> str:
    found = [
        f"{own.band} {own.difference_db:+.1f} dB (dz {own.cells[4]}, corrected p {own.cells[6]})"
        for own in effects
        if own.significant
    ]
    nothing = "no significant difference" if effects[0].people >= PEOPLE_TO_FIND else "too few for a test"
    return f"In the {effects[0].people} people with both labels: {'; '.join(found) or nothing}"


def _members(cluster: Cluster, names: Names) -> Markup:
    rows = [
        (
            names.person(member.person),
            ", ".join(names.file(file or "") for file in member.files),
            f"IC {member.component.index}",
            member.component.kind,
            _place(member.mni_mm),
        )
        for member in cluster.members
    ]
    listing = table(("Person", "Recording", "Component", "Kind", "MNI (mm)"), rows)
    return folded(plural(len(rows), "member"), listing)


def _effects_table(effects: Iterable[Effect]) -> Markup:
    """The table of effects, in which a significant corrected p is bold."""
    rows = [(*own.cells[:-1], tag("b", own.cells[-1]) if own.significant else own.cells[-1]) for own in effects]
    return table(EFFECT_HEADINGS, rows)


def _comparison(comparison: LabelComparison, drawn: Mapping[str, str]) -> list[Markup]:
    parts = [tag("p", comparison.summary), *map(faint, comparison.notes)]
    for name in ("comparison_spectra", "comparison_maps", "comparison_effects"):
        parts += _figure(drawn, name)
    if significant := [effect for effect in comparison.effects if effect.significant]:
        parts += [tag("h3", "Significant differences"), _effects_table(significant)]
    return [*parts, folded(f"All {plural(len(comparison.effects), 'test')}", _effects_table(comparison.effects))]


def study_methods(findings: Findings) -> str:
    bands = ", ".join(f"{name} {_span(edges)}" for name, edges in findings.bands.items())
    sentences = [
        findings.signal.sentence,
        f"Spectra were Welch's, from half-overlapping Hann windows of {WINDOW_S:g} s. The bands were {bands}, each "
        f"without its upper edge, and relative power was a share of {_span(TOTAL_HZ)}.",
        f"The aperiodic exponent and offset came from a line through the log-log spectrum over {_span(APERIODIC_HZ)}, "
        "or the part of it that was clear of a recording's own filters, refitted without the peaks.",
        f"An alpha peak was sought in {_span(ALPHA_SEARCH_HZ)}, and had to stand over both its flanks by "
        f"{MIN_PEAK_DB:g} dB and by four standard errors.",
        "Frontal asymmetry was ln(right) − ln(left) of alpha power at F4 and F3 (else F8 and F7, or AF8 and AF7), and "
        "alpha reactivity was (closed − open) / closed.",
    ]
    if findings.clustering.clusters:
        sentences += [
            "Accepted components were clustered by the MNI position of their dipole alone (of a pair, the stronger), "
            f"with soft k-means from fixed starts; centres within {MIN_APART_MM:g} mm were joined.",
            f"Dipoles over {REACH_MM:g} mm from every centre were left out, as were clusters of under a fifth of the "
            "people. Each decomposition gave a cluster its component nearest to the centre, and each person weighed "
            "the same. A component's power was the mean over channels of its average-referenced projection.",
        ]
    if comparison := findings.comparison:
        sentences.append(
            f"Log band power was compared between {' and '.join(comparison.labels)} within {len(comparison.people)} "
            f"people, by two-sided paired permutation tests ({comparison.permutations:,} swaps of the labels within "
            f"people), corrected over all {len(comparison.effects)} tests of clusters, regions and bands by the "
            "step-down maximum statistic. Effect sizes are Cohen's dz. Intervals are Student's, and are not corrected."
        )
    return " ".join(sentences)


def _span(edges: tuple[float, float]) -> str:
    return f"{edges[0]:g}-{edges[1]:g} Hz"
