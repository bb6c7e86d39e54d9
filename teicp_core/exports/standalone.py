"""What pages with no server share: their frame, their scripts, their data, and the starts that a click can reach."""

import base64
import gzip
import io
import json
from html import escape
from typing import Any

import numpy as np
import plotly.io.json
from PIL import Image

from teicp_core.problem.arrays import Ints
from teicp_core.web import web_file


def document(title: str, head: str, body: str) -> bytes:
    metas = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    icon = '<link rel="icon" href="data:,">'
    return f'<!doctype html>\n<html lang="en">{metas}<title>{escape(title)}</title>{icon}{head}\n{body}'.encode()


def styles(*names: str) -> str:
    return "".join(web_file(f"{name}.css") for name in ("standalone", *names))


def scripts(*names: str) -> str:
    """The app's modules as one plain script, since a page on disk may not import. Each is a member of `parts`."""
    modules = (web_file(f"{name}.js").replace("export default", "const main =") for name in names)
    parts = (f"{name}: (() => {{\n{module}\nreturn main;\n}})()" for name, module in zip(names, modules, strict=True))
    return f"const parts = {{ {', '.join(parts)} }};\n{web_file('standalone.js')}"


def packed(data: dict[str, Any]) -> str:
    """An element that holds the data. In base 64, nobody's text can be taken for markup."""
    content = gzip.compress(as_json(data).encode(), 6, mtime=0)
    return f'<script type="text/plain" id="data">{base64.b64encode(content).decode()}</script>'


def as_json(value: Any) -> str:
    """Figures and arrays too."""
    return plotly.io.json.to_json_plotly(value, engine="json")


def rounded(path: Any) -> Any:
    """Places on a map, to a fraction of a pixel."""
    return json.loads(json.dumps(path), parse_float=lambda digits: round(float(digits), 4))


def clickable_pixels(scene: dict[str, Any], costs: Ints | int, budget: float) -> Ints:
    """Rows (row, column, legend entry), for a grid that is as fine as the `budget` for the pixels' `costs` allows.

    Each cell gives one pixel of each entry that it holds. So a click has a stored start nearby that ends as its own
    does. If even one pixel an entry is too much, the largest entries have one.
    """
    image = Image.open(io.BytesIO(base64.b64decode(scene["entries"].partition(",")[2])))
    numbers = np.asarray(image)[..., :2].astype(int) @ [256, 1]
    rows, columns = np.nonzero(numbers)
    entries, costs = numbers[rows, columns] - 1, np.broadcast_to(costs, rows.shape)
    for size in np.unique(np.geomspace(1, scene["columns"], 30).round().astype(int)):
        if size < scene["columns"] and len(rows) / size**2 * costs.min() > budget:
            continue
        (down, y), (across, x) = np.divmod(rows, size), np.divmod(columns, size)
        central = np.argsort((y - size // 2) ** 2 + (x - size // 2) ** 2, kind="stable")
        cells = (entries * scene["rows"] + down) * scene["columns"] + across
        chosen = central[np.unique(cells[central], return_index=True)[1]]
        if costs[chosen].sum() <= budget:
            break
    chosen = chosen[np.argsort(-np.bincount(entries)[entries[chosen]], kind="stable")]
    chosen = chosen[: max(int(costs[chosen].cumsum().searchsorted(budget, "right")), 1)]
    return np.column_stack([rows, columns, entries])[np.sort(chosen)]
