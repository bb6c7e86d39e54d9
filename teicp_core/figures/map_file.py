"""The basin map as a figure to keep, with its corners, solutions, legend and settings."""

import io

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from teicp_core import text
from teicp_core.figures.map_picture import RAMP, Picture, entry_colour, paint, solution_places, swatch
from teicp_core.figures.palette import Palette
from teicp_core.methods.run import Status
from teicp_core.studies.basins import BasinMap
from teicp_core.studies.planes import HEIGHT, Strip

FILE_TYPES = ("png", "svg", "pdf")
LEGEND_ROWS = 20


def map_file(basins: BasinMap, title: str, colouring: str = "solution", file_type: str = "png") -> bytes:
    palette = Palette()
    picture = paint(basins, palette, colouring)
    figure = Figure(figsize=(9.6, 6))
    _draw_map(figure, basins, picture, palette)
    _draw_legend(figure, picture, palette, colouring)
    figure.text(0.04, 0.95, title, size=14, weight="bold", parse_math=False)
    settings = [repr(basins.problem), repr(basins.method), basins.plane.describe(basins.method)]
    figure.text(0.04, 0.935, " · ".join(filter(None, settings)), size=9, color="0.35", va="top", wrap=True)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_type, dpi=max(150, basins.resolution // 5))
    return buffer.getvalue()


def _draw_map(figure: Figure, basins: BasinMap, picture: Picture, palette: Palette) -> None:
    axes, plane = figure.add_axes((0.06, 0.08, 0.58, 0.77)), basins.plane
    left, bottom, width = basins.window
    axes.imshow(picture.pixels, extent=(left, left + width, bottom, bottom + width * HEIGHT), interpolation="nearest")
    axes.autoscale(False)
    axes.fill(*plane.outline.T, fill=False, edgecolor="0.2", linewidth=1)
    for name, (u, v) in zip(plane.corner_names, plane.outline, strict=True):
        axes.annotate(
            name, (u, v), (0, 14 if v else -16), textcoords="offset points", ha="center", va="center", size=13
        )
    for solution, place, in_plane in zip(basins.solutions, *solution_places(basins, basins.solutions), strict=True):
        if in_plane and np.abs(basins.window.fractions(place) - 0.5).max() <= 0.501:
            axes.plot(*place, "D", ms=9, mfc=palette.colour(solution), mec="black", clip_on=False, zorder=3)
    if isinstance(plane, Strip):
        axes.set_yticks([0, HEIGHT / 2, HEIGHT], [text.number(plane.t_max * share) for share in (0, 0.5, 1)])
        axes.set(xticks=[], xlabel="x₀", ylabel="t₀")
    else:
        axes.set_axis_off()


def _draw_legend(figure: Figure, picture: Picture, palette: Palette, colouring: str) -> None:
    axes = figure.add_axes((0.67, 0.16, 0.3, 0.7), xlim=(0, 17), ylim=(LEGEND_ROWS + 1.5, -1.5))
    axes.set_axis_off()
    axes.text(17, -1, "area", ha="right", va="center", color="0.35", size=9)
    least = sorted((entry.share for entry in picture.legend), reverse=True)[:LEGEND_ROWS][-1]
    shown = [entry for entry in picture.legend if entry.share >= least][:LEGEND_ROWS]
    for row, (outcome, name, share) in enumerate(shown):
        if not isinstance(outcome, Status):
            axes.plot(0.6, row, "D", ms=8, mfc=entry_colour(outcome, palette, colouring), mec="black")
        elif picture.scale is None:
            axes.imshow(swatch(outcome), extent=(0.1, 1.1, row + 0.38, row - 0.38), aspect="auto")
        axes.text(1.7, row, name, va="center", size=9)
        axes.text(17, row, text.percent(share), ha="right", va="center", size=9)
    if hidden := len(picture.legend) - len(shown):
        axes.text(1.7, len(shown), f"and {hidden} smaller", va="center", size=9, color="0.35")
    if picture.scale:
        ramp = ScalarMappable(cmap=LinearSegmentedColormap.from_list("ramp", RAMP))
        bar = figure.colorbar(ramp, figure.add_axes((0.68, 0.11, 0.28, 0.025)), orientation="horizontal")
        bar.set_ticks([place for place, _ in picture.scale.ticks], labels=[words for _, words in picture.scale.ticks])
        bar.set_label(picture.scale.title)
