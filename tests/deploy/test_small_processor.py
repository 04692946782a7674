"""A processor without AVX or AVX2, such as the Atom of an industrial PC, as QEMU emulates it."""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

from tests.servers import program

EXAMPLES = Path(__file__).parents[2] / "config/examples"
# A host that pins OpenBLAS to its own kernels makes numpy use AVX and FMA, whatever the processor.
PROCESSOR = "Nehalem,+xsave,+avx,+fma" if os.environ.get("OPENBLAS_CORETYPE") else "Nehalem"


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86 processors have AVX2")
def test_import_gives_the_same_count_on_a_processor_without_avx2(cli):
    arguments = ["import", EXAMPLES / "history.csv", "-c", EXAMPLES / "minimal.toml"]
    arguments += ["--circuit", "feeder-1", "--dry-run", "--json"]
    emulated = [program("qemu-x86_64", "qemu-user"), "-cpu", PROCESSOR, sys.executable]
    done = subprocess.run([*emulated, "-m", "cablelife", *arguments], capture_output=True)
    assert done.returncode == 0, done.stderr
    expected = cli(*arguments).json["ll_normal_h"]
    assert json.loads(done.stdout)["ll_normal_h"] == pytest.approx(expected, rel=1e-9)
