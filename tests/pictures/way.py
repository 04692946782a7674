"""The way of a reading, from the meter to the engineer."""

from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from tests.pictures.style import BLUE, GREY, PALE, png

WIDTH, HEIGHT = 2.0, 1.15
LEFT, SECOND, THIRD, RIGHT = 1.1, 3.7, 6.3, 8.9
TOP, MIDDLE, BOTTOM = 4.6, 3.1, 0.85
OURS = "#e3eefa"

BOXES = {
    "Meters and relays": (LEFT, TOP, "currents and trips,\nthrough a broker", PALE),
    "History": (LEFT, MIDDLE, "past readings,\nfrom a file", PALE),
    "Checks": (SECOND, (TOP + MIDDLE) / 2, "an unusable value\nis rejected", OURS),
    "Ledger": (THIRD, (TOP + MIDDLE) / 2, "keeps the readings\nand the results", OURS),
    "Corrections": (RIGHT, (TOP + MIDDLE) / 2, "mend the past, which\nis counted again", PALE),
    "Temperature": (LEFT, BOTTOM, "from the current\nand the ambient", OURS),
    "Count": (SECOND, BOTTOM, "the ageing, added\nup to life lost", OURS),
    "Estimate": (THIRD, BOTTOM, "life left, with a\nrange and a verdict", OURS),
    "You see it": (RIGHT, BOTTOM, "on the page, in alarms,\nthe report and Grafana", PALE),
}
ARROWS = [
    ("Meters and relays", "Checks"),
    ("History", "Checks"),
    ("Checks", "Ledger"),
    ("Corrections", "Ledger"),
    ("Temperature", "Count"),
    ("Count", "Estimate"),
    ("Estimate", "You see it"),
]


def way_of_a_reading():
    figure = Figure(figsize=(9.6, 5))
    axes = figure.add_subplot(xlim=(0, 10), ylim=(0.15, 5.3))
    axes.axis("off")
    for title, (x, y, text, colour) in BOXES.items():
        corner = (x - WIDTH / 2, y - HEIGHT / 2)
        shape = "round,pad=0,rounding_size=0.1"
        edge = BLUE if colour == OURS else GREY
        axes.add_patch(FancyBboxPatch(corner, WIDTH, HEIGHT, shape, fc=colour, ec=edge))
        axes.text(x, y + 0.3, title, ha="center", va="center", weight="bold")
        axes.text(x, y - 0.17, text, ha="center", va="center", size=10.5)

    def arrow(start, end):
        head = {"arrowstyle": "-|>", "color": GREY, "lw": 1.6, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", end, start, arrowprops=head)

    for start, end in ARROWS:
        (x0, y0), (x1, y1) = BOXES[start][:2], BOXES[end][:2]
        side = WIDTH / 2 if x1 > x0 else -WIDTH / 2
        arrow((x0 + side, y0), (x1 - side, y1 + (y0 - y1) / 4))
    under_ledger, turn = BOXES["Ledger"][1] - HEIGHT / 2, 2.0
    axes.plot([THIRD, THIRD, LEFT], [under_ledger, turn, turn], color=GREY, lw=1.6)
    arrow((LEFT, turn), (LEFT, BOTTOM + HEIGHT / 2))
    axes.text(THIRD - 0.15, turn + 0.1, "each circuit's readings, in order of time", ha="right")
    return png(figure)
