"""Prints the folder for this Python's packages, relative to a prefix."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
searched = [Path(folder).resolve() for folder in site.getsitepackages()]
print(next((folder.relative_to(prefix) for folder in searched if folder.parents[2:3] == (prefix,)),
           f"lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages"))
