"""Flags that several commands share."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    Commands: TypeAlias = argparse._SubParsersAction[Any]
else:
    Commands = Any

MEASURES = "pli, wpli, plv, ciplv, aec, mscoh, imcoh, psi"


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The flags that were set, so that the defaults live in the library alone."""
    return {name: getattr(args, name) for name in names if getattr(args, name, None) is not None}


def _band(text: str) -> tuple[str, tuple[float, float] | None]:
    name, _, edges = text.partition("=")
    if not edges:
        return name, None
    try:
        low, high = map(float, edges.split("-"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"write a band like alpha=8-13, got {text!r}") from None
    return name, (low, high)


def bands(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword argument that ``--bands`` stands for, if it was set."""
    from cophase._engine._bands import BANDS

    if args.bands is None:
        return {}
    if args.bands == [("none", None)]:
        return {"bands": None}
    for name, edges in args.bands:
        if edges is None and name not in BANDS:
            raise ValueError(f"--bands takes {', '.join(BANDS)} or NAME=LOW-HIGH, got {name!r}")
    return {"bands": {name: edges or BANDS[name] for name, edges in args.bands}}


def add_bands(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--bands",
        nargs="+",
        type=_band,
        metavar="BAND",
        help="like 'alpha' or 'mu=9-11'; 'none' for no filter (default: delta to gamma)",
    )


def add_measures(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "-m", "--measures", nargs="+", metavar="NAME", help=f"{MEASURES} (default: {default})"
    )


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument("--sfreq", type=float, help="sampling rate in Hz, if the file gives none")
    group.add_argument(
        "--channels-in", choices=("rows", "columns"), help="where a bare matrix has its channels"
    )
    group.add_argument("--variable", help="the variable to read from a .mat or .npz file")
    group.add_argument(
        "--picks", nargs="+", metavar="NAME", help="channels, or a type (default: brain channels)"
    )


def add_computing(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--order", type=int, help="of the filter (default: 1.665 s of samples)")
    parser.add_argument("--precision", choices=("single", "double"), help="(default: single)")
    parser.add_argument(
        "--threads", dest="n_threads", type=int, metavar="N", help="(default: all cores)"
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--jobs", type=int, metavar="N", help="use N local processes")
    group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
