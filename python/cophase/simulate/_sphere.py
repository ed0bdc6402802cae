"""A spherical head with the regions of the template, which needs no extra."""

from __future__ import annotations

import mne
import numpy as np

from cophase.simulate._montage import Electrodes
from cophase.simulate._rhythm import REGIONS

# Lengths are in mm, in the head frame: right, front, up.
CENTRE = np.array([0.0, 15.0, 40.0])  # with the radius, the best fit to the 10-05 electrodes
RADIUS = 98.0
_CORTEX = 80.0  # no dipole lies further out; the skull begins at 88
_SCATTER = 7.0  # the standard deviation of dipoles around their region's centre
_PER_REGION = 30
# The template's regions: the mean of the right one's centre and the left one's mirror image.
_REGION_CENTRES = {
    "bankssts": (52, -11, 48),
    "caudalanteriorcingulate": (8, 53, 65),
    "caudalmiddlefrontal": (35, 45, 83),
    "cuneus": (8, -48, 62),
    "entorhinal": (25, 22, 7),
    "frontalpole": (9, 92, 26),
    "fusiform": (36, -14, 22),
    "inferiorparietal": (41, -32, 71),
    "inferiortemporal": (50, -1, 17),
    "insula": (35, 26, 44),
    "isthmuscingulate": (9, -14, 61),
    "lateraloccipital": (29, -57, 45),
    "lateralorbitofrontal": (24, 60, 22),
    "lingual": (17, -36, 39),
    "medialorbitofrontal": (8, 70, 22),
    "middletemporal": (56, 4, 26),
    "paracentral": (9, 7, 97),
    "parahippocampal": (26, -2, 25),
    "parsopercularis": (46, 46, 51),
    "parsorbitalis": (42, 69, 26),
    "parstriangularis": (45, 62, 40),
    "pericalcarine": (13, -49, 50),
    "postcentral": (41, 10, 85),
    "posteriorcingulate": (7, 15, 78),
    "precentral": (36, 22, 85),
    "precuneus": (11, -25, 78),
    "rostralanteriorcingulate": (8, 67, 39),
    "rostralmiddlefrontal": (32, 75, 51),
    "superiorfrontal": (13, 56, 81),
    "superiorparietal": (23, -28, 89),
    "superiortemporal": (53, 14, 37),
    "supramarginal": (52, -3, 71),
    "temporalpole": (32, 40, 3),
    "transversetemporal": (45, 9, 47),
}


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def dipoles() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Places from the sphere's centre (dipole, 3), directions and regions, the same in any call."""
    rng = np.random.default_rng(0)
    regions = np.repeat(REGIONS, _PER_REGION)
    centres = np.array([_REGION_CENTRES[name[:-3]] for name in regions], float)
    centres[np.char.endswith(regions, "-lh"), 0] *= -1
    places = rng.normal(centres - CENTRE, _SCATTER)
    places *= np.minimum(_CORTEX / np.linalg.norm(places, axis=1, keepdims=True), 1)
    # The cortex is folded, so its normals point outward only on average.
    return places, _unit(_unit(places) + _unit(rng.standard_normal(places.shape))), regions


def lead_field(electrodes: Electrodes) -> tuple[np.ndarray, np.ndarray]:
    """The gain (channel, dipole) through brain, fluid, skull and scalp, and each one's region."""
    places, directions, regions = dipoles()
    on_scalp = CENTRE + RADIUS * _unit(1000 * np.array(electrodes.places) - CENTRE)
    info = Electrodes(electrodes.names, tuple(on_scalp / 1000)).info(1)
    with mne.use_log_level("error"):
        sphere = mne.make_sphere_model(CENTRE / 1000, RADIUS / 1000)
        space = mne.setup_volume_source_space(
            pos={"rr": (CENTRE + places) / 1000, "nn": directions}
        )
        free = mne.make_forward_solution(info, None, space, sphere)["sol"]["data"]
    return (free.reshape(len(free), -1, 3) * directions).sum(axis=-1), regions
