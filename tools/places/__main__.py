"""Try the course in the places that .ci/run does not reach, and print a table.

    python tools/places [PLACE ...] [--folder FOLDER] [--tests PATH ...]

Run it on Linux, in the environment that `python start.py test` made. docs/install.md lists the
programs that it needs. It takes about an hour for all places.
"""

import argparse
import sys
import tempfile
import time
import traceback
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))  # for the other tools

import front_ends
import installs
from trial import Trial

PLACES = {
    "wheels": installs.wheels,
    "lowest": installs.lowest,
    "pre-releases": installs.pre_releases,
    "newest-python": installs.newest_python,
    "conda": installs.conda,
    "wine": installs.wine,
    "firefox": front_ends.lab_in_firefox,
    "notebook7": front_ends.notebook_7,
    "hub": front_ends.hub,
}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python tools/places",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("places", nargs="*", metavar="PLACE", help=", ".join(PLACES))
    parser.add_argument(
        "--folder",
        type=Path,
        default=Path(tempfile.gettempdir(), "labkit-places"),
        help="keeps the logs, and the environments for the next run (default: %(default)s)",
    )
    parser.add_argument("--tests", nargs="+", metavar="PATH", help="run only these tests")
    options = parser.parse_args()
    if unknown := set(options.places) - set(PLACES):
        parser.error(f"no place is called {unknown.pop()}: choose from {', '.join(PLACES)}")

    print("| Place | Result | Minutes | What was seen |\n|---|---|---|---|", flush=True)
    failed = False
    for name in options.places or PLACES:
        trial = Trial(options.folder.resolve(), name, options.tests)
        began = time.monotonic()
        try:
            PLACES[name](trial)
        except Exception as error:  # One place's failure must not keep the others from being tried.
            trial.write(traceback.format_exc())
            trial.fault(f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}")
        if trial.failed:
            trial.seen.append(f"see {trial.log}")
        result, minutes = "FAILED" if trial.failed else "ok", (time.monotonic() - began) / 60
        print(f"| {name} | {result} | {minutes:.1f} | {'; '.join(trial.seen)} |", flush=True)
        failed |= trial.failed
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
