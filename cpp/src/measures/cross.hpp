// The steps of the spectral measures across epochs, for band means of epochs that come in batches.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "cophase/signals.hpp"
#include "measures/cross_sums.hpp"
#include "pipeline/job.hpp"
#include "signal/coefficients.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// The places of the measures of a family, in sets that share their spectra.
std::vector<std::vector<size_t>> sharing_spectra(const std::vector<Measure>& measures,
                                                 const Family& family);
// Calls use(alike) for each such set of a job's requests.
void for_shared_spectra(const std::vector<Request>& requests, const Family& family,
                        const std::function<void(const std::vector<const Request*>&)>& use);

// Refuses too few epochs, and a band without a bin.
void check_spectra(const Job& job, const Measure& measure);

struct BandCoefficients {
  std::unique_ptr<Coefficients> source;
  std::vector<Span> points;  // of each band
};

// The bands are fitted to the rate.
BandCoefficients band_coefficients(const Recording& recording, const Screening& screening,
                                   const std::vector<Band>& bands, const Measure& like, Team& team);

// As mne-connectivity has them.
std::unique_ptr<Coefficients> coefficients(const Recording& recording, const Screening& seen,
                                           const Spectra& how, Team& team);

// Empty sums for each row with each column, which leave flat epochs out.
CrossSums sums_for(const std::vector<Kind>& kinds, Span rows, Span columns,
                   const Screening& screening);

}  // namespace cophase::detail
