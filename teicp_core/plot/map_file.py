"""A map's scene on paper: what the app's canvas shows, with a legend and the settings."""

import base64
import io
import textwrap
from html import escape
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from PIL import Image

from teicp_core import text
from teicp_core.plot.map_picture import RAMP
from teicp_core.studies.planes import HEIGHT

Scene = dict[str, Any]

LEGEND_ROWS = 20
INK, QUIET = "#111111", "0.35"
HALO = [withStroke(linewidth=3.2, foreground="white")]


def map_file(scene: Scene, title: str, settings: str, file_type: str) -> bytes:
    figure = Figure(figsize=(9.6, 6.6))
    axes = figure.add_axes((0.04, 0.15, 0.61, 0.74))
    _draw_plane(axes, scene)
    _draw_run(axes, scene)
    _draw_legend(figure, scene)
    figure.text(0.04, 0.95, text.shortened(title, 85), size=14, weight="bold", parse_math=False)
    figure.text(0.04, 0.92, scene["slice"], size=9.5, color=QUIET)
    figure.text(0.04, 0.115, textwrap.fill(settings, 165), size=7.5, color=QUIET, va="top", parse_math=False)
    file = io.BytesIO()
    kind = "svg" if file_type == "html" else file_type
    figure.savefig(file, format=kind, dpi=max(300, scene["columns"] // 5), bbox_inches="tight", pad_inches=0.2)
    return _page(file.getvalue().decode(), title) if file_type == "html" else file.getvalue()


def _draw_plane(axes: Axes, scene: Scene) -> None:
    axes.set_axis_off()
    picture = axes.imshow(_pixels(scene["picture"]), extent=(0, 1, 1, 0), interpolation="none", aspect=HEIGHT)
    margin = 0.05 if scene["window"][2] == 1 else 0.01  # in which a path may be seen to leave
    axes.set(xlim=(-margin, 1 + margin), ylim=(1 + margin, -margin))
    [outline] = axes.fill(*np.transpose(scene["outline"]), fill=False, edgecolor="0.2", linewidth=1, clip_on=False)
    picture.set_clip_path(outline)
    near: dict[str, Any] = {"textcoords": "offset points", "va": "center", "annotation_clip": False}
    for corner in scene["corners"]:
        offset = (0, 12) if corner["place"][1] < 0.5 else (0, -15)
        axes.annotate(corner["name"], corner["place"], offset, ha="center", size=13, **near)
    for tick in scene["ticks"]:
        axes.annotate(tick["name"], tick["place"], (-9, 0), ha="right", size=10, **near)
    for mark in scene["marks"]:
        fill, size = "none" if mark["missed"] else mark["colour"], 8 if mark["inside"] else 5
        axes.plot(*mark["place"], "D", ms=size, mfc=fill, mec=INK, clip_on=False, zorder=4, path_effects=HALO)


def _draw_run(axes: Axes, scene: Scene) -> None:
    path = scene["path"]
    for segment in path["segments"]:
        ends = np.transpose([segment["from"], segment["to"]])
        axes.plot(*ends, "-" if segment["inside"] else "--", color=INK, linewidth=1.3, path_effects=HALO)
    for point in path["points"]:
        axes.plot(*point["place"], "o", ms=4, mfc=INK if point["inside"] else "white", mec=INK)
    for place in path["exits"]:
        axes.plot(*place, "x", ms=7, mew=2, color="#C4162A", clip_on=False)
    if scene["start"]:
        fill = "none" if scene.get("isStartOff") else "white"
        axes.plot(*scene["start"], "o", ms=8, mfc=fill, mec=INK, mew=2, zorder=5)


def _draw_legend(figure: Figure, scene: Scene) -> None:
    axes = figure.add_axes((0.67, 0.25, 0.3, 0.66), xlim=(0, 17), ylim=(LEGEND_ROWS + 3.5, -1.5))
    axes.set_axis_off()
    axes.text(17, -1, "area", ha="right", va="center", color=QUIET, size=10)
    largest = sorted(scene["legend"], key=lambda entry: -entry["area"])[:LEGEND_ROWS]
    shown = [entry for entry in scene["legend"] if entry in largest]
    for row, entry in enumerate(shown):
        if entry["swatch"].startswith("url("):
            axes.imshow(_pixels(entry["swatch"][:-1]), extent=(0.1, 1.1, row + 0.4, row - 0.4), aspect="auto")
        else:
            axes.fill_between([0.1, 1.1], row - 0.4, row + 0.4, color=entry["swatch"], linewidth=0)
        axes.text(1.7, row, entry["name"], va="center", size=10, weight="bold" if entry.get("picked") else "normal")
        axes.text(17, row, entry["share"], ha="right", va="center", size=10)
    hidden = len(scene["legend"]) - len(shown)
    keys = {
        f"and {hidden} or more smaller": hidden,
        "◆ a solution": scene["marks"],
        "◇ a solution that no start reaches": any(mark["missed"] for mark in scene["marks"]),
        "○ the selected start" + ", which is off the map" * scene.get("isStartOff", False): scene["start"],
    }
    for row, words in enumerate((words for words, applies in keys.items() if applies), len(shown)):
        axes.text(0.1, row + 0.4, words, va="center", size=9, color=QUIET)
    if scale := scene.get("scale"):
        ramp = ScalarMappable(cmap=LinearSegmentedColormap.from_list("ramp", RAMP))
        bar = figure.colorbar(ramp, figure.add_axes((0.68, 0.21, 0.28, 0.02)), orientation="horizontal")
        bar.set_ticks([place for place, _ in scale["ticks"]], labels=[words for _, words in scale["ticks"]])
        bar.set_label(scale["title"])


def _pixels(uri: str) -> np.ndarray:
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(uri.partition(",")[2]))))


def _page(svg: str, title: str) -> bytes:
    head = f'<!doctype html><meta charset="utf-8"><title>{escape(title)}</title>'
    return f"{head}<style>svg {{ width: min(100%, 70rem); height: auto }}</style>{svg[svg.index('<svg') :]}".encode()
