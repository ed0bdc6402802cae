"""``connect --locate``: the scan of one recording, band by band."""

from __future__ import annotations

import argparse
from typing import Any

import cophase as cp
from cophase._base import counted, joined
from cophase._cli import flags, outputs

_OF_MEASURES = ("measures", "groups", "order", "precision", "epoch")


def refuse_other_flags(args: argparse.Namespace) -> None:
    given = [name for name in _OF_MEASURES if name in flags.settings(args)]
    given += flags.given(args, "seeds", "targets", "null", "jobs", "scheduler")
    switches = {"decimate": args.decimate, "no-average": not args.average}
    if given := [*given, *(name for name, is_on in switches.items() if is_on)]:
        raise ValueError(
            f"--locate computes no measures, so leave out {joined(f'--{name}' for name in given)}"
        )


def _tell(band: str, pairs: Any) -> None:
    from cophase._eeg import region_in_words

    print(f"{band}: {counted(len(pairs), 'lagged pair') if len(pairs) else 'no lagged pair'}")
    for row in pairs.itertuples():
        first, second = (
            f"{region_in_words(str(own))} ({own})" for own in (row.node_from, row.node_to)
        )
        where = f"both near {first}" if first == second else f"near {first} and {second}"
        print(f"  {where}: {cp.source._pair_in_words(row.p, row.fit)}")


def run(args: argparse.Namespace, rec: Any, options: dict[str, Any]) -> None:
    import pandas as pd

    from cophase._engine import BANDS, fit_bands

    if (bands := options.get("bands", BANDS)) is None:
        raise ValueError("--locate scans one band at a time, so it cannot take --bands none")
    own = {
        name: options[name]
        for name in options.keys() & {"picks", "n_surrogates", "seed", "n_threads"}
    }
    found = {}
    for name, band in zip(*fit_bands(bands, rec.info["sfreq"]), strict=True):
        found[name] = cp.source.locate(rec, (band.fmin, band.fmax), **own)
        _tell(name, found[name])
    table = pd.concat(found, names=["band"]).reset_index("band").reset_index(drop=True)
    if len(found) > 1 and len(table):
        print(f"Each p is for its own band, and is not corrected for the {len(found)} bands.")
    outputs.write_rows(table, args.output)
    if args.plot:
        outputs.write_figure(cp.plot.cortex(table), args.plot)
