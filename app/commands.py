"""One table of everything the user can ask for. Menus, toolbar, keys and the list under Help all come from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from app.models.workspace import Workspace
from app.prompts import Prompts
from app.views.panels import Panels
from app.views.shared.theme import THEMES


@dataclass(frozen=True)
class Command:
    """One thing that the user can ask for. It is enabled while `what_is_there` has something under `needs`."""

    name: str
    text: str
    tip: str
    run: Callable[[], object]
    needs: str = ""
    keys: str = ""


@dataclass(frozen=True)
class Submenu:
    text: str
    items: "Menu"


Menu = list[Command | Submenu | None]
SEPARATOR = None
TOOLBAR = ("open", "review", "clean", "train", "classify", "export")
WELCOME = ("open", "open_folder", "live", "demo")
BROWSER_MENU = ("classify", "label_open", "label_closed", "label_none", "person", "options", "relocate", "remove")


def what_is_there(space: Workspace) -> dict[str, object]:
    opened, history = space.opened, space.in_sight.decisions.history
    # A key must not decide about the open recording while the Live tab hides it.
    is_seen = not space.shows_live
    return {
        "": True,
        "panels": space.study.entries or space.shows_live,
        "entries": space.study.entries,
        "seen_entries": is_seen and space.study.entries,
        "entry": opened.number is not None,
        "missing": opened.is_missing,
        "recording": is_seen and opened.recording,
        "stretches": space.stretches.all,
        "stretch": is_seen and space.stretches.selected,
        "mark": is_seen and space.marks.selected,
        "sessions": space.study.sessions,
        "demo": space.is_demo,
        "component": space.in_sight.opened.component,
        "file_component": is_seen and opened.component,
        "answers": space.eye_state.answers,
        "imagery_model": space.imagery.has_model,
        "jobs": space.worker.count,
        "undo": history.canUndo(),
        "redo": history.canRedo(),
    }


def menus(space: Workspace, panels: Panels, ask: Prompts, close: Callable[[], object]) -> dict[str, Menu]:
    return {
        "&File": _file(space, panels, ask, close),
        "&Edit": _edit(space, ask),
        "&Recordings": _recordings(space, panels, ask),
        "Re&view": _review(space, panels, ask),
        "&Classify": _classify(space, panels, ask),
        "Vie&w": _view(panels, ask),
        "&Help": [
            Command("keys", "Keys", "List the keys", ask.keys, keys="F1"),
            Command("problem", "Report a problem", "Copy the versions and the end of the log", ask.report_problem),
            Command("about", "About Dipolar", "Version and credits", ask.about),
        ],
    }


def _file(space: Workspace, panels: Panels, ask: Prompts, close: Callable[[], object]) -> Menu:
    return [
        Command("open", "Open…", "Open EEG recordings", ask.open_files, keys="Ctrl+O"),
        Command("open_folder", "Open folder…", "Open every recording in a folder", ask.open_folder, "", "Ctrl+Shift+O"),
        Command(
            "live", "Live EEG", "Follow a headset as it records, or a replay", partial(panels.show_tab, panels.live)
        ),
        Command("demo", "Try the demo", "Six simulated people; needs no internet", space.start_demo),
        Command("leave_demo", "Leave the demo", "Go back to your own project", space.leave_demo, "demo"),
        Command("physionet", "Download from PhysioNet…", "Real recordings, eyes open and closed", ask.download),
        SEPARATOR,
        Command("new_project", "New project…", "Start an empty project", ask.new_project, keys="Ctrl+N"),
        Command("open_project", "Open project…", "Open a project", ask.open_project),
        Command("save_project", "Save project as…", "Name a copy; each change is saved anyway", ask.save_project),
        SEPARATOR,
        Command("export", "Export…", "Save the signal, the ICA or a table", ask.export, "recording", "Ctrl+E"),
        SEPARATOR,
        Command("quit", "Quit", "Close Dipolar", close, keys="Ctrl+Q"),
    ]


def _edit(space: Workspace, ask: Prompts) -> Menu:
    def undo() -> None:
        space.in_sight.decisions.history.undo()

    def redo() -> None:
        space.in_sight.decisions.history.redo()

    return [
        Command("undo", "Undo", "Undo the last decision and go back to it", undo, "undo", "Ctrl+Z"),
        Command("redo", "Redo", "Make the undone decision again", redo, "redo", "Ctrl+Shift+Z; Ctrl+Y"),
        SEPARATOR,
        Command("settings", "Settings…", "Choose the ICA, the head model and more", ask.settings, keys="Ctrl+,"),
    ]


def _recordings(space: Workspace, panels: Panels, ask: Prompts) -> Menu:
    label, study = "Label the selected recordings", space.study

    def measure() -> None:
        panels.show_tab(panels.study)
        panels.study.start_measuring()

    def share() -> None:
        study.share_ica(study.of_same_people(panels.browser.selected()))

    def separate() -> None:
        study.separate_ica(panels.browser.selected())

    labels: Menu = [
        Command("label_open", "Label as eyes open", label, partial(ask.label, "open"), "entries"),
        Command("label_closed", "Label as eyes closed", label, partial(ask.label, "closed"), "entries"),
        Command("label_none", "Remove the label", "Keep them out of training", partial(ask.label, None), "entries"),
        Command("person", "Set the person…", "Say whose the selected recordings are", ask.person, "entries"),
        Command("labels", "Import labels…", "Read labels and people from a table", ask.import_labels, "entries"),
    ]
    return [
        Command("options", "Rate, unit and channels…", "Rename or place channels", ask.import_options, "entry"),
        Submenu("Labels and people", labels),
        Command("relocate", "Find moved recording…", "Say where the file is now", ask.relocate, "missing"),
        Command("remove", "Remove from the list", "The files and your decisions stay", ask.remove, "entries"),
        SEPARATOR,
        Command("analyse", "Analyse", "Analyse all that is not analysed yet", space.analyse_all, "entries", "F5"),
        Command("clean_all", "Clean all…", "Clean every recording with its own decisions", ask.clean_all, "entries"),
        Command("measure", "Measure", "Measure, cluster and compare all recordings", measure, "entries", "Ctrl+M"),
        Command("cancel", "Cancel jobs", "Stop the running and waiting jobs", space.worker.cancel_all, "jobs", "Esc"),
        SEPARATOR,
        Command("share", "Share one ICA", "One ICA for each session of the selected people", share, "entries"),
        Command("separate", "Give each its own ICA", "End the selected recordings' sharing", separate, "sessions"),
    ]


def _review(space: Workspace, panels: Panels, ask: Prompts) -> Menu:
    needs, doubtful = "component", space.triage.go_to_next_doubtful
    show = partial(panels.show_tab, panels.gallery)

    def decide(verdict: bool | None) -> None:
        space.in_sight.components.decide_and_advance(verdict)

    return [
        Command("review", "Review", "Go through the components, and accept or reject them", show, "seen_entries"),
        Command("accept", "Accept", "Accept the selected component and move on", partial(decide, True), needs, "A"),
        Command("reject", "Reject", "Reject the selected component and move on", partial(decide, False), needs, "R"),
        Command("reset", "Back to the suggestion", "Withdraw your decision on it", partial(decide, None), needs, "U"),
        Command("enlarge", "Large view", "Show the selected component in a large view", panels.enlarge, needs),
        Command("doubtful", "Next doubtful component", "Go to the study's next doubtful one", doubtful, "entries", "D"),
        SEPARATOR,
        Command("clean", "Clean", "Show the signal without its eye artifacts", ask.clean, "recording", "Ctrl+L"),
        SEPARATOR,
        Submenu("Stretches and marks", _signals(space, panels)),
        Submenu("ICA", _ica(space, ask)),
    ]


def _signals(space: Workspace, panels: Panels) -> Menu:
    viewer = panels.signals
    forward, back = partial(viewer.jump_to_stretch, True), partial(viewer.jump_to_stretch, False)
    overrule = "Keep the selected bad stretch, or leave it out again"
    return [
        Command("next_stretch", "Next bad stretch", "Go to the next bad stretch", forward, "stretches", "B"),
        Command("last_stretch", "Previous bad stretch", "Go to the previous bad stretch", back, "stretches", "Shift+B"),
        Command("overrule_stretch", "Keep it or leave it out", overrule, space.stretches.overrule, "stretch", "K"),
        SEPARATOR,
        Command("mark", "Mark what is in view", "Mark the stretch in view (M)", viewer.mark_view, "recording"),
        Command("unmark", "Delete the mark", "Delete the selected mark (Delete)", space.marks.delete_selected, "mark"),
        Command(
            "annotations", "Annotations", "Search the annotations", viewer.search_annotations, "recording", "Ctrl+F"
        ),
    ]


def _ica(space: Workspace, ask: Prompts) -> Menu:
    needs, stability = "file_component", space.component_checks.test_stability
    return [
        Command("retry", "Run ICA again", "Run ICA from another start", space.decisions.retry_ica, needs),
        Command("stability", "Test stability", "Repeat ICA on resampled data", stability, needs),
        Command("count", "Source count…", "Plot the eigenvalues and look for a step", ask.source_count, needs),
        Command("plant", "Plant a dipole…", "See whether a known source would be found", ask.plant, needs),
    ]


def _classify(space: Workspace, panels: Panels, ask: Prompts) -> Menu:
    model, needs, classify_all = space.eye_state, "seen_entries", partial(ask.classify, whole_study=True)
    return [
        Command("train", "Train", "Train an eye-state model on the labelled recordings", ask.train, needs, "Ctrl+T"),
        Command("classify", "Classify", "Find the eye state of the selected recordings", ask.classify, needs, "Ctrl+K"),
        Command("classify_all", "Classify all", "Find the eye state of every recording", classify_all, needs),
        Command("calibrate", "Calibrate to this person", "Adapt on 15 s of each state", model.calibrate, "recording"),
        Command("answers", "Export the answers…", "Save all answers as a table", ask.export_answers, "answers"),
        SEPARATOR,
        Command("load_model", "Load model…", "Use a saved model", ask.load_model),
        Command("save_model", "Save model…", "Save the model in use", ask.save_model),
        Command("shipped_model", "Use the shipped model", "Use the model that comes with Dipolar", model.use_shipped),
        SEPARATOR,
        Submenu("Motor imagery", _imagery(panels)),
    ]


def _imagery(panels: Panels) -> Menu:
    def of_tab(method: str) -> Callable[[], object]:
        """A call of a method of the Imagery tab, which is not made until a command wants it."""
        return lambda: getattr(panels.imagery, method)()

    train, compare, classify = of_tab("train"), of_tab("compare"), of_tab("classify")
    load, save, demo, model = of_tab("load_model"), of_tab("save_model"), of_tab("demo"), "imagery_model"
    return [
        Command("imagery_train", "Train", "Train on the trials that are set up", train, "entries", "Ctrl+Shift+T"),
        Command("imagery_compare", "Compare methods and zones", "Find the fewest electrodes", compare, "entries"),
        Command(
            "imagery_classify", "Classify trials", "Classify each trial of the selected recordings", classify, model
        ),
        SEPARATOR,
        Command("imagery_load", "Load model…", "Use a saved imagery model", load),
        Command("imagery_save", "Save model…", "Save the imagery model in use", save, model),
        SEPARATOR,
        Command("imagery_demo", "Try the imagery demo", "Three simulated runs of imagined hand movement", demo),
    ]


def _view(panels: Panels, ask: Prompts) -> Menu:
    menu: Menu = []
    for number, (name, tab) in enumerate(panels.named_tabs.items(), start=1):
        needs = "" if tab is panels.live else "entries"
        show = partial(panels.show_tab, tab)
        menu.append(Command(f"tab_{number}", name, f"Show the tab {name}", show, needs, f"Ctrl+{number}"))
    themes: Menu = [
        Command(f"theme_{name}", f"{name.capitalize()} colours", f"Use the {name} colours", partial(ask.theme, name))
        for name in THEMES
    ]
    fill = panels.brain.fill_wanted.emit
    brain = Command("brain", "Brain in full view", "Fill the window with the brain", fill, "panels", "F11")
    return [*menu, SEPARATOR, brain, Submenu("Colours", themes)]
