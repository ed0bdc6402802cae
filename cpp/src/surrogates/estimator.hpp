// One way from the spectra of a recording to the measures of a phase-randomised surrogate.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "pipeline/job.hpp"
#include "support/checks.hpp"
#include "surrogates/circles.hpp"

namespace cophase::detail {

class Estimator {
 public:
  Estimator() = default;
  Estimator(const Estimator&) = delete;
  Estimator& operator=(const Estimator&) = delete;
  virtual ~Estimator() = default;

  // An outcome for each measure: of a surrogate, or without a number of the data, treated alike.
  // Threads may call it at the same time.
  [[nodiscard]] virtual std::vector<Outcome> measure(const std::vector<Measure>& measures,
                                                     std::optional<size_t> number,
                                                     Keep keep) const = 0;
  // What one such call holds, roughly.
  [[nodiscard]] virtual double bytes() const = 0;
};

// The job must outlive each of these.

// Makes a surrogate's samples, and runs the job on them.
std::unique_ptr<Estimator> at_full_rate(const Job& job, Randomising how);
// The same at the lowest rate that serves these measures of the welch family.
std::unique_ptr<Estimator> at_lower_rate(const Job& job, const std::vector<Measure>& measures,
                                         Randomising how);
// For the analytic family: one short inverse transform of each band's own bins.
std::unique_ptr<Estimator> from_band_bins(const Job& job, Randomising how);

}  // namespace cophase::detail
