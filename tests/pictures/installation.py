"""The reference methods of IEC 60364-5-52 that cablelife takes, as cross-sections."""

import textwrap

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from cablelife.config.installation import METHODS
from tests.pictures.style import GREY, INK, png

CORE, MULTICORE, PIPE = 0.55, 1.35, 2.0
"""Radii, in a cell that is 10 wide and 8 high."""
WALL = 2.5
"""Where the wall's face is."""


def core(axes, x, y):
    axes.add_patch(Circle((x, y), CORE, fc="#dfe4ea", ec=INK))
    axes.add_patch(Circle((x, y), 0.6 * CORE, fc="#d9822b"))


def trefoil(axes, x, y):
    for angle in np.radians([90, 210, 330]):
        core(axes, x + CORE / 0.866 * np.cos(angle), y + CORE / 0.866 * np.sin(angle))


def multicore(axes, x, y):
    axes.add_patch(Circle((x, y), MULTICORE, fc=GREY, ec=INK))
    trefoil(axes, x, y)


def in_a_pipe(axes, x, y, cable):
    axes.add_patch(Circle((x, y), PIPE, fc="white", ec=INK, lw=2.5))
    cable(axes, x, y - (0.55 if cable is multicore else 0.85))


def wall(axes):
    axes.add_patch(Rectangle((1, 0), WALL - 1, 8, fc="#e6d5cc", ec="#a58878", hatch="//"))


def in_an_insulated_wall(axes, cable):
    axes.add_patch(Rectangle((1.4, 0), 6.2, 8, fc="#fbf0c4", ec="#d2b955", hatch="xx"))
    for x in (1, 7.6):
        axes.add_patch(Rectangle((x, 0), 0.4, 8, fc="#a58878"))
    in_a_pipe(axes, 7.5 - PIPE, 4, cable)


def on_a_wall(axes, cable):
    wall(axes)
    in_a_pipe(axes, WALL + PIPE + 0.1, 4, cable)


def soil(axes):
    axes.add_patch(Rectangle((1, 0), 8, 7.4, fc="#dcc7a6", ec="#b39a70", hatch=".."))
    axes.plot([1, 9], [7.4, 7.4], color="#4f8a3c", lw=4, solid_capstyle="butt")


def in_free_air(axes, *places):
    wall(axes)
    for x, y in places:
        core(axes, x, y)


DRAWINGS = {
    "A1": lambda axes: in_an_insulated_wall(axes, trefoil),
    "A2": lambda axes: in_an_insulated_wall(axes, multicore),
    "B1": lambda axes: on_a_wall(axes, trefoil),
    "B2": lambda axes: on_a_wall(axes, multicore),
    "C": lambda axes: (wall(axes), multicore(axes, WALL + MULTICORE, 4)),
    "D1": lambda axes: (soil(axes), in_a_pipe(axes, 5, 2.8, multicore)),
    "D2": lambda axes: (soil(axes), multicore(axes, 5, 2.8)),
    "E": lambda axes: (wall(axes), multicore(axes, 5.5, 4)),
    "F": lambda axes: in_free_air(axes, (5, 4), (5 + 2 * CORE, 4)),
    "F-trefoil": lambda axes: (wall(axes), trefoil(axes, 5.5, 4)),
    "F-flat": lambda axes: in_free_air(axes, *((4.5 + 2 * CORE * n, 4) for n in range(3))),
    "G-horizontal": lambda axes: in_free_air(axes, *((4.3 + 4 * CORE * n, 4) for n in range(3))),
    "G-vertical": lambda axes: in_free_air(axes, *((5, 4 + 4 * CORE * n) for n in (-1, 0, 1))),
}


def legend(axes):
    core(axes, 1.6, 7)
    multicore(axes, 1.6, 4.4)
    axes.add_patch(Circle((1.6, 1.2), 1.2, fc="white", ec=INK, lw=2.5))
    for y, text in ((7, "single core"), (4.4, "multicore\ncable"), (1.2, "conduit\nor duct")):
        axes.text(3.6, y, text, va="center", color=GREY)


def installation_methods():
    figure = Figure(figsize=(9.6, 7.6))
    cells = figure.subplots(3, 5).ravel()
    for axes in cells:
        axes.set(xlim=(0, 10), ylim=(-3.8, 9.5), aspect="equal")
        axes.axis("off")
    for axes, (code, description) in zip(cells, METHODS.items(), strict=False):
        DRAWINGS[code](axes)
        axes.text(1, 8.4, code, weight="bold", size=12)
        axes.text(1, -0.4, textwrap.fill(description, 19), va="top", size=10.5)
    legend(cells[-1])
    return png(figure)
