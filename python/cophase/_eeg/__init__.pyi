from ._breaks import (
    broken_epochs as broken_epochs,
    epoch_starts as epoch_starts,
    event_names as event_names,
    unmarked_cuts as unmarked_cuts,
)
from ._channels import (
    Picks as Picks,
    canonical as canonical,
    channel_types as channel_types,
    clean_names as clean_names,
    each_pick as each_pick,
    is_10_20 as is_10_20,
    select as select,
    stated_type as stated_type,
)
from ._conditions import (
    Condition as Condition,
    conditions as conditions,
    conditions_at as conditions_at,
    mixed_conditions as mixed_conditions,
)
from ._dimensions import NODES as NODES, REGIONS as REGIONS
from ._dropouts import Dropouts as Dropouts, hold_length as hold_length
from ._electrodes import bridged as bridged, stored_reference as stored_reference
from ._log_level import log_level_kept as log_level_kept
from ._marks import (
    Span as Span,
    bad_spans as bad_spans,
    concerning as concerning,
    is_mark as is_mark,
    lost_spans as lost_spans,
    mark as mark,
    mark_cuts as mark_cuts,
    only_marks_of as only_marks_of,
    stretches as stretches,
)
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
    centre_of as centre_of,
    flat_positions as flat_positions,
    standard_positions as standard_positions,
)
from ._projectors import apply_projectors as apply_projectors, pending as pending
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
    drop_average_projector as drop_average_projector,
    is_bipolar as is_bipolar,
    positions as positions,
    reference_channels as reference_channels,
    rereference as rereference,
)
