"""Counts with Graphillion the paths of a grid that is given as a rule file.

Usage: grid_paths.py FILE
"""

import json
import os
import re
import sys
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"

from graphillion import GraphSet


def main() -> None:
    text = Path(sys.argv[1]).read_text()
    edges = re.findall(r"assume up\((\w+), (\w+)\)", text)
    (source,) = re.findall(r"^reach\((\w+)\)\.$", text, re.MULTILINE)
    start = time.process_time()
    # Of its orders, this is the best on grids.
    GraphSet.set_universe(edges, traversal="bfs", source=source)
    count = GraphSet.paths(source, "corner").len()
    print(json.dumps({"count": count, "seconds": time.process_time() - start}))


if __name__ == "__main__":
    main()
