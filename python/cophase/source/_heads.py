"""The three head models. Each gives a cheap key, and on demand a forward model with labels."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import mne

from cophase import _eeg
from cophase._base import PathLike, listing
from cophase.source import _cache, _template
from cophase.source._sensors import Sensors

Built = tuple[mne.Forward, Sequence[mne.Label]]

_BOUNDARIES = ("inner_skull", "outer_skull", "outer_skin")
_ICO4_NODES = 2562  # a finer surface is brought down to this, MNE's default
_CONDUCTIVITY = (0.3, 0.006, 0.3)  # S/m: brain, skull, scalp


class Head(NamedTuple):
    key: str
    build: Callable[[], Built]
    subjects_dir: Path | None = None


class Anatomy(NamedTuple):
    cortex: mne.SourceSpaces
    labels: list[mne.Label]
    bem: mne.bem.ConductorModel


def _read_anatomy(subjects_dir: Path, subject: str, layers: int) -> Anatomy:
    cortex = mne.setup_source_space(subject, "oct6", subjects_dir=subjects_dir, add_dist=False)
    labels = mne.read_labels_from_annot(subject, "aparc", subjects_dir=subjects_dir)
    nodes = len(mne.read_surface(subjects_dir / subject / "bem/inner_skull.surf")[0])
    surfaces = mne.make_bem_model(
        subject, 4 if nodes > _ICO4_NODES else None, _CONDUCTIVITY[:layers], subjects_dir
    )
    for surface in surfaces:  # where Numba is installed, MNE fails on a file's byte order
        surface["tris"] = surface["tris"].astype(int)
    return Anatomy(
        cortex,
        [label for label in labels if label.name[:-3] not in ("unknown", "corpuscallosum")],
        mne.make_bem_solution(surfaces),
    )


@cache
def template(layers: int) -> Anatomy:
    """The template's anatomy, built once in a process."""
    with TemporaryDirectory() as folder:
        _template.write(Path(folder))
        return _read_anatomy(Path(folder), _template.SUBJECT, layers)


def subject_files(home: Path, layers: int) -> list[Path]:
    names = [f"bem/{name}.surf" for name in _BOUNDARIES[:layers]]
    for hemi in ("lh", "rh"):
        names += [f"surf/{hemi}.white", f"surf/{hemi}.sphere", f"label/{hemi}.aparc.annot"]
    if missing := [name for name in names if not (home / name).is_file()]:
        raise ValueError(
            f"subjects_dir and subject give {home}, which lacks {listing(missing)}. "
            "FreeSurfer's recon-all makes surf and label, and `mne watershed_bem` makes bem"
        )
    _template.package("nibabel")
    return [home / name for name in names]


def _download() -> Path:
    try:
        return Path(mne.datasets.fetch_fsaverage(verbose="error")).parent
    except Exception as error:
        raise ValueError(
            f"cannot download subject='fsaverage' ({error}): give subjects_dir, or leave subject "
            "out for the template, which needs no network"
        ) from error


def _transform(trans: mne.Transform | PathLike | None) -> mne.Transform:
    if isinstance(trans, mne.Transform):
        return trans
    if trans is None or trans == "fsaverage":
        trans = _template.package("mne") / "data/fsaverage/fsaverage-trans.fif"
    try:
        return mne.read_trans(trans, verbose="error")
    except Exception as error:
        raise ValueError(
            f"trans={trans!r} is not an mne.Transform, a -trans.fif file or 'fsaverage': {error}"
        ) from error


def _given(sensors: Sensors, forward: mne.Forward) -> Head:
    if not isinstance(forward, mne.Forward):
        raise ValueError(
            f"forward must be an mne.Forward (mne.read_forward_solution), got {forward!r}"
        )
    if forward["src"].kind != "surface":
        raise ValueError(f"forward has {forward['src'].kind} sources: give one on the cortex")
    # Reading a recording tidies its names, so the forward model may spell them otherwise.
    spelling = {_eeg.canonical(name): name for name in forward.ch_names}
    spelling |= {name: name for name in forward.ch_names}
    theirs = {n: spelling.get(n, spelling.get(_eeg.canonical(n))) for n in sensors.names}
    if missing := [name for name, match in theirs.items() if match is None]:
        raise ValueError(
            f"forward lacks the channels {listing(missing, 64)}: compute it for this "
            "recording, or leave them out with picks"
        )

    def build() -> Built:
        part = mne.pick_channels_forward(forward, list(theirs.values()), ordered=True)
        part["info"]["bads"] = []
        mne.rename_channels(part["info"], {old: new for new, old in theirs.items()})
        part["sol"]["row_names"] = list(theirs)
        return part, []

    geometry = [[hemi[k] for k in ("vertno", "rr", "nn", "patch_inds")] for hemi in forward["src"]]
    fields = [forward[k] for k in ("sol", "source_nn", "mri_head_t")]
    return Head(_cache.digest(sensors.key(), fields, geometry), build)


def choose(
    sensors: Sensors,
    forward: mne.Forward | None,
    subject: str | None,
    subjects_dir: PathLike | None,
    trans: mne.Transform | PathLike | None,
) -> Head:
    """The head that the options name."""
    if forward is not None:
        if any(option is not None for option in (subject, subjects_dir, trans)):
            raise ValueError(
                "forward is a whole head model: leave out subject, subjects_dir, trans"
            )
        return _given(sensors, forward)
    if not isinstance(subjects_dir, str | os.PathLike | None):
        raise ValueError(f"subjects_dir must be a folder, got {subjects_dir!r}")
    if not isinstance(subject, str) and (subject is not None or subjects_dir is not None):
        raise ValueError(f"subject must name a folder in subjects_dir, got {subject!r}")
    if subject not in (None, "fsaverage") and (subjects_dir is None or trans is None):
        raise ValueError(
            f"subject={subject!r} needs subjects_dir, and trans: the coregistration of the "
            "sensors with that MRI, which `mne coreg` makes"
        )
    sensors.check_placed(by_landmarks=trans is None)
    head_to_mri = _transform(trans)
    layers = 3 if sensors.eeg else 1  # magnetic fields pass the skull and the scalp unchanged
    folder = None
    if subject is None:
        files = list(_template.files().values())
    else:
        folder = _download() if subjects_dir is None else Path(subjects_dir).expanduser()
        files = subject_files(folder / subject, layers)

    def build() -> Built:
        anatomy = _read_anatomy(folder, subject, layers) if folder and subject else template(layers)
        try:
            model = mne.make_forward_solution(
                sensors.info(), head_to_mri, anatomy.cortex, anatomy.bem
            )
        except RuntimeError as error:
            raise ValueError(f"the sensors do not fit the head; check trans: {error}") from error
        return model, anatomy.labels

    return Head(_cache.digest(sensors.key(), files, head_to_mri), build, folder)
