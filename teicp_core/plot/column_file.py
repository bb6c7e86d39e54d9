"""A map or a plot as a file, with a title, a legend and the settings. It is set for one column of a journal."""

import io
from html import escape

import plotly.graph_objects as go
from matplotlib.figure import Figure

from teicp_core import text
from teicp_core.plot.layout import STRIP_HEIGHT
from teicp_core.plot.lettering import LEAST_SIZE, lettered, wrapped
from teicp_core.plot.map_axes import draw_map
from teicp_core.plot.map_plot import MOST_ENTRIES, Scene
from teicp_core.plot.on_axes import draw_figure
from teicp_core.studies.planes import HEIGHT

WIDTH, PAD = 3.2, 0.04  # inches. With the padding it fits a column of 3.3, so that its type is never shrunk
QUIET = "0.3"


def column_file(drawing: Scene | go.Figure, title: str, settings: str, file_type: str) -> bytes:
    file, kind, dpi = io.BytesIO(), "svg" if file_type == "html" else file_type, 800
    if isinstance(drawing, go.Figure):
        figure = _plot(drawing)
    else:
        figure, dpi = _map(drawing), max(dpi, 2 * drawing["columns"] // 5)
        _stack(figure, drawing["slice"], is_above=True)
    _stack(figure, text.shortened(title, 85), is_above=True, size=9, weight="bold")
    _stack(figure, settings, is_above=False)
    figure.savefig(file, format=kind, dpi=dpi, bbox_inches="tight", pad_inches=PAD)
    return _page(file.getvalue().decode(), title) if file_type == "html" else file.getvalue()


def _plot(plot: go.Figure) -> Figure:
    is_strip = plot.layout.height <= STRIP_HEIGHT
    figure = Figure(figsize=(WIDTH, (0.5 if is_strip else 0.9) * WIDTH), layout="constrained")
    draw_figure(ax := figure.add_subplot(), plot)
    if legend := ax.get_legend():  # it gets room of its own, however long it is
        figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or the words that are stacked on it would move it
    return figure


def _map(scene: Scene) -> Figure:
    left, right = 0.1 * bool(scene["ticks"]), 0.22 * bool(scene.get("scale"))
    figure = Figure(figsize=(WIDTH, WIDTH * HEIGHT * (1 - left - right)))
    ax = figure.add_subplot()
    ax.set_position((left, 0, 1 - left - right, 1))
    draw_map(ax, scene, MOST_ENTRIES, with_areas=True)
    if legend := ax.get_legend():  # under the middle of the page, which a scale or ticks make differ from the map's
        anchor = legend.get_bbox_to_anchor().transformed(figure.transFigure.inverted())
        legend.set_bbox_to_anchor((0.5, anchor.y0), figure.transFigure)
    return figure


def _stack(figure: Figure, words: str, *, is_above: bool, size: float = LEAST_SIZE, weight: str = "normal") -> None:
    """Words go above or below all that is there, and saving the figure crops it to them."""
    box = figure.get_tightbbox()
    y, edge = (box.y1 + 0.04, "bottom") if is_above else (box.y0 - 0.08, "top")
    style = lettered()
    style.update(fontsize=size, weight=weight, color=QUIET if weight == "normal" else "black")
    figure.text(0, y / figure.get_figheight(), wrapped(words, 70 * WIDTH, size, weight), va=edge, **style)


def _page(svg: str, title: str) -> bytes:
    head = f'<!doctype html><meta charset="utf-8"><title>{escape(title)}</title>'
    return f"{head}<style>svg {{ width: min(100%, 36rem); height: auto }}</style>{svg[svg.index('<svg') :]}".encode()
