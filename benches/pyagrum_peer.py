"""Computes all marginals of a BIF file with pyAgrum, and prints them as JSON with the seconds that this took.

Usage: pyagrum_peer.py FILE EVIDENCE, where EVIDENCE is a JSON object from variables to their states.
"""

import json
import sys
import time

import pyagrum

if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        # A junction tree that is too large should fail, instead of filling the machine's memory.
        resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
    pyagrum.setNumberOfThreads(1)
    start = time.perf_counter()
    network = pyagrum.loadBN(sys.argv[1])
    inference = pyagrum.LazyPropagation(network)
    inference.setEvidence(json.loads(sys.argv[2]))
    inference.makeInference()
    marginals = {name: inference.posterior(name).tolist() for name in network.names()}
    print(json.dumps({"marginals": marginals, "seconds": time.perf_counter() - start}))
