"""Which recordings and components of a study need the user's eye most."""

from collections.abc import Mapping, Sequence

from core.study.summary import Summary

GRADES = ("unusable", "poor", "fair", "good")


def urgency(summary: Summary) -> tuple[int, int]:
    """A key that sorts the worst quality first, and within it the most that is left to review."""
    rank = GRADES.index(summary.grade) if summary.grade in GRADES else len(GRADES)
    return rank, -len(summary.to_review)


def next_doubtful(
    summaries: Mapping[int, Summary], order: Sequence[int], after: tuple[int, int] | None
) -> tuple[int, int] | None:
    """The recording and the component that follow `after` among those left to review. It wraps round."""
    places = {number: place for place, number in enumerate(order)}
    open_number = after[0] if after else None
    seen: set[str] = set()
    waiting = []
    # A shared decomposition is reviewed once: in the recording that is open, if it has it.
    for number in sorted(order, key=lambda number: number != open_number):
        summary = summaries.get(number)
        if summary and summary.decomposition_id not in seen:
            seen.add(summary.decomposition_id)
            waiting += [(places[number], index) for index in summary.to_review]
    if not waiting:
        return None
    here = (places[after[0]], after[1]) if after and after[0] in places else (-1, 0)
    later = [own for own in waiting if own > here]
    place, index = min(later or waiting)
    return order[place], index
