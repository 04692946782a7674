"""The released version, from the git history."""

import shutil
import subprocess
import sys
from pathlib import Path

RELEASE = "353f386"


def unpack_release(folder):
    """Gives the environment in which Python finds it; None in a checkout without the history.

    Also None from Python 3.15 on, where that release cannot open a ledger.
    """
    if sys.version_info >= (3, 15):
        return None
    command = ["git", "-C", Path(__file__).parents[1], "archive", RELEASE, "daemon", "tests"]
    if not shutil.which("git") or (got := subprocess.run(command, capture_output=True)).returncode:
        return None
    subprocess.run(["tar", "-xC", folder], input=got.stdout, check=True)
    return {"PYTHONPATH": f"{folder}/daemon:{folder}"}
