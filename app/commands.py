"""One table of everything the user can ask for. Menus, toolbar, keys and the list under Help all come from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from app.requests import Requests
from app.views.theme import THEMES

if TYPE_CHECKING:
    from app.window import Window


@dataclass(frozen=True)
class Command:
    """`needs` names what must be there for it to be enabled: `entries`, `recording`, `component` or `jobs`."""

    name: str
    text: str
    tip: str
    run: Callable[[], object]
    keys: str = ""
    needs: str = ""


SEPARATOR = None
TOOLBAR = ("open", "analyse", "train", "classify")
WELCOME = ("open", "open_folder", "demo", "physionet")
BROWSER_MENU = ("classify", "label_open", "label_closed", "label_none", "person", "remove")


def menus(window: "Window", ask: Requests) -> dict[str, list[Command | None]]:
    space = window.workspace
    decide, history = space.components.decide_and_advance, space.decisions.history
    return {
        "&File": [
            Command("open", "Open…", "Open EEG recordings", ask.open_files, "Ctrl+O"),
            Command(
                "open_folder",
                "Open folder…",
                "Open every recording in a folder and below it",
                ask.open_folder,
                "Ctrl+Shift+O",
            ),
            Command("demo", "Try the demo", "Six simulated people; needs no files and no internet", space.start_demo),
            Command(
                "physionet", "Download from PhysioNet…", "Real recordings with the eyes open and closed", ask.download
            ),
            SEPARATOR,
            Command("new_project", "New project…", "Start an empty project", ask.new_project, "Ctrl+N"),
            Command("open_project", "Open project…", "Open a project", ask.open_project),
            Command(
                "save_project",
                "Save project as…",
                "Copy the project under a name; each change is saved at once anyway",
                ask.save_project,
                "Ctrl+Shift+S",
            ),
            SEPARATOR,
            Command("quit", "Quit", "Close Dipolar", window.close, "Ctrl+Q"),
        ],
        "&Edit": [
            Command("undo", "Undo", "Undo the last decision and go back to it", history.undo, "Ctrl+Z"),
            Command("redo", "Redo", "Make the undone decision again", history.redo, "Ctrl+Shift+Z; Ctrl+Y"),
            SEPARATOR,
            Command(
                "accept",
                "Accept component",
                "Accept the selected component and move on",
                partial(decide, True),
                "A",
                "component",
            ),
            Command(
                "reject",
                "Reject component",
                "Reject the selected component and move on",
                partial(decide, False),
                "R",
                "component",
            ),
            Command(
                "reset",
                "Back to the suggestion",
                "Withdraw your decision on the selected component",
                partial(decide, None),
                "U",
                "component",
            ),
        ],
        "&Recordings": [
            Command(
                "analyse",
                "Analyse",
                "Analyse every recording that is not analysed yet",
                space.analyse_all,
                "F5",
                "entries",
            ),
            Command(
                "cancel", "Cancel jobs", "Stop the running and the waiting jobs", space.worker.cancel_all, "Esc", "jobs"
            ),
            SEPARATOR,
            Command(
                "label_open",
                "Label as eyes open",
                "Label the selected recordings",
                partial(ask.label, "open"),
                needs="entries",
            ),
            Command(
                "label_closed",
                "Label as eyes closed",
                "Label the selected recordings",
                partial(ask.label, "closed"),
                needs="entries",
            ),
            Command(
                "label_none",
                "Remove the label",
                "Keep the selected recordings out of training",
                partial(ask.label, None),
                needs="entries",
            ),
            Command("person", "Set the person…", "Say whose the selected recordings are", ask.person, needs="entries"),
            Command(
                "labels", "Import labels…", "Read labels and people from a table", ask.import_labels, needs="entries"
            ),
            SEPARATOR,
            Command(
                "remove",
                "Remove from the list",
                "Take the selected recordings off the list; files and decisions stay",
                ask.remove,
                needs="entries",
            ),
        ],
        "E&ye state": [
            Command(
                "train",
                "Train",
                "Train on the labelled recordings, and test on unseen people",
                ask.train,
                "Ctrl+T",
                "entries",
            ),
            Command(
                "classify",
                "Classify",
                "Say whether the eyes were open or closed in the selected recordings",
                ask.classify,
                "Ctrl+K",
                "entries",
            ),
            Command(
                "calibrate",
                "Calibrate to this person",
                "Adapt the model on the first 15 s of each of their states",
                space.eye_state.calibrate,
                needs="recording",
            ),
            SEPARATOR,
            Command("load_model", "Load model…", "Use a saved model", ask.load_model),
            Command("save_model", "Save model…", "Save the model in use", ask.save_model),
            Command(
                "shipped_model",
                "Use the shipped model",
                "Go back to the model that comes with Dipolar",
                space.eye_state.use_shipped,
            ),
        ],
        "&View": [
            *(
                Command(
                    f"tab_{index}",
                    name,
                    f"Show the tab {name}",
                    partial(window.show_tab, tab),
                    f"Ctrl+{index}",
                    "entries",
                )
                for index, (name, tab) in enumerate(window.named_tabs.items(), start=1)
            ),
            SEPARATOR,
            *(
                Command(
                    f"theme_{name}", f"{name.capitalize()} colours", f"Use the {name} colours", partial(ask.theme, name)
                )
                for name in THEMES
            ),
        ],
        "&Help": [
            Command("keys", "Keys", "List the keys", ask.keys, "F1"),
            Command("about", "About Dipolar", "Version and credits", ask.about),
        ],
    }
