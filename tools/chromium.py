"""Find the browser that prints the book, and that the tests and a benchmark drive."""

import os
import shutil

_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)


def find_browser() -> str | None:
    """Return the path of the browser that RELKIT_BROWSER names, or else of one in a usual place."""
    chosen = os.environ.get("RELKIT_BROWSER")
    return next(filter(None, map(shutil.which, [chosen] if chosen else _BROWSERS)), None)
