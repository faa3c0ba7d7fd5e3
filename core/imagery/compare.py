"""Comparing methods across electrode zones, to find the fewest electrodes that suffice."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from core.base.errors import DipolarError
from core.base.progress import Progress, part, silent
from core.base.wording import plural
from core.export.tables import write_table
from core.imagery.evaluate import Sources, prepare
from core.imagery.plan import HELD_OUT
from core.imagery.recipe import ALL, METHODS, NETWORKS, ZONES, Recipe, Window, in_zone
from core.imagery.result import AS_WELL
from core.learning.scores import Scores
from core.project.store import Project

PICKED = "picked"  # the row of the recipe's own channels


@dataclass(frozen=True, eq=False)
class Comparison:
    """A table of scores, whose `cells` are keyed by zone and method. `zones` gives their channels, fewest first."""

    recipe: Recipe
    window_s: Window
    folds_by: str
    methods: tuple[str, ...]
    zones: Mapping[str, tuple[str, ...]]
    cells: Mapping[tuple[str, str], Scores]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Comparison of {plural(len(self.methods), 'method')} on {plural(len(self.zones), 'zone')}>"

    @property
    def is_complete(self) -> bool:
        return len(self.cells) == len(self.methods) * len(self.zones)

    @property
    def top(self) -> tuple[str, str] | None:
        """The most accurate cell, unless none beats chance."""
        return max(self._above_chance(), key=lambda cell: self.cells[cell].accuracy, default=None)

    @property
    def fewest(self) -> tuple[str, str] | None:
        """The cell with the fewest channels among those that do as well as the top one."""
        return min(
            self._near_top(), key=lambda cell: (len(self.zones[cell[0]]), -self.cells[cell].accuracy), default=None
        )

    @property
    def headline(self) -> str:
        if not (self.top and self.fewest):
            return "No method does better than chance on any zone."
        highest = f"Highest: {self._name(self.top)}."
        if self.fewest == self.top:
            return highest
        return f"{highest} Fewest channels within {100 * AS_WELL:g} points: {self._name(self.fewest)}."

    @property
    def how_measured(self) -> str:
        scores = next(iter(self.cells.values()))
        lowpass_hz = self.recipe.lowpass_hz
        is_used = lowpass_hz and set(self.methods) & set(NETWORKS)
        lowpass = f" The networks had a {lowpass_hz:g} Hz low-pass." if is_used else ""
        return (
            f"Measured on {HELD_OUT[self.folds_by]}: {plural(scores.count, 'trial')} from {self.window_s[0]:g} to "
            f"{self.window_s[1]:g} s after the cue, on which guessing can reach "
            f"{scores.chance_limit:.0%}; brackets mean no better than that.{lowpass} The highest of many results is "
            "partly luck: confirm it on a recording that was not used here."
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        frontal = any(in_zone("frontal", self.zones[zone]) == self.zones[zone] for zone, _ in self._near_top())
        eyes = "Frontal channels alone do as well as any, so the eyes may be what is classified, and not imagery."
        return (eyes, *self.notes) if frontal else self.notes

    def cell_text(self, zone: str, method: str) -> str:
        scores = self.cells.get((zone, method))
        if scores is None:
            return ""
        return f"{scores.accuracy:.0%}" if scores.beats_chance else f"({scores.accuracy:.0%})"

    def write(self, path: Path) -> None:
        rows = [
            (zone, len(self.zones[zone]), method, s.accuracy, s.kappa, s.count, s.beats_chance)
            for (zone, method), s in self.cells.items()
        ]
        write_table(path, ("zone", "channels", "method", "accuracy", "kappa", "trials", "beats_chance"), rows)

    def _above_chance(self) -> list[tuple[str, str]]:
        return [cell for cell, scores in self.cells.items() if scores.beats_chance]

    def _near_top(self) -> list[tuple[str, str]]:
        least = self.cells[self.top].accuracy - AS_WELL - 1e-9 if self.top else 1
        return [cell for cell in self._above_chance() if self.cells[cell].accuracy >= least]

    def _name(self, cell: tuple[str, str]) -> str:
        zone, method = cell
        return f"{method} on {zone} ({plural(len(self.zones[zone]), 'channel')}), {self.cells[cell].accuracy:.1%}"


def compare_imagery(
    recordings: Sources,
    recipe: Recipe,
    *,
    methods: Sequence[str] = tuple(METHODS),
    zones: Sequence[str] = ZONES,
    test: Sources = (),
    project: Project | None = None,
    progress: Progress = silent,
    on_cell: Callable[[Comparison], None] = lambda comparison: None,
) -> Comparison:
    """Try every motor-imagery method on every zone, in the same window and folds, to find the fewest electrodes.

    Parameters
    ----------
    recordings : Recording, path, or a list of them
        Recordings, files or folders of one person, with 5 or more annotated trials of each class.
    recipe : ImageryRecipe
        Gives the classes, window and low-pass. Its `channels`, if it has any, are tried as the zone "picked".
    methods : list of str
        Any of "best", "fbcsp", "bandpower", "linear", "mlp", "rbf" and "svm".
    zones : list of str
        Each as `ImageryRecipe` takes it, such as "central+temporal". Empty and repeated zones are left out.
    test : Recording, path, or a list of them, optional
        What the accuracy is measured on. Without it, each file is held out in turn, or blocks of time of a single one.
    project : Project, optional
        Supplies its read options, marks and channel decisions.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.
    on_cell : callable, optional
        Called with the comparison so far, after each method on each zone.

    Returns
    -------
    Comparison
        Its `cells` map (zone, method) to scores with an `accuracy` from 0 to 1. `top` is the best cell, `fewest` the
        one with the fewest channels within 5 points of it, and `headline` says both in words.

    Raises
    ------
    DipolarError
        If there is no method, no zone has a channel, or a class has too few trials.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate_imagery(trials=16, channels=19).recording
    >>> recipe = dipolar.ImageryRecipe(["left", "right"])
    >>> comparison = dipolar.compare_imagery(recording, recipe, methods=["bandpower"], zones=["central", "frontal"])
    >>> list(comparison.cells)
    [('central', 'bandpower'), ('frontal', 'bandpower')]
    """
    if not methods:
        raise DipolarError("choose at least one method to compare")
    recipes = {method: replace(recipe, method=method) for method in methods}
    # The recipe's own zone may be empty here, and its low-pass is no mistake beside other methods.
    general = replace(recipe, zone=ALL, lowpass_hz=None)
    experiment = prepare(recordings, general, test, project, part(progress, 0, 0.05))
    found = {zone: in_zone(zone, experiment.trials.channels) for zone in zones}
    if recipe.channels:
        found[PICKED] = experiment.plan.channels
    rows: dict[str, tuple[str, ...]] = {}
    for zone, channels in found.items():
        if channels and set(channels) not in map(set, rows.values()):
            rows[zone] = channels
    if not rows:
        raise DipolarError(f"the recordings have no channel in {', '.join(zones)}", experiment.surveys[0].path)
    rows = dict(sorted(rows.items(), key=lambda row: len(row[1])))
    plan = experiment.plan
    comparison = Comparison(recipe, plan.window_s, plan.folds_by, tuple(recipes), rows, {}, plan.notes)
    cells = list(product(rows, recipes))
    comparing = part(progress, 0.05, 1)
    for done, (zone, method) in enumerate(cells):
        step = part(comparing, done / len(cells), (done + 1) / len(cells), f"{method} on {zone}, ")
        scores = experiment.scores(recipes[method], rows[zone], step)
        comparison = replace(comparison, cells={**comparison.cells, (zone, method): scores})
        on_cell(comparison)
    return comparison
