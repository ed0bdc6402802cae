"""The regions of the scalp, and the lobes of the cortex."""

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
