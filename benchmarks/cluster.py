"""A Dask scheduler and two workers on loopback, as a user would start them."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distributed import Client

_PATIENCE_S = 120


@dataclass(frozen=True)
class Cluster:
    address: str
    client: Any
    workers: dict[str, subprocess.Popen[bytes]]
    watcher: ThreadPoolExecutor

    def kill_a_busy_worker(self) -> Future[bool]:
        """In the background; tells whether one was ever busy."""

        def watch() -> bool:
            names = {at: worker["name"] for at, worker in self.client.scheduler_info()["workers"].items()}
            for _ in range(_PATIENCE_S * 10):
                time.sleep(0.1)
                if busy := [at for at, tasks in self.client.processing().items() if tasks]:
                    self.workers[names[busy[0]]].kill()
                    return True
            return False

        return self.watcher.submit(watch)


@contextmanager
def loopback_cluster(folder: Path) -> Iterator[Cluster]:
    note = folder / "scheduler.json"
    with ExitStack() as stack:

        def start(*words: str) -> subprocess.Popen[bytes]:
            local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
            command = [sys.executable, "-m", "dask", *words, *local]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0", "--scheduler-file", str(note))
        for _ in range(_PATIENCE_S * 10):
            time.sleep(0.1)
            if note.exists() and note.read_text().endswith("}"):
                break
        address = json.loads(note.read_text())["address"]
        workers = {name: start("worker", address, "--name", name, "--nthreads", "1", "--no-nanny") for name in "ab"}
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=_PATIENCE_S)
        yield Cluster(address, client, workers, stack.enter_context(ThreadPoolExecutor(1)))
