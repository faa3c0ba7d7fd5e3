"""Motor imagery on graz2b/, imagery/ and imagery_more/: python -m benchmarks.imagery [design] [unseen]"""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.common import data_folder, print_table, run_parts
from core.base.errors import DipolarError
from core.imagery.evaluate import Experiment, prepare
from core.imagery.methods.base import read_out
from core.imagery.methods.csp import csp
from core.imagery.methods.networks import TimePointNetwork
from core.imagery.model import classify_trials, load_imagery_model
from core.imagery.recipe import ALL, NETWORKS, PAPER_CAP, ZONES, Recipe, in_zone
from core.imagery.survey import DEFAULT_WINDOW_S
from core.imagery.train import train_imagery
from core.learning.scores import Scores
from core.project.store import Project
from core.recording.read import read_recording
from core.settings import Settings

HANDS, CUES = Recipe(("left", "right")), Recipe(("T1", "T2"))
PUBLISHED_FBCSP = (0.73, 0.60, 0.62, 0.99, 0.84, 0.82, 0.90, 0.84, 0.80)
PUBLISHED_MEANS = {"fbcsp": (0.79, 0.59), "bandpower": (0.74, 0.49)}  # accuracy and kappa
TASKS = {"fists": (4, 8, 12), "fists or feet": (6, 10, 14)}
PEOPLE = [f"B0{person}" for person in range(1, 10)]


def graz_days(person: str) -> list[Path]:
    return sorted(data_folder("graz2b").glob(f"{person}*.edf"))


def physionet_sets() -> dict[str, list[Path]]:
    folder = data_folder("imagery")
    people = sorted({file.name[:4] for file in folder.glob("*.edf")})
    sets = {
        f"{p} {task}": [folder / f"{p}R{run:02d}.edf" for run in runs] for task, runs in TASKS.items() for p in people
    }
    return {name: files for name, files in sets.items() if files[0].exists()}


def by_person(name: str, scores: Sequence[Scores]) -> tuple[str, ...]:
    means = (f"{np.mean([s.accuracy for s in scores]):.3f}", f"{np.mean([s.kappa for s in scores]):.2f}")
    return (name, *(f"{s.accuracy:.2f}" for s in scores), *means)


def half_and_half() -> None:
    days = [prepare(graz_days(person)[2], replace(HANDS, method="fbcsp")) for person in PEOPLE]
    # The first half of the day trains, and the second tests.
    halves = [
        replace(
            day, plan=replace(day.plan, folds_by="test"), training=np.arange(len(day.trials)) < len(day.trials) // 2
        )
        for day in days
    ]
    rows = []
    for method, published in (("fbcsp", [f"{a:.2f}" for a in PUBLISHED_FBCSP]), ("bandpower", [""] * len(PEOPLE))):
        recipe = replace(HANDS, method=method)
        rows.append(by_person(f"`{method}`", [half.scores(recipe, half.plan.channels) for half in halves]))
        rows.append((f"`{method}`, published", *published, *map(str, PUBLISHED_MEANS[method])))
    print_table("1. graz2b, third day: first half against second", ("Method", *PEOPLE, "Mean", "Kappa"), rows)


def days_left_out() -> None:
    rows, means = [], {}
    for name, recipe in {
        "`best`": HANDS,
        "`best`, not centred": replace(HANDS, centre=False),
        "`fbcsp`": replace(HANDS, method="fbcsp"),
        "`fbcsp` in the window of `best`": replace(HANDS, method="fbcsp", window_s=DEFAULT_WINDOW_S),
        "`bandpower`": replace(HANDS, method="bandpower"),
    }.items():
        scores, third = [], []
        for person in PEOPLE:
            days = prepare(graz_days(person), recipe)
            answers = days.answers(recipe, days.plan.channels)
            scores.append(Scores.of(recipe.classes, days.labels, answers))
            third.append(np.mean((answers == days.labels)[days.trials.files == 2]))
        rows.append((*by_person(name, scores), f"{np.mean(third):.3f}"))
        means[name] = np.mean([s.accuracy for s in scores])
    print_table("2. graz2b, each day left out in turn", ("Method", *PEOPLE, "Mean", "Kappa", "Third day"), rows)
    print(f"`best` leads `fbcsp` by {100 * (means['`best`'] - means['`fbcsp`']):.1f} points.\n")


