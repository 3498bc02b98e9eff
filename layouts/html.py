"""Dash's HTML components, made without its checks of each keyword, which would take a third of a request.

Mypy checks the keywords instead, and `tests/test_tabs.py` passes everything that is drawn through Dash's own checks.
"""

from typing import TYPE_CHECKING, Any

import dash.html

if TYPE_CHECKING:
    from dash.html import *  # noqa: F403


def _keep(self: Any, children: Any = None, **props: Any) -> None:
    vars(self).update(props, children=children)


def __getattr__(name: str) -> Any:
    if not name[0].isupper():
        raise AttributeError(name)
    kind = getattr(dash.html, name)
    globals()[name] = type(name, (kind,), vars(kind()) | {"__init__": _keep, "__module__": __name__})
    return globals()[name]
