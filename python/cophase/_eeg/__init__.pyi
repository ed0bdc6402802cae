from ._channels import (
    Picks as Picks,
    canonical as canonical,
    channel_types as channel_types,
    clean_names as clean_names,
    each_pick as each_pick,
    is_10_20 as is_10_20,
    select as select,
)
from ._dimensions import NODES as NODES, REGIONS as REGIONS
from ._marks import Span as Span, bad_spans as bad_spans, is_mark as is_mark, stretches as stretches
from ._matrices import (
    edge_mean as edge_mean,
    magnitudes as magnitudes,
    measures as measures,
    node_mean as node_mean,
    pair_dims as pair_dims,
    square as square,
    symmetry as symmetry,
    usable as usable,
)
from ._positions import (
    HEAD_CENTRE as HEAD_CENTRE,
    flat_positions as flat_positions,
    standard_positions as standard_positions,
)
from ._regions import (
    LOBES as LOBES,
    Regions as Regions,
    members as members,
    per_region_pair as per_region_pair,
    region_means as region_means,
)
from ._segments import (
    Recording as Recording,
    evenly as evenly,
    grid as grid,
    robust_sd as robust_sd,
    runs as runs,
    seconds as seconds,
)
from ._sensors import (
    brain as brain,
    by_type as by_type,
    correct_types as correct_types,
    is_bipolar as is_bipolar,
    positions as positions,
    reference_channels as reference_channels,
    rereference as rereference,
)
