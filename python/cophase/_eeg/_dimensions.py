"""The dimensions that make an array a matrix."""

NODES = ("node_from", "node_to")
REGIONS = ("region_from", "region_to")
