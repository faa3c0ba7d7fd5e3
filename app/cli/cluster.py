"""`dipolar cluster`"""

import argparse
from typing import Any

from app.cli import studying
from app.cli.console import Console, table
from core.study.clusters import Cluster, Clustering, cluster_components
from core.study.table import write_members


def add_arguments(parser: argparse.ArgumentParser) -> None:
    studying.add_arguments(parser, "each accepted component with its cluster")
    studying.add_count(parser)


def run(options: argparse.Namespace, console: Console) -> None:
    study = list(studying.each_measured(options, console))
    if not study:
        return
    clustering = cluster_components(study, options.clusters)
    if options.output:
        write_members(clustering, options.output)
    console.warn(None, clustering.notes)
    record = {
        "clusters": [cluster_record(cluster) for cluster in clustering.clusters],
        "people": clustering.people,
        "outliers": len(clustering.outliers),
        "surplus": len(clustering.surplus),
        "warnings": clustering.notes,
    }
    console.result(record, _lines(clustering))


def cluster_record(cluster: Cluster) -> dict[str, Any]:
    return {
        "number": cluster.number,
        "mni_mm": cluster.mni_mm.tolist(),
        "region": cluster.region,
        "kind": cluster.kind,
        "people": cluster.people,
        "spread_mm": cluster.spread_mm,
        "members": [
            {
                "person": member.person,
                "file": str(member.files[0]),
                "files": list(map(str, member.files)),
                "component": member.component.index,
                "kind": member.component.kind,
                "mni_mm": member.mni_mm.tolist(),
            }
            for member in cluster.members
        ],
    }


def _lines(clustering: Clustering) -> list[str]:
    rows = [
        (
            str(cluster.number),
            cluster.region,
            cluster.kind,
            " ".join(f"{value:4.0f}" for value in cluster.mni_mm),
            f"{cluster.spread_mm:.0f}",
            f"{cluster.people} of {clustering.people}",
            str(len(cluster.members)),
        )
        for cluster in clustering.clusters
    ]
    headings = ("cluster", "region", "kind", "MNI (mm)", "spread (mm)", "people", "members")
    if not rows:
        return [clustering.summary]
    return [clustering.summary, *table([headings, *rows])]