def every_trial(files: list[Path], recipe: Recipe) -> Experiment:
    """Those in bursts too, so that no method is spared the hard ones."""
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder) / "all.dipolar")
        project.set_settings(Settings(preset="default"))
        return prepare(files, recipe, project=project)


def runs_left_out(sets: dict[str, list[Path]]) -> None:
    rows = []
    for method, zone in (("best", ALL), ("best", "frontal"), ("fbcsp", ALL), ("bandpower", ALL)):
        recipe = replace(CUES, method=method, zone=zone)
        experiments = (every_trial(files, recipe) for files in sets.values())
        rows.append(by_person(f"`{method}`, {zone}", [e.scores(recipe, e.plan.channels) for e in experiments]))
    calm = [prepare(files, CUES) for files in sets.values()]
    name = f"`best`, on the {sum(len(e.trials) for e in calm)} trials outside bursts"
    rows.append(by_person(name, [e.scores(CUES, e.plan.channels) for e in calm]))
    print_table("2. imagery, each run left out in turn", ("Method, zone", *sets, "Mean", "Kappa"), rows)


def networks(experiments: Sequence[Experiment]) -> None:
    def accuracies(zone: str, lowpass_hz: float | None) -> list[str]:
        recipes = [replace(CUES, method=method, lowpass_hz=lowpass_hz) for method in NETWORKS]
        found = [[e.scores(r, in_zone(zone, e.trials.channels)).accuracy for e in experiments] for r in recipes]
        return [f"{mean:.2f}" for mean in np.mean(found, axis=1)]

    headings, channels = [f"`{method}`" for method in NETWORKS], experiments[0].trials.channels
    rows = [(zone, len(in_zone(zone, channels)), *accuracies(zone, 4)) for zone in (*ZONES, PAPER_CAP)]
    print_table("3. imagery, each run left out, 4 Hz low-pass", ("Zone", "Channels", *headings), rows)
    passes = [("none", *accuracies(PAPER_CAP, None)), ("15 Hz", *accuracies(PAPER_CAP, 15)), ("4 Hz", *rows[-1][2:])]
    leaky = (f"{np.mean([random_time_points(e, method) for e in experiments]):.2f}" for method in NETWORKS)
    passes.append(("4 Hz, time points split at random (not a valid test)", *leaky))
    print_table("3. imagery, the paper's 31 channels", ("Low-pass", *headings), passes)
    pooled = Scores(CUES.classes, np.diag(np.bincount(np.concatenate([e.labels for e in experiments]))))
    print(f"On these {pooled.count} trials guessing can reach {pooled.chance_limit:.2f}.\n")


def random_time_points(experiment: Experiment, method: str) -> float:
    """What the product refuses to do: samples of one trial lie on both sides of the split."""
    trials = experiment.trials.pick(in_zone(PAPER_CAP, experiment.trials.channels))
    network = TimePointNetwork(method, lowpass_hz=4, stride=1)
    points_uv = network.time_points(trials.data_uv)
    targets = np.repeat(2.0 * experiment.labels - 1, points_uv.shape[1])[:, None]
    points_uv = np.concatenate(points_uv)
    training, test = np.array_split(np.random.default_rng(0).permutation(len(targets)), 2)
    arrays = network.fit_points(points_uv[training], targets[training])
    return float(np.mean(read_out(arrays, points_uv[test]) * targets[test] > 0))


