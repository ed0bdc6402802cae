// Which samples make a symbol of wSMI.
#pragma once

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "pipeline/job.hpp"

namespace cophase::detail {

// An unset tau puts sfreq / (kernel tau) as near to the band's upper edge as it can.
kernels::Patterns patterns_of(const Measure& measure, Band band, double sfreq);

// Refuses options that wSMI cannot take, and windows that are too short for them.
void check_patterns(const Job& job, const Measure& measure);

}  // namespace cophase::detail
