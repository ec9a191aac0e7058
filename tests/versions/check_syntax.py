"""Runs the commands of a compilation database without making code. See `check` beside it."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def passes(entry):
    result = subprocess.run(entry["command"] + " -fsyntax-only", shell=True, cwd=entry["directory"],
                            capture_output=True, text=True)
    if result.returncode != 0 or result.stderr:
        print(f"{entry['file']}:\n{result.stderr}", flush=True)
    return result.returncode == 0 and not result.stderr


def main(database, *wanted):
    entries = [entry for entry in json.loads(Path(database).read_text())
               if not wanted or any(part in entry["file"] for part in wanted)]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        n_passed = sum(pool.map(passes, entries))
    print(f"{n_passed} passed, {len(entries) - n_passed} failed")
    return 0 if 0 < n_passed == len(entries) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
