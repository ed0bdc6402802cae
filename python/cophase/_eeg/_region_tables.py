"""The regions of the scalp, and the lobes of the cortex."""

from collections.abc import Iterable

SCALP_REGIONS = {
    "frontal": ("Fp1", "Fp2", "F3", "F4", "Fz"),
    "central": ("C3", "Cz", "C4"),
    "left temporal": ("F7", "T7", "P7"),
    "right temporal": ("F8", "T8", "P8"),
    "parieto-occipital": ("P3", "Pz", "P4", "O1", "O2"),
}
# The Desikan-Killiany regions by lobe, from front to back.
LOBES = {
    "frontal": "frontalpole medialorbitofrontal lateralorbitofrontal parsorbitalis "
    "parstriangularis parsopercularis rostralmiddlefrontal caudalmiddlefrontal superiorfrontal "
    "precentral paracentral",
    "cingulate": "rostralanteriorcingulate caudalanteriorcingulate posteriorcingulate "
    "isthmuscingulate",
    "insula": "insula",
    "temporal": "temporalpole entorhinal parahippocampal fusiform inferiortemporal "
    "middletemporal superiortemporal transversetemporal bankssts",
    "parietal": "postcentral supramarginal superiorparietal inferiorparietal precuneus",
    "occipital": "cuneus pericalcarine lingual lateraloccipital",
}
# What those names are made of. Any other is one word.
_WORDS = (
    "rostral caudal medial lateral middle superior inferior anterior posterior transverse isthmus "
    "pars frontal temporal"
)
_SIDES = {"-lh": "left", "-rh": "right"}


def are_regions(names: Iterable[str]) -> bool:
    """Whether all are named as parts of a hemisphere."""
    return all(name[-3:] in _SIDES for name in names)


def region_in_words(name: str) -> str:
    """``left superior frontal`` for ``superiorfrontal-lh``. Another atlas keeps its spelling."""
    if (side := _SIDES.get(name[-3:])) is None:
        return name
    rest, words = name[:-3], [side]
    if rest == "bankssts":
        return f"{side} superior temporal sulcus"
    if any(rest in parts.split() for parts in LOBES.values()):
        while first := next((w for w in _WORDS.split() if rest.startswith(w) and rest != w), ""):
            words.append(first)
            rest = rest.removeprefix(first)
    return " ".join([*words, rest])
