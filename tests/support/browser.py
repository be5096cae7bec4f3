"""The system's Chromium, driven by Playwright."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support import missing

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card.
)
# A form asks for these whenever typing pauses, so a busy machine sends them half-typed problems.
_PREVIEWS = ("/v1/problems/layout", "/v1/analyses/dam-section")


@contextmanager
def chromium():
    """Hold it for one module at most: Playwright occupies the thread's event loop meanwhile."""
    path = next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        missing("Chromium is not on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_FLAGS)


class Watch:
    """What a page complained of, and every address that it asked for."""

    def __init__(self, page):
        self.errors, self.addresses = [], []
        page.on("console", self._hear)
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("request", lambda request: self.addresses.append(request.url))

    def _hear(self, message):
        half_typed = "a status of 422" in message.text and message.location["url"].endswith(
            _PREVIEWS
        )
        if message.type == "error" and not half_typed:
            self.errors.append(message.text)

    def forgive(self, status):
        """Chromium logs each refused request as an error. There must have been one."""
        others = [error for error in self.errors if f"a status of {status}" not in error]
        assert others != self.errors, f"No request was answered with {status}."
        self.errors[:] = others

    def outside(self, *homes):
        return [url for url in self.addresses if not url.startswith((*homes, "data:", "blob:"))]
