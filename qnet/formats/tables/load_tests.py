"""Load-test results: users, with throughput or response time or both, and optionally stations' utilizations."""

import re
from collections import Counter
from itertools import product

from qnet.formats.tables.headings import STATISTIC, Heading, synonyms
from qnet.formats.tables.table import Table, find_table
from qnet.formatting import quoted
from qnet.model import limits
from qnet.model.errors import ModelError
from qnet.model.measurements import Measurements, build_measurements

_ROLES = synonyms(
    users="users, user, user count, concurrent users, virtual users, vusers, vus, vu, n, population, concurrency, "
    "threads, clients, customers, jobs, terminals, sessions, load",
    throughput="throughput, x, thruput, tput, request rate, transaction rate",
    response_time="response time, responsetime, response, resp time, resp, r, rt, latency, elapsed, elapsed time, "
    "duration",
    utilization="utilization, utilisation, util, busy, usage, u",
    other="think time, errors, error, error rate, failures, station, service time, demand, samples, timestamp, date, "
    "run",
)
_NOT_A_MEAN = re.compile(r"\bp\d\d|\d\d(th)?\b|median|max|min\b|std|dev|percentile", re.IGNORECASE)


_BUSY = frozenset(("utilization", "utilisation", "util", "busy", "usage"))
_AROUND_A_NAME = _BUSY | {"u", "of", "percent", "pct", "mean", "avg", "average"}
_NO_STATION = re.compile(
    r"\b(idle|free|iowait|steal|mem(ory)?|ram|heap|swap|hits?|miss(es)?|success|failed|loss)\b", re.IGNORECASE
)


def _tokens(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text[:200].casefold())


def _named_station(heading: Heading, stations: dict[str, str]) -> str | None:
    """The station that a heading names, whatever its punctuation and whatever else its words could mean."""
    tokens = _tokens(heading.text)
    if not (heading.percent or _BUSY & set(tokens) or tokens[:1] == ["u"]):
        return None if " ".join(tokens) in _ROLES else stations.get("".join(tokens))
    for start, end in product(range(3), range(len(tokens), max(len(tokens) - 4, 0), -1)):
        if _AROUND_A_NAME.issuperset(tokens[:start] + tokens[end:]) and (
            name := stations.get("".join(tokens[start:end]))
        ):
            return name
    return None


def _role(heading: Heading) -> tuple[str, str]:
    words = heading.words
    if STATISTIC.search(heading.text.replace("_", " ")) and heading.percent:
        return "other", ""
    if (len(words) > 1 and words[0] in ("U", "u")) or _BUSY & {word.casefold() for word in words}:
        return "utilization", " ".join(word for word in words if word.casefold() not in _AROUND_A_NAME)
    role, rest = heading.role(_ROLES) or ("throughput" if heading.per and not words else "", " ".join(words))
    if role == "users" and (rest or heading.percent):
        return ("utilization", " ".join(words)) if heading.percent else ("", "")
    return ("other", "") if role in ("response_time", "throughput") and _NOT_A_MEAN.search(rest) else (role, rest)


def _score(headings: list[Heading]) -> int:
    roles = {_role(heading)[0] for heading in headings}
    return (
        10 * len(roles) + min(len(headings), 9) if "users" in roles and roles & {"throughput", "response_time"} else 0
    )


def is_load_test(content: bytes) -> bool:
    return find_table(content, _score) is not None


def read_load_test(content: bytes, time_unit: str, stations: list[str]) -> tuple[Measurements, list[str]]:
    """Also gives notes on what was assumed or left out. A column that is named after a station is its utilization."""
    table = find_table(content, _score)
    if table is None:
        raise ModelError(
            "No header was found. Load-test results need a row with “Users”, and a mean “Throughput” or “Response "
            "time”."
        )
    if len(table.rows) > limits.MEASUREMENTS:
        raise ModelError(
            f"The table has {len(table.rows):,} rows, and the limit is {limits.MEASUREMENTS:,}. Give one row for each "
            "test."
        )
    keys, columns = ["".join(_tokens(name)) for name in stations], dict[tuple[str, str], int]()
    counts = Counter(keys)
    spellings = {key: name for key, name in zip(keys, stations, strict=True) if key and counts[key] == 1}
    for index, heading in enumerate(table.headings):
        role, rest = _role(heading)
        if name := heading.text if heading.text in stations and not role else _named_station(heading, spellings):
            role, rest = "utilization", name
        elif role == "utilization" or (not role and heading.percent and rest):
            role = "other" if _NO_STATION.search(rest) or STATISTIC.search(rest) else "utilization"
        if role == "utilization" and not rest:
            if len(stations) != 1:
                raise ModelError(
                    f"Column {quoted(heading.text)} does not say which station it is for. Head it like “CPU "
                    "utilization”."
                )
            rest = stations[0]
        key = role, rest if role == "utilization" else ""
        if role not in ("", "other") and columns.setdefault(key, index) != index:
            raise ModelError(
                f"Columns {quoted(table.headings[columns[key]].text)} and {quoted(heading.text)} hold the same thing. "
                "Keep one."
            )
    table.note_unused(set(columns.values()))
    blank = [None] * len(table.rows)
    users = table.numbers(columns["users", ""], whole=True)
    rates = table.rates(columns["throughput", ""], time_unit) if ("throughput", "") in columns else blank
    times = table.times(columns["response_time", ""], time_unit) if ("response_time", "") in columns else blank
    for (row, _), count, rate, time in zip(table.rows, users, rates, times, strict=True):
        if not count or count > limits.JOBS:
            raise table.fault(row, columns["users", ""], f"must be a number of users from 1 to {limits.JOBS:,}")
        if 0 in (rate, time) or rate is time is None:
            column = columns["throughput" if rate == 0 or ("response_time", "") not in columns else "response_time", ""]
            raise table.fault(row, column, "must be above 0. Fill it in, or remove the row")
    busy = {name: _shares(table, column) for (role, name), column in columns.items() if role == "utilization"}
    data = {"time_unit": time_unit, "users": users, "throughput": rates, "response_time": times, "utilization": busy}
    return build_measurements(data), table.notes


def _shares(table: Table, column: int) -> list[float | None]:
    """Cells without a percent sign are percentages if the heading says so or if any is above 1."""
    values, signed = table.numbers(column), [str(cells[column]).endswith("%") for _, cells in table.rows]
    plain = [value for value, sign in zip(values, signed, strict=True) if value is not None and not sign]
    percent = table.headings[column].percent or max(plain, default=0) > 1.05
    shares = [
        value if value is None or sign or not percent else value / 100
        for value, sign in zip(values, signed, strict=True)
    ]
    for (row, _), share in zip(table.rows, shares, strict=True):
        if share and share > 1.05:
            raise table.fault(row, column, "is above 100 %. Divide it by the station's number of servers")
    return shares
