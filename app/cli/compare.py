"""`dipolar compare`"""

import argparse
from dataclasses import asdict

from app.cli import studying, values
from app.cli.cluster import cluster_record
from app.cli.console import Console, table
from core.study.clusters import cluster_components
from core.study.compare import CORRECTION, EFFECT_HEADINGS, TEST, LabelComparison, compare_labels
from core.study.permutation import PERMUTATIONS
from core.study.table import write_effects


def add_arguments(parser: argparse.ArgumentParser) -> None:
    studying.add_arguments(parser, "the effects")
    studying.add_bands(parser)
    studying.add_count(parser)
    parser.add_argument(
        "--permutations", type=values.at_least(100), default=PERMUTATIONS, metavar="N", help=f"({PERMUTATIONS})"
    )


def run(options: argparse.Namespace, console: Console) -> None:
    study = list(studying.each_measured(options, console))
    if not study:
        return
    clustering = cluster_components(study, options.clusters)
    comparison = compare_labels(study, bands=options.bands, clustering=clustering, permutations=options.permutations)
    if options.output:
        write_effects(comparison, options.output)
    console.warn(None, [*clustering.notes, *comparison.notes])
    names = [channel.name for channel in comparison.channels]
    record = {
        "labels": comparison.labels,
        "people": len(comparison.people),
        "test": TEST,
        "correction": CORRECTION,
        "permutations": comparison.permutations,
        "effects": [asdict(effect) | {"significant": effect.significant} for effect in comparison.effects],
        "difference_db": {
            name: {band: float(by_channel[row]) for band, by_channel in comparison.difference_db.items()}
            for row, name in enumerate(names)
        },
        "clusters": [cluster_record(cluster) for cluster in clustering.clusters],
        "warnings": [*clustering.notes, *comparison.notes],
    }
    console.result(record, _lines(comparison))


def _lines(comparison: LabelComparison) -> list[str]:
    rows = [(*effect.cells, "*" if effect.significant else "") for effect in comparison.effects]
    return [comparison.summary, *table([(*EFFECT_HEADINGS, ""), *rows])]
