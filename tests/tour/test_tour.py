"""Every study on every example, at three sizes and in both themes. `make tour` runs it, and leaves pictures."""

import base64
import os
from pathlib import Path

import pytest

from callbacks.tabs import TABS
from qnet.examples import examples

FLAWS = (Path(__file__).parent / "flaws.js").read_text("utf-8")
PICTURES = Path(os.environ.get("QNET_TOUR_FOLDER", "tour"))
SIZES = {"phone": (390, 844), "projector": (1280, 720), "desktop": (1920, 1080)}
HEIGHT = "return Math.ceil(document.getElementById('results').getBoundingClientRect().bottom + scrollY)"
STILL = "document.head.insertAdjacentHTML('beforeend', '<style>* { transition: none !important }</style>')"
THEME = "document.documentElement.setAttribute('data-mantine-color-scheme', arguments[0])"


def look(page, name):
    """The window is made as tall as the results, since charts are drawn only in view."""
    flaws = []
    for size, (width, height) in SIZES.items():
        page.resize(width, height)
        page.resize(width, max(height, page.driver.execute_script(HEIGHT) + 60)).settle()
        for theme in ("dark", "light"):
            page.driver.execute_script(THEME, theme)
            picture = page.driver.execute_cdp_cmd("Page.captureScreenshot", {"format": "jpeg", "quality": 85})
            (PICTURES / f"{name}.{size}.{theme}.jpg").write_bytes(base64.b64decode(picture["data"]))
        flaws += [f"{name}, {size}: {flaw}" for flaw in page.driver.execute_script(FLAWS)]
    return flaws


@pytest.mark.parametrize("key", examples())
def test_nothing_looks_broken(page, key):
    PICTURES.mkdir(exist_ok=True)
    page.driver.execute_script(STILL)
    page.driver.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})
    flaws = []
    for tab, study in ((tab, study) for tab, each in TABS.items() for study in each.studies):
        page.resize(*SIZES["phone"])
        page.driver.execute_script(
            "qnet.send(arguments[0])", {"type": "example", "key": key, "tab": tab, "study": study}
        )
        flaws += look(page.settle(), f"{key}.{tab}.{study}")
    assert not flaws, "\n".join(flaws)
