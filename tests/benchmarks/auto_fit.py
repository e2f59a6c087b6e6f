"""The time and the memory of the default `rul fit` on the largest turbofan set.

Run it with `make bench`. It needs RUL_DATA_DIR, or the files that the pipeline fetched.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

if __name__ == "__main__":
    history = Path(os.environ.get("RUL_DATA_DIR", "data/raw"), "cmapss/train_FD004.txt")
    if not history.exists():
        print(f"Left out: there is no {history}.")
        sys.exit()
    rul, start = Path(sys.executable).with_name("rul"), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([rul, "fit", history, "--rul-cap", "125", "--out", folder], check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"auto on FD004: {time.perf_counter() - start:.0f} s, {megabytes:.0f} MB")
