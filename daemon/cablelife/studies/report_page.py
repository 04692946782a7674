"""A report as one HTML file that needs no other file and no network."""

import base64
import io
import warnings
from importlib.metadata import version
from importlib.resources import files

import jinja2
import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogFormatterSciNotation, LogLocator, NullFormatter

from cablelife.studies.report import Plot, Report, ResultTable, figure_text
from cablelife.text import is_figure, printable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]


def render_page(report: Report) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["printable"] = printable
    source = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        report=report,
        pictures=[
            (plot.caption, base64.b64encode(picture(plot)).decode()) for plot in report.plots
        ],
        holds_numbers=_holds_numbers,
        version=version("cablelife"),
    )


def picture(plot: Plot) -> bytes:
    """The plot as a PNG, which survives being pasted into a document."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        # The caption shows a name whose script the plot's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(
            {
                "text.parse_math": False,
                "axes.grid": True,
                "axes.axisbelow": True,
                "axes.prop_cycle": f"cycler(color={_COLOURS})",
                "grid.color": "#dddddd",
                "legend.fontsize": "small",
            }
        )
        figure = Figure(figsize=(8, 4.8), dpi=150, layout="constrained")
        plot.draw(figure)
        for axes in figure.axes:
            _plain_log_ticks(axes)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", metadata={"Software": None})
    return buffer.getvalue()


def _plain_log_ticks(axes: Axes) -> None:
    """matplotlib labels a log axis with formulas, and those are turned off."""
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), LogFormatterSciNotation):
            plain = FuncFormatter(lambda value, _: figure_text(value))
            low, high = sorted(axis.get_view_interval())
            axis.set_major_formatter(plain)
            axis.set_minor_formatter(plain if high < 4 * low else NullFormatter())
            if 4 * low <= high < 200 * low:
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def _holds_numbers(table: ResultTable, column: int) -> bool:
    return all(is_figure(row[column]) for row in table.rows)
