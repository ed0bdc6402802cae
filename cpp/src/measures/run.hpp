// Runs measures over the windows of a recording. There are three families, by what they start from.
#pragma once

#include "pipeline/job.hpp"

namespace cophase::detail {

// Refuses measures that cannot be run, and results that would not fit. It reads no samples.
void check_request(const Recording& recording, const std::vector<Measure>& measures, size_t n_bands,
                   Keep keep);

// One outcome per measure.
std::vector<Outcome> run(const Job& job, const std::vector<Measure>& measures);

// Whether the measure starts from the band's analytic signal, as opposed to spectra.
bool is_analytic(const Measure& measure);

template <class T>
void analytic_measures(const Job& job, const std::vector<Request>& requests);

// All requests have the same segment length.
template <class T>
void coherence_measures(const Job& job, const std::vector<Request>& requests);

void slope_measure(const Job& job, const Request& request);

}  // namespace cophase::detail