def against_mne(experiment: Experiment) -> None:
    import mne
    from mne.decoding import CSP

    trials_uv, labels = experiment.trials.data_uv.astype(float), experiment.labels
    trials_uv = mne.filter.filter_data(trials_uv, 128, 8, 28, method="iir", verbose="error")
    trials_uv -= trials_uv.mean(axis=2, keepdims=True)
    with mne.use_log_level("error"):
        theirs = CSP(trials_uv.shape[1], cov_est="epoch").fit(trials_uv, labels).filters_
    ours = csp(trials_uv, labels == 0)[1]
    cosines = np.abs(ours @ theirs.T) / np.outer(np.linalg.norm(ours, axis=1), np.linalg.norm(theirs, axis=1))
    least = cosines.max(axis=1).min()
    print(f"4. CSP against mne.decoding.CSP: the least |cosine| of {len(ours)} filters is {least:.9f}.\n")


def shuffled_labels(graz: Sequence[Experiment], physionet: Sequence[Experiment]) -> None:
    rows, random = [], np.random.default_rng(0)

    def accuracy(one: Experiment, method: str) -> float:
        # Within each file. Across files, what one gains of a class the others lose, which biases the score.
        order = np.lexsort((random.random(len(one.trials)), one.trials.files))
        mixed = replace(one, trials=replace(one.trials, texts=tuple(one.trials.texts[index] for index in order)))
        return mixed.scores(replace(one.plan.recipe, method=method), one.plan.channels).accuracy

    for name, experiments, method, shuffles in (
        ("graz2b", graz, "best", 1),
        ("graz2b", graz, "fbcsp", 1),
        ("imagery", physionet, "best", 6),  # with so few trials, one shuffle says little
    ):
        found = [np.mean([accuracy(one, method) for one in experiments]) for _ in range(shuffles)]
        trials = sum(len(one.trials) for one in experiments)
        rows.append((name, f"`{method}`", trials, f"{np.mean(found):.3f}", " ".join(f"{a:.2f}" for a in found)))
    print_table("4. Labels shuffled within each file", ("Data", "Method", "Trials", "Mean", "Each shuffle"), rows)


def messages(run: Path) -> None:
    day = graz_days(PEOPLE[0])[0]
    recording = read_recording(day)
    print("5. Messages\n")
    with TemporaryDirectory() as folder:
        train_imagery(run, replace(CUES, method="bandpower")).model.save(file := Path(folder) / "model.safetensors")
        for attempt in (
            lambda: train_imagery(recording, Recipe(("left", "feet"))),
            lambda: train_imagery(replace(recording, annotations=recording.annotations[:6]), HANDS),
            lambda: classify_trials(recording, load_imagery_model(file)),
        ):
            try:
                print(f"- No error: {attempt()}")
            except DipolarError as error:
                print(f"- {day.name}: {error.cause}")


def design() -> None:
    """On the recordings that the methods were designed on."""
    half_and_half()
    days_left_out()
    runs_left_out(sets := physionet_sets())
    experiments = [every_trial(files, replace(CUES, method="rbf")) for files in sets.values()]
    networks(experiments)
    against_mne(experiments[0])
    shuffled_labels([prepare(graz_days(person), HANDS) for person in PEOPLE], experiments)
    messages(next(iter(sets.values()))[0])


def unseen() -> None:
    """As `runs_left_out`, on people whom no method was designed on. Keep it so: tune nothing to this table."""
    people = sorted(data_folder("imagery_more").iterdir())
    sets = {p.name: [p / f"{p.name}R{run:02d}.edf" for run in TASKS["fists"]] for p in people}
    rows, found = [], {}
    for method in ("best", "fbcsp"):
        recipe = replace(CUES, method=method)
        experiments = (every_trial(files, recipe) for files in sets.values())
        scores = [e.scores(recipe, e.plan.channels) for e in experiments]
        rows.append(by_person(f"`{method}`", scores))
        found[method] = scores
    print_table("6. imagery_more, each run left out in turn", ("Method", *sets, "Mean", "Kappa"), rows)
    for method, scores in found.items():
        above = sum(s.beats_chance for s in scores)
        print(
            f"`{method}`: {above} of {len(scores)} people are above chance, on {sum(s.count for s in scores)} trials."
        )


if __name__ == "__main__":
    run_parts(design, unseen)
