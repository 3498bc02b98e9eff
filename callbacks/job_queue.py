"""Where background jobs run, and the limits on their number and time.

By default each is a process on this machine. With `QNET_REDIS_URL` they go to Celery workers.
"""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import diskcache
import filelock
from dash import CeleryManager, DiskcacheManager

from qnet import ModelError

SECONDS = float(os.environ.get("QNET_JOB_SECONDS", 300))
# Even a small machine runs several, or one user's long job would hold up everyone's short ones.
RUNNING = int(os.environ.get("QNET_JOBS", max(os.cpu_count() or 1, 4)))
WAITING = int(os.environ.get("QNET_JOBS_WAITING", 20))
REDIS_URL = os.environ.get("QNET_REDIS_URL")
FOLDER = Path(os.environ.get("QNET_JOB_FOLDER") or Path.home() / ".cache" / "qnet" / "jobs")
# Solvers stop themselves at SECONDS of processor time. This much by the clock ends one that does not.
_KILL_SECONDS = 3 * SECONDS + 10
_BUSY = "The server is busy with other long computations. Try again in a moment."


@cache
def celery_application() -> Any:
    try:
        from celery import Celery
    except ImportError:
        raise ModelError("QNET_REDIS_URL is set, but Celery is not installed. Install qnet[celery].") from None
    application = Celery("qnet", broker=REDIS_URL, backend=REDIS_URL)
    application.conf.update(
        task_time_limit=_KILL_SECONDS, result_expires=3600, worker_concurrency=RUNNING, worker_prefetch_multiplier=1
    )
    return application


def manager() -> Any:
    if REDIS_URL:
        return CeleryManager(celery_application())
    return DiskcacheManager(diskcache.Cache(FOLDER, size_limit=2**28))


def is_full() -> bool:
    """Whether a new job should be refused before it costs a process or a place in Redis."""
    if REDIS_URL:
        return bool(celery_application().backend.client.llen("celery") >= max(WAITING, 1))
    with ExitStack() as held:
        return not _take(held, "place", RUNNING + WAITING)


def _take(held: ExitStack, kind: str, count: int) -> bool:
    """Take one of several locks. The system frees it even if the job is killed."""
    for number in range(count):
        with suppress(filelock.Timeout):
            held.enter_context(filelock.FileLock(FOLDER / f"{kind}-{number}.lock", timeout=0))
            return True
    return False


@contextmanager
def turn() -> Iterator[None]:
    """Called in a job's own process: wait for a turn, and then run behind the requests of other users."""
    if hasattr(os, "nice"):
        os.nice(max(15 - os.nice(0), 0))
    if REDIS_URL:  # Celery keeps the turns and the time.
        # Its own handler raises an exception, which a kernel turns into an ordinary failure. The cancelled process
        # would then take the next job, and die in that.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        yield
        return
    with ExitStack() as held:
        deadline = time.monotonic() + SECONDS
        if not _take(held, "place", RUNNING + WAITING):
            raise ModelError(_BUSY)
        while not _take(held, "turn", RUNNING):
            if time.monotonic() > deadline:
                raise ModelError(_BUSY)
            time.sleep(0.1)
        killer = threading.Timer(_KILL_SECONDS, os._exit, [1])
        killer.start()
        held.callback(killer.cancel)
        yield
