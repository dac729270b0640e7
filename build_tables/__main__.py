"""Builds the tables, or checks that the shipped ones are what the code computes today."""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from functools import partial
from pathlib import Path

from exacttables.core.tables.files import SHIPPED, TableError

from .checkpoints import Checkpoints
from .profile import RECIPES, Profile, read_profile
from .recipe import Arrays, Cell
from .running import compute, run_locally, run_on_cluster
from .writing import install, render

_IN_CHECKOUT = __package__ == "build_tables"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the build, and return 0, or 1 if a check finds a difference, or 2 after an error."""
    try:
        return _build(_parse(arguments))
    except (ValueError, TypeError, OSError, TableError, BrokenExecutor) as error:
        print(f"build_tables: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("build_tables: interrupted; the same command resumes", file=sys.stderr)
        return 130


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog=f"python -m {__package__}", description=__doc__, allow_abbrev=False
    )
    add = parser.add_argument
    add(
        "--profile",
        default="release",
        help="'release' (the default), a TOML file, or 'ci', which checks a sample of the release",
    )
    add("--out", type=Path, metavar="DIR", help="the folder to write; in a checkout, data/")
    add(
        "--check",
        type=Path,
        nargs="?",
        const=SHIPPED,
        metavar="DIR",
        help="compare with the tables in DIR, or the shipped ones; writes only if --out is given",
    )
    add("--jobs", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add(
        "--checkpoints",
        type=Path,
        metavar="DIR",
        help="keep finished cells here; by default they are kept beside the tables until the end",
    )
    options = parser.parse_args(arguments)

    if options.profile == "ci":
        options.check = options.check or SHIPPED
    if not options.out and not options.check:
        if options.profile != "release" or not _IN_CHECKOUT:
            parser.error("say where to write the tables with --out DIR")
        options.out = SHIPPED
    if options.out and options.check and options.out.resolve() == options.check.resolve():
        parser.error("--out would overwrite the tables that are being checked")
    if options.jobs is not None and (options.jobs < 1 or options.scheduler):
        parser.error("--jobs must be at least 1, and does not go with --scheduler")
    return options


def _build(options: argparse.Namespace) -> int:
    start, profile = time.monotonic(), read_profile(options.profile)
    cells = [cell for listed in profile.cells.values() for cell in listed]
    run = (
        partial(run_on_cluster, address=options.scheduler)
        if options.scheduler
        else partial(run_locally, jobs=options.jobs or os.cpu_count() or 1)
    )
    with tempfile.TemporaryDirectory() as scratch:
        home = options.out or Path(scratch)
        home.mkdir(parents=True, exist_ok=True)
        checkpoints = Checkpoints(options.checkpoints or home / ".checkpoints")
        results = compute(cells, run, checkpoints)
        if options.out:
            tables = {name: render(name, profile, results) for name in profile.complete}
            install(options.out, tables)
            megabytes = sum(map(len, tables.values())) / 1e6
            print(f"Wrote {', '.join(tables)} to {options.out}: {megabytes:.1f} MB")
        differences = _check(profile, results, options.check) if options.check else 0
        if not options.checkpoints:
            checkpoints.discard(cells)
    print(f"Finished in {time.monotonic() - start:.0f} s")
    return 1 if differences else 0


def _check(profile: Profile, results: Mapping[Cell, Arrays], folder: Path) -> int:
    """Print each cell that differs from the tables in a folder, and return how many do."""
    count = 0
    for name, cells in profile.cells.items():
        found = list(RECIPES[name].differences({cell: results[cell] for cell in cells}, folder))
        print(f"{name}: {len(cells):,} cells recomputed, {len(found):,} differ", *found, sep="\n  ")
        count += len(found)
    return count


if __name__ == "__main__":
    sys.exit(main())
