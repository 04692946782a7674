"""The look that the drawn pictures share. Their own white ground suits a dark page too."""

import io

from matplotlib import rcParams

INK, GREY, PALE = "#1f2a37", "#5b6675", "#e9edf2"
BLUE, RED, AMBER, GREEN = "#1560ac", "#b91c24", "#9a5b00", "#177a55"

rcParams.update(
    {
        "font.size": 11,
        "text.color": INK,
        "axes.titlesize": 12,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.edgecolor": GREY,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": PALE,
        "figure.constrained_layout.use": True,
    }
)


def png(figure):
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=120, facecolor="white")
    return file.getvalue()
