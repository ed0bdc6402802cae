// Runs measures over the windows of a recording, family by family.
#pragma once

#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "pipeline/job.hpp"

namespace cophase::detail {

// The requests that one run of a family serves.
struct Batch {
  const Family* family;
  std::optional<double> segment;
  bool in_double;
  bool undecimated;  // although the job is decimated
  std::vector<Request> requests;
};

// `outcomes` gets a place for each measure, to which the requests point.
std::vector<Batch> batches_of(const Job& job, const std::vector<Measure>& measures,
                              std::vector<Outcome>& outcomes);

// The job as this batch must run it.
Job job_for(const Batch& batch, Job job);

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
