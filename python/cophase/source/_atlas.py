"""How the cortex is divided into regions: the head's own atlas, its lobes, or another."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mne
import numpy as np

from cophase import _eeg
from cophase._base import PathLike, listing
from cophase.source import _template

Labels = Sequence[mne.Label] | PathLike | None
HEMISPHERES = ("lh", "rh")

_NO_CORTEX = re.compile(r"unknown|corpuscallosum|\?+|.*medial.?wall.*|background.*", re.I)
_AVERAGE_NODES = (10242, 40962, 163842)  # of fsaverage5, 6 and 7; each begins with the one before


@cache
def average_points(hemi: str, kind: str = "white") -> np.ndarray:
    """The vertices of one of the template's surfaces, in millimetres."""
    from nibabel import GiftiImage

    surface = GiftiImage.from_filename(_template.files()[f"{hemi}.{kind}"])
    return np.asarray(surface.darrays[0].data, float)


def _named(codes: np.ndarray, names: dict[int, str], hemi: str) -> list[mne.Label]:
    return [
        mne.Label(np.flatnonzero(codes == code), hemi=hemi, name=f"{name}-{hemi}")
        for code, name in names.items()
        if not _NO_CORTEX.fullmatch(name) and (codes == code).any()
    ]


def _by_name(labels: list[mne.Label]) -> list[mne.Label]:
    return sorted(labels, key=lambda label: label.name)


@cache
def _desikan_killiany() -> list[mne.Label]:
    from nibabel import GiftiImage

    found = []
    for hemi in HEMISPHERES:
        atlas = GiftiImage.from_filename(_template.files()[f"{hemi}.aparc"])
        found += _named(atlas.darrays[0].data, atlas.labeltable.get_labels_as_dict(), hemi)
    return _by_name(found)


def _lobes(regions: Sequence[mne.Label]) -> list[mne.Label]:
    vertices = {label.name: label.vertices for label in regions}
    found = []
    for hemi in HEMISPHERES:
        for lobe, parts in _eeg.LOBES.items():
            own = [vertices.get(f"{part}-{hemi}", []) for part in parts.split()]
            found.append(
                mne.Label(
                    np.sort(np.concatenate(own)).astype(int), hemi=hemi, name=f"{lobe}-{hemi}"
                )
            )
    return found


def _read(path: Path) -> tuple[np.ndarray, dict[int, str]]:
    """Each vertex's code, and the codes' names."""
    _template.package("nibabel")
    from nibabel.freesurfer import read_annot

    try:
        codes, _, names = read_annot(path)
    except Exception as error:
        raise ValueError(f"cannot read {path} as a FreeSurfer annotation: {error}") from error
    return codes, {code: name.decode(errors="replace") for code, name in enumerate(names)}


def _nearest_on_average(home: Path, hemi: str) -> np.ndarray:
    """For each vertex of a subject, the template's that FreeSurfer has registered it to."""
    from scipy.spatial import KDTree

    own = mne.read_surface(home / f"surf/{hemi}.sphere.reg", verbose="error")[0]
    spheres = [average_points(hemi, "sphere"), own]
    average, own = (p / np.linalg.norm(p, axis=1, keepdims=True) for p in spheres)
    return np.asarray(KDTree(average).query(own)[1])


def _both_hemispheres(path: Path) -> tuple[Path, ...]:
    if not (found := re.search(r"(?<![a-z])[lr]h(?![a-z])", path.name, re.I)):
        raise ValueError(f"the atlas {path} must have lh or rh in its name, as lh.aparc.annot has")
    start, end = path.name[: found.start()], path.name[found.end() :]
    case = str.upper if found[0].isupper() else str.lower
    return tuple(path.with_name(f"{start}{case(hemi)}{end}") for hemi in HEMISPHERES)


def _checked(labels: object) -> Sequence[mne.Label]:
    if not isinstance(labels, Sequence) or {type(label) for label in labels} != {mne.Label}:
        raise ValueError(
            "labels must be a list of mne.Label (mne.read_labels_from_annot), 'lobes', or the "
            f"name or the file of an atlas, got {labels!r}"
        )
    names = [label.name for label in labels]
    if not all(names) or len(set(names)) < len(names):
        raise ValueError(f"labels need names of their own, got {listing(names)}")
    return labels


