"""Computes with ProbLog, by sentential decision diagrams, the probability of a rule file's goal.

Usage: reliability.py FILE GOAL
"""

import json
import sys
import time
from pathlib import Path

from problog import get_evaluatable
from problog.program import PrologString


def main() -> None:
    text = Path(sys.argv[1]).read_text().replace("assume ", "")
    start = time.process_time()
    program = PrologString(f"{text}\nquery({sys.argv[2]}).")
    (probability,) = get_evaluatable("sddx").create_from(program).evaluate().values()
    print(json.dumps({"probability": probability, "seconds": time.process_time() - start}))


if __name__ == "__main__":
    main()
