"""Solves a .cfn file: toulbar2_peer.py FILE VAC. Prints the optimum, and the seconds to read and prove it."""

import json
import sys
import time

import pytoulbar2

if __name__ == "__main__":
    network = pytoulbar2.CFN(resolution=2, vac=int(sys.argv[2]))
    start = time.perf_counter()
    network.Read(sys.argv[1])
    _, optimum, _ = network.Solve()
    print(json.dumps({"optimum": optimum, "seconds": time.perf_counter() - start}))