@dataclass(frozen=True)
class Atlas:
    """With no field set, it is the head's own Desikan-Killiany atlas."""

    lobes: bool = False
    given: Sequence[mne.Label] = ()
    files: tuple[Path, ...] = ()
    """The annotations of both hemispheres."""
    home: Path | None = None
    """The FreeSurfer subject to whom annotations of the average head are carried."""
    of_subject: bool = False
    """The annotations are the subject's own."""

    @classmethod
    def chosen(
        cls, labels: Labels, subject: str | None = None, subjects_dir: PathLike | None = None
    ) -> Atlas:
        if labels is None or (isinstance(labels, str) and labels in ("aparc", "lobes")):
            return cls(lobes=labels == "lobes")
        if not isinstance(labels, str | os.PathLike):
            return cls(given=_checked(labels))
        folder = None if subjects_dir is None else Path(subjects_dir).expanduser()
        home = folder / subject if folder and subject else None
        if (path := Path(labels).expanduser()).suffix == ".annot":
            atlas = cls(files=_both_hemispheres(path), home=home)
        elif home is None:
            raise ValueError(
                f"the atlas {str(labels)!r} is not 'lobes', nor a .annot file. A name such as "
                "'aparc.a2009s' needs a FreeSurfer subject who has that atlas, and subjects_dir"
            )
        else:
            files = tuple(home / f"label/{hemi}.{labels}.annot" for hemi in HEMISPHERES)
            atlas = cls(files=files, of_subject=True)
        if missing := [str(path) for path in atlas.paths() if not path.is_file()]:
            raise ValueError(f"the atlas {str(labels)!r} needs what is missing: {listing(missing)}")
        return atlas

    def paths(self) -> list[Path]:
        """All files that it reads, beside those of the head."""
        spheres = [self.home / f"surf/{h}.sphere.reg" for h in HEMISPHERES] if self.home else []
        return [*self.files, *spheres]

    def key(self) -> object:
        if self.given:
            return [(label.name, label.subject, label.hemi, label.vertices) for label in self.given]
        return self.paths() or ("lobes" if self.lobes else None)

    def _of_files(self, on_average: bool) -> list[mne.Label]:
        found = []
        for hemi, path in zip(HEMISPHERES, self.files, strict=True):
            codes, names = _read(path)
            if on_average or not self.of_subject:
                if len(codes) not in _AVERAGE_NODES:
                    raise ValueError(
                        f"{path} has {len(codes)} vertices, so it is no atlas of fsaverage, "
                        "fsaverage6 or fsaverage5. Give a subject's own atlas by its name"
                    )
                codes = codes[: _AVERAGE_NODES[0]]
            if self.home and not on_average:
                codes = codes[_nearest_on_average(self.home, hemi)]
            found += _named(codes, names, hemi)
        return _by_name(found)

    def labels(self, own: Sequence[mne.Label]) -> Sequence[mne.Label]:
        """On a head whose Desikan-Killiany regions are ``own``."""
        if self.files:
            return self._of_files(on_average=False)
        return self.given or (_lobes(own) if self.lobes else own)

    def on_average(self) -> Sequence[mne.Label]:
        """On the template, for figures and to tell which regions are neighbours."""
        if self.files:
            return self._of_files(on_average=True)
        if others := {a.subject for a in self.given if a.subject and "fsaverage" not in a.subject}:
            raise ValueError(
                f"labels are of the subject {listing(others)}, and here they must be of fsaverage; "
                "mne.morph_labels carries them there"
            )
        return self.labels(_desikan_killiany())


def vertices_on_average(names: Sequence[str], labels: Labels) -> list[tuple[str, np.ndarray]]:
    """Each named region's hemisphere, and its vertices on the template."""
    of_lobes = labels is None and all(name[:-3] in _eeg.LOBES for name in names)
    known = {a.name: a for a in Atlas.chosen("lobes" if of_lobes else labels).on_average()}
    if unknown := [name for name in names if name not in known]:
        raise ValueError(
            f"{listing(unknown, 4)} {'are' if unknown[1:] else 'is'} no region of the atlas. The "
            "nodes must be those of cophase.source.regions; if you gave that labels, give them "
            "here too"
        )
    each = (known[name] for name in names)
    return [(a.hemi, a.vertices[a.vertices < _AVERAGE_NODES[0]]) for a in each]
