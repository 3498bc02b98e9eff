from tests.browser.conftest import dash_duo, page

__all__ = ["dash_duo", "page"]
