"""The connection to a live stream. liblsl loads only when the user asks to find, connect or replay."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from app.models.live_components import LiveComponents, LiveDecisions
from app.models.live_eyes import LiveEyes
from app.models.notices import Notices, Offer
from app.models.reviewing import Reviewing
from app.models.study import Study
from app.models.text import sentence, titled
from app.worker import Lane, Worker
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.live import network
from core.live.demo import Player, simulated_person
from core.live.layout import NotEeg, check_may_be_eeg, stated_channels
from core.live.monitor import QualityCheck
from core.live.remembered import remembered_options
from core.live.session import LiveSession, Status
from core.live.streams import StreamEntry, find_stream, list_streams
from core.live.workflow import LiveWorkflow
from core.recording.model import Channel, Recording
from core.recording.options import MissingOption, ReadOptions

T = TypeVar("T")
_POLL_MS = 100
_NO_STREAM = "Start the LSL output of the headset's program and look again, or try a replay."


@dataclass(frozen=True)
class Question:
    """What the import dialog of a stream starts from."""

    entry: StreamEntry
    lead: str
    options: ReadOptions
    channels: tuple[Channel, ...]


class RecordedOffer(Offer):
    wanted = Signal(object)  # the file

    accept_text, accept_tip = "Open it", "Add it to your project, and analyse it"
    dismiss_tip = "The file stays where it is"

    def offer(self, path: Path | None) -> None:
        if path and path.exists():
            self._path, self.text = path, f"The recording is saved as {path.name}, in {path.parent}."
            self.make()

    def accept(self) -> None:
        self.withdraw()
        self.wanted.emit(self._path)


class Live(QObject):
    """The state of the Live tab. It has its own worker, so it never waits for a file, nor is cancelled with one."""

    streams_changed = Signal()  # the list, or what is said about it
    session_changed = Signal()
    status_changed = Signal()
    checked = Signal()
    asked = Signal(object)  # a Question

    def __init__(self, study: Study, notices: Notices) -> None:
        super().__init__(study)
        self.notices, self.worker = notices, Worker(self)
        self.worker.failed.connect(notices.error)
        self.local_network = bool(network.looks_at_network())
        self.streams: list[StreamEntry] = []
        self.doing = self.problem = ""
        self._workflow: LiveWorkflow | None = None
        self.status: Status | None = None
        self.check: QualityCheck | None = None
        self.is_replay = self.is_simulated = False
        # Also those whose job was dropped before the window heard of them.
        self._unclosed: list[LiveSession] = []
        self._player: Player | None = None
        self.recorded, self.eyes = RecordedOffer(self), LiveEyes(self.worker, notices)
        self.components = own = LiveComponents(study, self.worker, notices)
        self.reviewing = Reviewing(own, LiveDecisions(own, notices), study, self.worker, notices)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def session(self) -> LiveSession | None:
        return self._workflow.session if self._workflow else None

    @property
    def is_network_fixed(self) -> bool:
        return network.looks_at_network() is not None

    @property
    def title(self) -> str:
        return titled(self.session.entry.name, self.is_simulated) if self.session else ""

    def find(self) -> None:
        self._run("Looking for streams…", lambda progress: list_streams(), self._found)

    def connect_to(self, entry: StreamEntry, options: ReadOptions | None = None) -> None:
        """Connect to a stream, after closing any earlier connection. `options` replace the remembered ones."""
        before = self._let_go()

        def work(progress: Progress) -> LiveSession | Question:
            self._close_session(before)
            try:
                return self._open_session(entry, options)
            except MissingOption as error:
                return _question(entry, sentence(error.question), options)

        self._run(f"Connecting to {entry.name}…", work, self._connected)

    def replay(self, recording: Recording | None) -> None:
        """Play a recording as a stream and connect to it. Without one, a simulated person plays."""
        name = f"{recording.path.stem} (replay)" if recording and recording.path else "Simulation"

        def work(progress: Progress) -> LiveSession:
            played = recording or simulated_person()
            self._player = Player(played, name, lambda error: self.worker.post(partial(self.notices.error, error)))
            try:
                return self._open_session(find_stream(name, 10, progress), None)
            except Exception:
                self._close_player()
                raise

        def done(session: LiveSession) -> None:
            self.is_replay, self.is_simulated = True, recording is None or bool(recording.simulated)
            self._connected(session)

        self._run("Starting the replay…", work, done)

    def ask_about(self, entry: StreamEntry) -> None:
        """Emit `asked` with a stream's channels, for the import dialog. Its answer goes to `connect_to`."""
        lead = f"For the stream {entry.name}. Dipolar remembers them, and connects with them."
        if self.session:
            lead += " A calibration must then be repeated."
            self.asked.emit(Question(entry, lead, self.session.options, self.session.channels))
        else:
            self._run("Reading its channels…", lambda progress: _question(entry, lead, None), self.asked.emit)

    def leave(self) -> None:
        """Disconnect, and end any replay."""
        session = self._let_go()

        def work(progress: Progress) -> Path | None:
            path = self._close_session(session)
            self._close_player()
            return path

        self._run("Disconnecting…", work, self.recorded.offer)

    def start_recording(self, path: Path) -> None:
        if self.session:
            self.session.start_recording(path)
            self.recorded.withdraw()
            self._poll()

    def stop_recording(self) -> None:
        session = self.session
        if session and not self.worker.has("stop"):
            self.worker.submit("stop", "Saving", lambda _: session.stop_recording(), self._stopped, lane=Lane.BATCH)

    def mark(self, text: str) -> None:
        if self.session:
            self.session.mark(text.strip() or "mark")

    def publish(self, is_on: bool) -> None:
        if self.session:
            self.session.publish(is_on)
            self._poll()
        if self.status and self.status.publishing:
            self.notices.inform(f"Sending the streams {' and '.join(self.status.publishing)}.")

    def close(self) -> None:
        self._timer.stop()
        if self.session:
            self.session.close()  # first, so that the file is whole however long a job takes to end
        self.worker.close()
        for session in list(self._unclosed):
            self._close_session(session)
        self._close_player()
        self._workflow = None

    def _run(self, doing: str, work: Callable[[Progress], T], then: Callable[[T], None]) -> None:
        """Run a step of finding or connecting on the worker. While `doing` says something, the tab offers no other."""
        local_network = self.local_network

        def with_lsl(progress: Progress) -> T:
            network.start_lsl(local_network)
            return work(progress)

        def done(result: T) -> None:
            self._say("", "")
            then(result)

        self._say(doing, "")
        self.worker.submit("connection", doing, with_lsl, done, self._failed, Lane.BATCH)

    def _say(self, doing: str, problem: str) -> None:
        self.doing, self.problem = doing, problem
        self.streams_changed.emit()

    def _failed(self, error: DipolarError | None) -> None:
        problem = str(error or "")
        if isinstance(error, NotEeg):
            problem = problem.replace("with --cap, --rename or --types", "under Rate, unit and channels")
        self._say("", sentence(problem) if problem else "")

    def _found(self, streams: list[StreamEntry]) -> None:
        self.streams = streams
        self._say("", "" if streams else f"No stream was found {network.where()}. {_NO_STREAM}")

    def _open_session(self, entry: StreamEntry, options: ReadOptions | None) -> LiveSession:
        session = LiveSession(entry, options, catches_up=False)
        self._unclosed.append(session)
        return session

    def _close_session(self, session: LiveSession | None) -> Path | None:
        """Close a session and report its last failures. Returns the file that it was recording to."""
        if session is None:
            return None
        path = session.status().recording_to
        session.close()
        if session in self._unclosed:
            self._unclosed.remove(session)
        for error in session.take_notices()[1]:
            self.worker.post(partial(self.notices.error, error))
        return path

    def _close_player(self) -> None:
        player, self._player = self._player, None
        if player:
            player.close()

    def _connected(self, result: LiveSession | Question) -> None:
        if isinstance(result, Question):
            self._say("", result.lead)
            self.asked.emit(result)
        else:
            self._use(result)
            self._timer.start()
            self._poll()

    def _let_go(self) -> LiveSession | None:
        session = self.session
        self._timer.stop()
        self.is_replay = self.is_simulated = False
        self._use(None)
        return session

    def _use(self, session: LiveSession | None) -> None:
        self._workflow, self.check = LiveWorkflow(session, heeds_silence=True) if session else None, None
        self.status = session.status() if session else None
        self.components.use(self._workflow)
        self.eyes.use(self._workflow)
        for signal in (self.session_changed, self.status_changed, self.checked):
            signal.emit()

    def _stopped(self, path: Path | None) -> None:
        if path is None:
            self.notices.inform("No sample came while it recorded, so there is no file.")
        self.recorded.offer(path)

    def _poll(self) -> None:
        if self._workflow is None:
            return
        session, news = self._workflow.session, self._workflow.poll()
        self.status = news.status
        for error in news.errors:
            self.notices.error(error)
        if news.notices:
            self.notices.inform(" ".join(news.notices))
        if news.is_collected:
            self.components.finish()
        self.eyes.follow(news)
        # The quality of a signal that has gone would mislead whoever is seating an electrode.
        check = session.check() if news.status.state == "receiving" else None
        if check is not self.check:
            self.check = check
            self.checked.emit()
        self.status_changed.emit()


def _question(entry: StreamEntry, lead: str, options: ReadOptions | None) -> Question:
    check_may_be_eeg(entry)
    options = options or remembered_options(entry)
    return Question(entry, lead, options, stated_channels(entry, options))
