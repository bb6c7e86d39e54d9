"""An exception in a user's code, in one sentence that points at their line."""

import traceback
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def blame(who: str, error: BaseException, file: str | None = None) -> str:
    """`file` is the user's. By default it is the first that the traceback enters outside this package."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    words = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        words = error.msg
        places.append((error.filename, error.lineno))
    file = file or next((name for name, _ in places if not Path(name).is_relative_to(PACKAGE)), None)
    lines = [line for name, line in places if name == file]
    where = f" at {Path(file).name}, line {lines[-1]}" if file and lines else ""
    return f"{who} raised {type(error).__name__}{where}{f': {words[:300]}' * bool(words)}".rstrip(".") + "."
