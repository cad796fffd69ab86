"""Times SCRAM until its diagram of a fault tree's cut sets is finished. It would then list them.

Usage: cut_sets.py FILE SECONDS

A run that takes more than SECONDS is stopped, and charged only that.
"""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

#: SCRAM logs the diagram of each module. After so many seconds without another, it is listing.
SILENCE = 1


def main() -> None:
    command = ["scram", "--bdd", "-l", "1000", "--verbosity", "4", "-o", os.devnull, sys.argv[1]]
    cap = float(sys.argv[2])
    answer: dict[str, float] = {}
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        timer = threading.Timer(cap, process.kill)
        timer.start()
        for line in process.stderr or []:
            if b"The algorithm finished" in line:
                break
            if b"ZBDD from BDD" in line:
                is_created = b"Created" in line
                timer.cancel()
                timer = threading.Timer(SILENCE if is_created else cap, process.kill)
                timer.start()
                nanoseconds = Path(f"/proc/{process.pid}/schedstat").read_text().split()[0]
                answer = {"seconds": int(nanoseconds) / 1e9} if is_created else {}
        timer.cancel()
        process.kill()
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
