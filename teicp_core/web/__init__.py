"""What runs in a browser. The app and the saved pages draw with the same files."""

from functools import cache
from importlib import resources


@cache
def web_file(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")
