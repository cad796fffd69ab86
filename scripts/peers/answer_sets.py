"""Runs clingo, and prints the number of models and the time as JSON.

Usage: answer_sets.py PROGRAM.lp [OPTION]...

The time covers reading, grounding and solving. Models are not printed or passed to Python.
"""

import json
import sys
import time

import clingo


def main() -> None:
    start = time.process_time()
    control = clingo.Control(sys.argv[2:])
    control.load(sys.argv[1])
    control.ground([("base", [])])
    control.solve()
    count = int(control.statistics["summary"]["models"]["enumerated"])
    print(json.dumps({"count": count, "seconds": time.process_time() - start}))


if __name__ == "__main__":
    main()
