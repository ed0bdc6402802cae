"""The commands for one recording: ``connect``, ``hfrn`` and ``dynamic``."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cophase as cp
from cophase import _base
from cophase._cli import flags, locating, outputs
from cophase._cli.flags import Commands, given
from cophase._engine import MEASURES, traits

if TYPE_CHECKING:
    import xarray as xr


def _command(
    commands: Commands, name: str, summary: str, run: Callable[[argparse.Namespace], None]
) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=summary)
    parser.set_defaults(run=run)
    parser.add_argument("file", type=Path, help="the recording")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a .nc, .csv or .mat file")
    parser.add_argument("--plot", type=Path, metavar="FIGURE", help="a .png, .svg or .pdf file")
    reading = parser.add_argument_group("reading")
    for setting in (*flags.READING, "picks", "during"):
        flags.add_setting(reading, setting)
    flags.add_setting(reading, "reference", "none")
    for setting in ("groups", "order", "precision"):
        flags.add_setting(parser, setting)
    for side in ("seeds", "targets"):
        parser.add_argument(
            f"--{side}", nargs="+", metavar="NAME", help=f"only these {side} (default: all)"
        )
    parser.add_argument(
        "--decimate",
        action="store_true",
        help="evaluate each band at a lower rate: much faster, and the values move a little",
    )
    flags.add_threads(parser)
    flags.add_workers(parser)
    return parser


def _add_epochs(parser: argparse.ArgumentParser, measures: str) -> None:
    flags.add_setting(parser, "measures", measures)
    flags.add_setting(parser, "epoch")
    parser.add_argument(
        "--no-average", dest="average", action="store_false", help="keep each epoch"
    )


def register(commands: Commands) -> None:
    connect = _command(commands, "connect", "connectivity of one recording, per band", _connect)
    _add_epochs(connect, "pli aec mscoh")
    flags.add_setting(connect, "bands")
    connect.add_argument(
        "--locate",
        action="store_true",
        help="in place of the measures: find the pairs of sources that are coupled at a lag in "
        "each band, on the template head",
    )
    test = connect.add_argument_group("surrogate test")
    test.add_argument(
        "--null",
        choices=("shuffle", "zero_lag"),
        help="test each edge against its noise floor; zero_lag keeps volume conduction in it",
    )
    test.add_argument(
        "--surrogates", dest="n_surrogates", type=int, metavar="N", help="(default: 200)"
    )
    test.add_argument("--seed", type=int, help="(default: 0)")

    hfrn = _command(commands, "hfrn", "connectivity in a bank of 1 Hz bands", _hfrn)
    _add_epochs(hfrn, "pli aec")
    for name, default in (("fmin", 1), ("fmax", 70), ("width", 1), ("line-freq", "the file's")):
        hfrn.add_argument(f"--{name}", type=float, metavar="HZ", help=f"(default: {default})")
    hfrn.add_argument("--overlap", type=float, help="of the bands (default: 0.5)")
    hfrn.add_argument(
        "--n-cycles",
        type=float,
        metavar="N",
        help="in place of --order: each filter lasts this many cycles of its band's centre",
    )

    dynamic = _command(commands, "dynamic", "sliding windows, tested against surrogates", _dynamic)
    windowed = ", ".join(name for name in MEASURES if traits(name).per_window)
    dynamic.add_argument(
        "-m", "--measure", metavar="NAME", help=f"one of {windowed} (default: mscoh)"
    )
    flags.add_setting(dynamic, "bands")
    dynamic.add_argument("--window", type=float, metavar="SECONDS", help="(default: 3)")
    dynamic.add_argument("--overlap", type=float, help="of the windows (default: 0.5)")
    dynamic.add_argument("--duration", type=float, metavar="SECONDS", help="(default: 60)")
    dynamic.add_argument(
        "--surrogates", dest="n_surrogates", type=int, metavar="N", help="(default: 1000)"
    )
    dynamic.add_argument("--seed", type=int, help="(default: 0)")


def _read(
    args: argparse.Namespace, analysis: Callable[..., Any] | None, *own: str
) -> tuple[Any, dict[str, Any]]:
    """The recording, and the options for its analysis."""
    options = flags.settings(args) | given(args, "seeds", "targets", "decimate", "n_threads", *own)
    outputs.check("--output", args.output, outputs.RESULTS, args.file)
    if args.plot:
        outputs.check("--plot", args.plot, outputs.FIGURES, args.file)
    reading = {name: options.pop(name) for name in flags.READING if name in options}
    reading["picks"] = options.get("picks")
    from cophase._io import fetch

    rec = fetch(args.file, samples="in the file", **reading)
    if "during" in options:
        rec = cp.during(rec, options.pop("during"))
    if reference := options.pop("reference", None):
        rec = _rereferenced(rec, reference, options)
    if options.get("bands"):
        options["bands"] = _own_bands(rec, options)
    if analysis:
        _check_size(rec, analysis, options, args.output)
    return rec, options


def _own_bands(rec: Any, options: dict[str, Any]) -> Any:
    from cophase import _engine

    if not isinstance(bands := options["bands"], _engine.IndividualBands):
        return bands
    own = {name: options[name] for name in options.keys() & {"picks", "epoch", "n_threads"}}
    return _engine.around_peak(bands, _engine.peak_for_bands(rec, **own))


def _rereferenced(rec: Any, names: list[str], options: dict[str, Any]) -> Any:
    """As a study without cleaning does it. ``rec`` is used up."""
    from cophase import _eeg
    from cophase._preprocess import Decisions, check_reference, preprocess_with

    reference = names[0] if len(names) == 1 else names
    _eeg.bring_back(rec, options.get("picks"))
    check_reference(rec.info, reference, options.get("picks"))
    own = {name: options[name] for name in options.keys() & {"epoch", "n_threads"}}
    return preprocess_with(Decisions(), rec, clean=False, reference=reference, **own)


def _check_size(
    rec: Any, analysis: Callable[..., Any], options: dict[str, Any], path: Path
) -> None:
    """Work out how large the result will be, before the work."""
    import inspect

    import mne

    from cophase import _eeg

    own = {name: p.default for name, p in inspect.signature(analysis).parameters.items()} | options
    with warnings.catch_warnings(action="ignore"):  # the analysis gives them
        picked = _eeg.select(rec.info, own["picks"])
        if own["groups"]:
            names = _eeg.clean_names(rec.ch_names)
            chosen, xyz = [names[i] for i in picked], _eeg.own_positions(rec.info, picked)
            picked = list(range(len(_eeg.members_of_groups(own["groups"], chosen, xyz, names))))
    n_values = len(own.get("seeds") or picked) * len(own.get("targets") or picked)
    sfreq, epoched = rec.info["sfreq"], isinstance(rec, mne.BaseEpochs)
    try:
        if analysis is cp.hfrn:
            span = min(own["fmax"], sfreq / 2) - own["fmin"] - own["width"]
            n_values *= span // (own["width"] * (1 - own["overlap"])) + 1
        else:
            n_values *= len(own["bands"]) if own["bands"] else 1
        if analysis is cp.dynamic and path.suffix.lower() != ".csv":
            seconds = min(own["duration"], (len(rec.times) if epoched else rec.n_times) / sfreq)
            n_values *= (seconds - own["window"]) // (own["window"] * (1 - own["overlap"])) + 1
        elif not own.get("average", True):
            size = max(round(own["epoch"] * sfreq), 1)
            n_values *= len(rec) if epoched else len(_eeg.grid(rec, size))
    except (ArithmeticError, ValueError):  # options that the analysis refuses in better words
        return
    outputs.check_size(path, n_values, len(own["measures"]) if "measures" in own else 1)


def _save(result: xr.Dataset, args: argparse.Namespace, unit: str) -> None:
    n_from, n_to = result.sizes["node_from"], result.sizes["node_to"]
    nodes = f"{n_from} x {n_to}" if args.seeds or args.targets else n_from
    kind = "groups" if "groups" in result.attrs else "channels"
    print(
        f"{nodes} {kind} at {result.attrs['sfreq']:g} Hz, "
        f"{result.attrs[f'n_{unit}s']} {unit}s of {result.attrs[unit]:g} s, "
        f"{_base.counted(result['fmin'].size, 'band')}"
    )
    outputs.write_result(result, args.output)


def _analyse(
    args: argparse.Namespace, analysis: Callable[..., xr.Dataset], rec: Any, options: dict[str, Any]
) -> xr.Dataset:
    from cophase._preprocess import record

    with _base.executor_for(args.jobs, args.scheduler) as executor:
        result = analysis(rec, executor=executor, progress=sys.stderr.isatty(), **options)
    if reference := record(rec).get("reference"):
        result.attrs["reference"] = reference if isinstance(reference, str) else " ".join(reference)
    return result


def _connect(args: argparse.Namespace) -> None:
    if args.locate:
        locating.refuse_other_flags(args)
        locating.run(args, *_read(args, None, "n_surrogates", "seed"))
        return
    if not args.null and given(args, "n_surrogates", "seed"):
        raise ValueError("--surrogates and --seed need --null or --locate")
    analysis: Callable[..., xr.Dataset] = cp.surrogate_test if args.null else cp.connectivity
    rec, options = _read(args, analysis, "average", "null", "n_surrogates", "seed")
    result = _analyse(args, analysis, rec, options)
    _save(result, args, "epoch")
    if args.plot:
        outputs.write_figure(cp.plot.connectivity(result), args.plot)


def _hfrn(args: argparse.Namespace) -> None:
    own = ("fmin", "fmax", "width", "overlap", "n_cycles", "line_freq", "average")
    rec, options = _read(args, cp.hfrn, *own)
    result = _analyse(args, cp.hfrn, rec, options)
    _save(result, args, "epoch")
    if args.plot:
        shared = options.keys() & {"fmin", "fmax", "picks", "epoch"}
        power = cp.spectrum(rec, **{name: options[name] for name in shared})
        outputs.write_figure(cp.plot.hfrn(result, power), args.plot)


def _dynamic(args: argparse.Namespace) -> None:
    rec, options = _read(
        args, cp.dynamic, "measure", "window", "overlap", "duration", "n_surrogates", "seed"
    )
    result = _analyse(args, cp.dynamic, rec, options)
    _save(result, args, "window")
    if args.plot:
        shown = [name for name in ("mu", "kappa", "z") if name in result]
        outputs.write_figure(cp.plot.matrices(result[shown]), args.plot)
