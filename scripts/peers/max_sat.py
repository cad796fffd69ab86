"""Runs python-sat's RC2Stratified, and prints the least cost and the time as JSON.

Usage: max_sat.py FILE.wcnf SOLVER [adapt] [exhaust] [minz]
"""

import json
import sys
import time

from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF


def main() -> None:
    start, options = time.process_time(), dict.fromkeys(sys.argv[3:], True)
    with RC2Stratified(WCNF(from_file=sys.argv[1]), solver=sys.argv[2], **options) as solver:
        solver.compute()
        print(json.dumps({"costs": [solver.cost], "seconds": time.process_time() - start}))


if __name__ == "__main__":
    main()
