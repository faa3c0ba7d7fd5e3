"""A recorder's count of its samples, which shows where some were lost."""

import re

import numpy as np

from core.base.arrays import Floats
from core.recording.formats.table_columns import Column

_NAME = re.compile(r"counter|sample(?:[ _]?(?:index|num\w*|no|id))?$|sequence|^seq|package", re.IGNORECASE)


def rises(values: Floats) -> bool:
    """As only a clock or an index does."""
    return len(values) > 2 and bool(np.all(values[1:] > values[:-1]))


def is_counter(values: Floats) -> bool:
    """Whether it only rises, or counts in ones or twos and starts again."""
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 20 and bool(max(np.mean(steps == 1), np.mean(steps == 2)) > 0.9 or rises(values))


def skipped_samples(columns: list[Column], has_header: bool) -> Floats | None:
    """After each row but the last, the least number of samples that the counter skips. None without a counter."""
    for column in columns:
        values = column.values
        if (has_header and not _NAME.search(column.name)) or len(values) < 20 or not np.all(np.abs(values) < 1e15):
            continue
        steps = np.diff(values)
        step = next((size for size in (1, 2) if np.mean(steps == size) > 0.9), None)
        if step is None:
            continue
        low, high = values.min(), values.max()
        skipped = np.where(steps < 0, steps + high - low + step, steps) / step - 1
        # Some counters have a further value at one end, which they use only now and then.
        skipped[(steps < 0) & (skipped <= 1)] = 0
        return np.asarray(np.maximum(skipped, 0))
    return None
