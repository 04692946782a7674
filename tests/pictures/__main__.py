"""Makes the manual's pictures again, in docs/pictures: `make pictures`.

Names given as arguments choose some of them, as in `python -m tests.pictures page`.
"""

import io
import sys
from pathlib import Path

from PIL import Image

from tests.pictures import installation, plots, screenshots, way

FOLDER = Path(__file__).parents[2] / "docs" / "pictures"
PICTURES = {
    "way-of-a-reading": way.way_of_a_reading,
    "load-temperature-ageing": plots.load_temperature_ageing,
    "count-and-estimate": plots.count_and_estimate,
    "installation-methods": installation.installation_methods,
    "page": screenshots.page,
    "report": screenshots.report,
    "tutorial-report": screenshots.tutorial_report,
}


def main(names):
    if unknown := set(names) - set(PICTURES):
        sys.exit(f"no picture {', '.join(sorted(unknown))}; there are {', '.join(PICTURES)}")
    for name in names or PICTURES:
        path = FOLDER / f"{name}.png"
        picture = Image.open(io.BytesIO(PICTURES[name]())).convert("RGB")
        # A palette makes the file a third of the size. Without kmeans it would tint the ground.
        picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=100).save(path, optimize=True)
        print(f"{path.name}: {path.stat().st_size // 1000} kB")


main(sys.argv[1:])
