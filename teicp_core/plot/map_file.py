"""A map's scene as a file, with a title, a legend and the settings. It is set for one column of a journal."""

import io
from html import escape

from matplotlib.figure import Figure

from teicp_core import text
from teicp_core.plot.lettering import LEAST_SIZE, lettered, wrapped
from teicp_core.plot.map_axes import draw_map
from teicp_core.plot.map_plot import MOST_ENTRIES, Scene
from teicp_core.studies.planes import HEIGHT

WIDTH, PAD = 3.2, 0.04  # inches. With the padding it fits a column of 3.3, so that its type is never shrunk
QUIET = "0.3"


def map_file(scene: Scene, title: str, settings: str, file_type: str) -> bytes:
    file, kind = io.BytesIO(), "svg" if file_type == "html" else file_type
    dpi = max(800, 2 * scene["columns"] // 5)
    _figure(scene, title, settings).savefig(file, format=kind, dpi=dpi, bbox_inches="tight", pad_inches=PAD)
    return _page(file.getvalue().decode(), title) if file_type == "html" else file.getvalue()


def _figure(scene: Scene, title: str, settings: str) -> Figure:
    """The words are stacked above and below the map, and saving the figure crops it to them."""
    left, right = 0.1 * bool(scene["ticks"]), 0.22 * bool(scene.get("scale"))
    figure = Figure(figsize=(WIDTH, WIDTH * HEIGHT * (1 - left - right)))
    ax = figure.add_subplot()
    ax.set_position((left, 0, 1 - left - right, 1))
    draw_map(ax, scene, MOST_ENTRIES, with_areas=True)
    if legend := ax.get_legend():  # under the middle of the page, which a scale or ticks make differ from the map's
        anchor = legend.get_bbox_to_anchor().transformed(figure.transFigure.inverted())
        legend.set_bbox_to_anchor((0.5, anchor.y0), figure.transFigure)

    def stack(words: str, *, is_above: bool, size: float = LEAST_SIZE, weight: str = "normal") -> None:
        box = figure.get_tightbbox()
        y, edge = (box.y1 + 0.04, "bottom") if is_above else (box.y0 - 0.08, "top")
        style = lettered()
        style.update(fontsize=size, weight=weight, color=QUIET if weight == "normal" else "black")
        figure.text(0, y / figure.get_figheight(), wrapped(words, 70 * WIDTH, size, weight), va=edge, **style)

    stack(scene["slice"], is_above=True)
    stack(text.shortened(title, 85), is_above=True, size=9, weight="bold")
    stack(settings, is_above=False)
    return figure


def _page(svg: str, title: str) -> bytes:
    head = f'<!doctype html><meta charset="utf-8"><title>{escape(title)}</title>'
    return f"{head}<style>svg {{ width: min(100%, 36rem); height: auto }}</style>{svg[svg.index('<svg') :]}".encode()
