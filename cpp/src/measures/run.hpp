// Runs measures over the windows of a recording, family by family.
#pragma once

#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "pipeline/job.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

// The filter that these measures need in these bands: none without bands, or for spectra alone.
FilterDesign filter_for(const std::vector<Measure>& measures, const std::vector<Band>& bands,
                        std::optional<size_t> order, const Signals& signals);

// Refuses measures that cannot be run, and results that would not fit. It reads no samples.
void check_request(const Recording& recording, const std::vector<Measure>& measures, size_t n_bands,
                   Keep keep);

// Cuts the epochs, and returns the bands as they fit the rate. Refuses one that they cannot hold.
std::vector<Band> cut_for_bands(Recording& recording, const std::vector<Band>& bands,
                                std::optional<double> epoch, size_t order);

// The requests that one run of a family serves.
struct Batch {
  const Family* family;
  std::optional<double> segment;
  bool in_double;
  std::vector<Request> requests;
};

// `outcomes` gets a place for each measure, to which the requests point.
std::vector<Batch> batches_of(const Job& job, const std::vector<Measure>& measures,
                              std::vector<Outcome>& outcomes);

// Tries the work in single precision, unless that is known not to do. If false, repeat it in
// double.
template <class Work>
bool fits_single(const Job& job, const Batch& batch, const Work& work) {
  if (batch.in_double || job.screening.near_copies) return false;
  try {
    work();
  } catch (const NeedsDouble&) {
    return false;
  }
  return true;
}

// One outcome per measure.
std::vector<Outcome> run(const Job& job, const std::vector<Measure>& measures);

}  // namespace cophase::detail
