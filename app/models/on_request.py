"""A slow result that a view asks for whenever it draws."""

from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from app.models.text import sentence
from app.worker import Lane, Worker
from core.base.errors import DipolarError
from core.base.progress import Progress

T = TypeVar("T")


class OnRequest(Generic[T]):
    """Keeps the result of one request, and calls `on_change` when the worker has it, or has given up."""

    def __init__(self, worker: Worker, title: str, on_change: Callable[[], None]) -> None:
        self._worker, self._title, self._on_change = worker, title, on_change
        self._key = f"on request: {title}"
        self._asked: object = None
        self.result: T | None = None
        self._problem = ""

    @property
    def advice(self) -> str:
        """Why there is no result."""
        return self._problem or "Working it out…"

    @property
    def busy(self) -> bool:
        return self._worker.has(self._key)

    def get(self, request: object, work: Callable[[Progress], T], lane: Lane = Lane.VIEW) -> T | None:
        """The result for `request`, or None while `work` is getting it. What failed is not tried again by itself."""
        if request != self._asked:
            self._asked, self.result, self._problem = request, None, ""
            self._worker.submit(self._key, self._title, work, partial(self._ended, problem=""), self._failed, lane)
        return self.result

    def forget(self) -> None:
        self._asked, self.result, self._problem = None, None, ""
        self._worker.drop(self._key)

    def _failed(self, error: DipolarError | None) -> None:
        self._ended(None, sentence(error.cause) if error else "It was cancelled. Change a choice to start again.")

    def _ended(self, result: T | None, problem: str) -> None:
        self.result, self._problem = result, problem
        self._on_change()
