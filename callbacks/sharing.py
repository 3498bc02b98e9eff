"""The Share dialog's QR code, and its warning about an address that only this machine can open."""

import ipaddress
from typing import Any
from urllib.parse import urlsplit

import segno
from dash import Dash, Input, Output, html

_MOST_BYTES = 2_953  # what the largest QR code holds
_LOCAL: list[Any] = [
    "Other machines cannot reach this address. Start qnet with ",
    html.Code("qnet serve --host 0.0.0.0"),
    ", open it by this machine's name or network address, and share again.",
]


def register(app: Dash) -> None:
    app.callback(Output("share-code", "children"), Input("share-address", "value"), prevent_initial_call=True)(code)


def is_local(link: str) -> bool:
    try:
        host = (urlsplit(link).hostname or "").rstrip(".")
        if host.rpartition(".")[2] == "localhost":
            return True
        address = ipaddress.ip_address(host)
    except ValueError:
        return False
    return address.is_loopback or address.is_unspecified


def code(link: Any) -> list[Any]:
    if not isinstance(link, str) or not link:
        return []
    warning = [html.P(_LOCAL, id="share-warning")] if is_local(link[:2000]) else []
    if len(link) > _MOST_BYTES or not link.isascii():
        return [*warning, html.P("This link is too long for a QR code.", className="note")]
    image = segno.make(link, error="L", micro=False, mask=2).svg_data_uri(light="#fff", omitsize=True)
    return [*warning, html.Img(src=image, alt="QR code of the link")]
