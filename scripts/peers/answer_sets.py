"""Runs clingo, and prints the number of models, the least cost and the time as JSON.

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
    summary, seconds = control.statistics["summary"], time.process_time() - start
    count, costs = int(summary["models"]["enumerated"]), summary["costs"]
    print(json.dumps({"count": count, "costs": costs if count else [], "seconds": seconds}))


if __name__ == "__main__":
    main()
