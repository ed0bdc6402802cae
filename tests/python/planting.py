"""Recordings in which two known regions are coupled, and FreeSurfer subjects to analyse them on."""

import shutil

import mne
import numpy as np

import cophase as cp
from cophase.source import _template
from cophase.source._peaks import neighbours

PAIR = ("lateraloccipital-lh", "rostralmiddlefrontal-rh")


def coupled(seed=0, coupling=0.8, pairs=(PAIR,), **options):
    rhythms = [
        cp.simulate.Rhythm(pair, 10, strength=6, coupling=coupling, lag=70, width=4)
        for pair in pairs
    ]
    return cp.simulate.head_eeg(rhythms, seed=seed, **{"sfreq": 100, "head": "template"} | options)


def is_near(row, pair=PAIR):
    near = neighbours([row["node_from"], row["node_to"], *pair])
    return (near[0, 2] and near[1, 3]) or (near[0, 3] and near[1, 2])


def write_subjects(folder, *names):
    """The template as fsaverage and under each name, with an atlas ``halves``: front and back."""
    _template.write(folder)
    average, labels = folder / "fsaverage", []
    for hemi in ("lh", "rh"):
        shutil.copy(average / f"surf/{hemi}.sphere", average / f"surf/{hemi}.sphere.reg")
        front = mne.read_surface(average / f"surf/{hemi}.white")[0][:, 1] > -20
        for name, own in (("front", front), ("back", ~front)):
            labels.append(mne.Label(np.flatnonzero(own), hemi=hemi, name=f"{name}-{hemi}"))
    mne.write_labels_to_annot(labels, "fsaverage", "halves", subjects_dir=folder, verbose="error")
    for name in names:
        shutil.copytree(average, folder / name)
    return folder
