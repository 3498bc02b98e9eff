"""A bounded load test on loopback: students who each move a slider once a second."""

import gzip
import http.client
import json
import os
import random
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any
from urllib.parse import urlencode, urlsplit

import numpy as np

from benchmarks.servers import gunicorn, serving
from benchmarks.table import Row, milliseconds, times
from qnet.examples import FIRST, example

HEADINGS = "Server | Load | Requests | Errors | Median | 95th percentile | Against a lone user's | Target"
JOBS = "/_dash-update-component"
STUDENTS, SECONDS, _TARGET = 60, 20, 5


def job_request(value: Any) -> dict[str, Any]:
    """The body that Dash's renderer posts to start or poll a job."""
    return {
        "output": "job-result.data",
        "outputs": {"id": "job-result", "property": "data"},
        "inputs": [{"id": "job-request", "property": "data", "value": value}],
        "changedPropIds": ["job-request.data"],
    }


def _post(connection: http.client.HTTPConnection, body: dict[str, Any], path: str = "/action") -> tuple[float, bytes]:
    """The time to the last byte of the reply, and the reply, which is empty after an error."""
    began, headers = time.perf_counter(), {"Content-Type": "application/json", "Accept-Encoding": "gzip"}
    try:
        connection.request("POST", path, json.dumps(body).encode(), headers)
        content = (reply := connection.getresponse()).read()
    except (OSError, http.client.HTTPException):
        connection.close()
        return time.perf_counter() - began, b""
    seconds = time.perf_counter() - began
    return seconds, b"" if reply.status != 200 else gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content


def _slide(scenario: dict[str, Any], jobs: int) -> dict[str, Any]:
    action = {"type": "set", "field": "classes/0/population/slider", "value": jobs}
    return {"scenario": scenario, "action": action}


def _student(place: str, seed: int) -> list[tuple[float, bool]]:
    """Each move's time, and whether its reply was right. A move falls at a random moment of its second."""
    chance, scenario, began, moves = random.Random(seed), example(FIRST).scenario().to_dict(), time.monotonic(), []
    with closing(http.client.HTTPConnection(place, timeout=10)) as connection:
        for second in range(SECONDS):
            time.sleep(max(began + second + 0.9 * chance.random() + 0.1 * seed / STUDENTS - time.monotonic(), 0))
            seconds, reply = _post(connection, _slide(scenario, jobs := chance.randint(1, 50)))
            moves.append((seconds, f'"population":{jobs},'.encode() in reply and b"headlines" in reply))
            if time.monotonic() > began + 2 * SECONDS:
                break
    return moves


def _huge_model(place: str) -> bool:
    """As the page would: ask, be told that it is a job, start it and poll it.

    Every five seconds an edit replaces it.
    """
    stations = [{"name": f"station {at}", "service_time": 1 + at / 100, "servers": 1 + at % 50} for at in range(200)]
    scenario = {"model": {"classes": [{"name": "jobs", "population": 1}], "stations": stations}}
    deadline, deferred, handles = time.monotonic() + SECONDS, list[bool](), dict[str, str]()
    with closing(http.client.HTTPConnection(place, timeout=10)) as connection:
        while time.monotonic() < deadline:
            reply = json.loads(_post(connection, _slide(scenario, 1_000_000 - len(deferred)))[1])
            deferred.append(bool(reply["job"]))
            job = job_request({"id": len(deferred), "scenario": reply["scenario"]})
            replaced = urlencode({"oldJob": handles["job"]} if handles else {})
            handles = json.loads(_post(connection, job, f"{JOBS}?{replaced}")[1])
            for _ in range(20):
                time.sleep(0.25)
                _post(connection, job, f"{JOBS}?" + urlencode({key: handles[key] for key in ("cacheKey", "job")}))
    return all(deferred)


def _lesson(place: str, students: int, huge: bool = False) -> tuple[list[float], int]:
    with ThreadPoolExecutor(students + 1) as pool:
        deferred = pool.submit(_huge_model, place) if huge else None
        moves = [move for own in pool.map(_student, [place] * students, range(students)) for move in own]
    errors = students * SECONDS - sum(right for _, right in moves) + bool(deferred and not deferred.result())
    return [seconds for seconds, _ in moves], errors


def _rows(server: str, address: str, processes: int) -> Iterator[Row]:
    loads = {
        "One user": (1, False),
        f"{STUDENTS} students": (STUDENTS, False),
        "The same, and a huge model": (STUDENTS, True),
    }
    lone = 0.0
    for title, (students, huge) in loads.items():
        durations, errors = _lesson(urlsplit(address).netloc, students, huge)
        median, high = np.percentile(durations, [50, 95]).tolist()
        lone = lone or high
        # One process is not the way to serve a class that has huge models, so that row only shows what it costs.
        has_target = processes > 1 or not huge
        figures = f"{len(durations):,}", str(errors), milliseconds(median), milliseconds(high), times(high / lone)
        yield Row(
            (server, title, *figures, f"at most {times(_TARGET)}" if has_target else "no errors"),
            not errors and (high <= _TARGET * lone or not has_target),
        )


def rows() -> Iterator[Row]:
    workers = max(os.cpu_count() or 1, 2)
    with gunicorn("app:server", workers=workers) as address:
        yield from _rows("gunicorn", address, workers)
    with serving(sys.executable, "-m", "qnet", "--port", 0) as address:
        yield from _rows("`qnet serve`", address, 1)
