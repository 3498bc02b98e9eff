"""A figure in words, for readers who cannot see it."""

import html
import re
from typing import Any

from qnet.formatting import number
from qnet.plots.style import Figure, Trace

_MOST_TRACES = 12


def description(figure: Figure) -> str:
    """The axes, each bar's length, and where each line starts and ends. The tables hold the rest."""
    across, up = (figure["layout"][axis] for axis in ("xaxis", "yaxis"))
    titles = [title for axis in (up, across) if (title := axis.get("title", {}).get("text"))]
    traces = [trace for trace in figure["data"] if trace.get("hoverinfo") != "skip"][:_MOST_TRACES]
    parts = [" against ".join(titles), *(_trace(trace, across, up) for trace in traces)]
    return html.unescape(re.sub(r"</?i>|<br>", "", " ".join(f"{part}." for part in parts if part)))


def _trace(trace: Trace, across: dict[str, Any], up: dict[str, Any]) -> str:
    name = trace.get("name", "")
    if "hovertext" in trace and trace["type"] == "scatter":
        return "; ".join(trace["hovertext"][:_MOST_TRACES])
    if trace["type"] == "heatmap":
        heights = [cell for row in trace["z"] for cell in row if cell is not None]
        return f"{name} from {number(min(heights))} to {number(max(heights))}" if heights else ""
    points = [point for point in zip(trace["x"], trace["y"], strict=True) if None not in point]
    if not points or not across.get("visible", True):
        return ""
    if "ticktext" in up or isinstance(points[0][1], str):
        rows = (f"{y if isinstance(y, str) else up['ticktext'][int(y)].strip()} {number(x)}" for x, y in points)
        return f"{name}: {', '.join(rows)}"

    def place(x: float, y: float) -> str:
        named = "ticktext" in across and across.get("type") != "log"
        at = across["ticktext"][min(max(round(x), 0), len(across["ticktext"]) - 1)] if named else number(x)
        return f"{number(y)} at {at}"

    if trace["type"] == "bar":
        return f"Highest: {place(*max(points, key=lambda point: abs(point[1])))}"
    return f"{name}: {' to '.join(dict.fromkeys([place(*points[0]), place(*points[-1])]))}"
