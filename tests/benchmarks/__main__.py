"""`make bench`, or `make bench ONLY=peers`. Each figure is a ratio from this one run, after a check of the answers."""

import sys
from importlib import import_module

GROUPS = ("solvers", "sequential", "search", "peers", "hazards", "logs", "advice", "scaling", "clusters", "notebooks")


def main():
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"unknown benchmark {', '.join(unknown)}: choose from {', '.join(GROUPS)}")
    misses = 0
    for group in sys.argv[1:] or GROUPS:
        print(f"\n{group}", flush=True)
        for line in import_module(f"tests.benchmarks.{group}").run():
            misses += not line.met
            print(f"  {line}", flush=True)
    print(f"\n{misses} target(s) MISSED" if misses else "\nAll targets met")
    sys.exit(bool(misses))


if __name__ == "__main__":
    main()
