// The measures of the analytic signal. Bands are streamed: one is filtered, measured and dropped.
#include <algorithm>
#include <complex>
#include <deque>
#include <vector>

#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/analytic_shuffle.hpp"
#include "measures/band_signal.hpp"
#include "measures/band_sources.hpp"
#include "measures/patterns.hpp"
#include "measures/registry.hpp"
#include "pipeline/accumulate.hpp"
#include "pipeline/job.hpp"
#include "signal/block_bank.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

size_t step_of(const Job& job, size_t band) {
  return job.design.decimation > 1 ? job.steps[band] : 1;
}

// Measures these windows in each band. `bytes` gives the size of the bank's output at a step.
template <class T, class Bank, class Bytes>
void measure_bands(const Job& job, const std::vector<Request>& requests,
                   const std::vector<size_t>& bands, Span windows, const Bank& bank,
                   const Bytes& bytes, kernels::Roughness rough = {}) {
  const size_t n_bands = bands.size();
  const auto measure = [&](size_t band, const Buffer<std::complex<T>>& z) {
    bank.filter(job.bands[band], z, step_of(job, band));
    measure_band<T>(job, requests, band, windows,
                    Filtered<T, Bank>(job, bank, z.get(), step_of(job, band), rough));
  };
  size_t finest = job.design.decimation;
  for (const size_t band : bands) finest = std::min(finest, step_of(job, band));
  const size_t threads = job.team.size();
  const bool small = bytes(finest) <= kBandPerThreadBytes;
  // Bands of unequal steps are unequal tasks.
  const size_t whole = small && finest == job.design.decimation ? n_bands - n_bands % threads : 0;
  job.team.for_each(whole, [&](size_t index) { measure(bands[index], bank.new_output(finest)); });
  if (whole == n_bands) return;
  const auto z = bank.new_output(finest);
  for (size_t index = whole; index < n_bands; ++index) measure(bands[index], z);
}

template <class T>
void measure_whole(const Job& job, const std::vector<Request>& requests,
                   const std::vector<size_t>& bands, Span group) {
  if (group.start == group.stop) return;
  const Recording& recording = job.recording;
  const FilterBank<T> bank(recording, group, job.screening.scales, job.design, bands.size() > 1,
                           job.team);
  const Stretch& last = recording.stretches[group.stop - 1];
  const Span windows{recording.stretches[group.start].first_window,
                     last.first_window + last.n_windows};
  measure_bands<T>(job, requests, bands, windows, bank, [&](size_t step) {
    return FilterBank<T>::bytes(recording, job.design, group, step);
  });
}

template <class T>
void measure_in_blocks(const Job& job, const std::vector<Request>& requests,
                       const std::vector<size_t>& bands, const Stretch& stretch,
                       BlockLayout layout) {
  BlockBank<T> bank(job.recording, stretch, job.screening.scales, job.design, layout, job.team);
  for (const size_t band : bands) bank.add_band(job.bands[band], step_of(job, band));
  // In a mean over the many windows of a long stretch, the rough logarithm's error is about 1e-6.
  constexpr size_t kMany = 100;
  const kernels::Roughness rough{!job.keep.windows && !job.keep.deviation &&
                                 stretch.n_windows >= kMany};
  const auto measure = [&](size_t number, const std::vector<Request>& into) {
    const typename BlockBank<T>::Block block(bank, number);
    measure_bands<T>(
        job, into, bands, block.windows(), block, [&](size_t step) { return bank.bytes(step); },
        rough);
  };
  // This decides the order of the sums, so it must not depend on the threads or the other bands.
  if (bank.bytes(1) > kBandPerThreadBytes || !PartialSums::suit(job)) {
    return bank.walk([&](Span run) {
      for (size_t number = run.start; number < run.stop; ++number) measure(number, requests);
    });
  }
  // A block to each thread needs no waiting. The threads share each of those that are left over.
  constexpr size_t kRounds = 4;  // between two waits
  constexpr double kLargestSums = 4 * kMegabyte;
  const double sums_bytes = product(job.keep.halves ? 3 : 1, requests.size(), job.bands.size(),
                                    requests.front().pairs.size(), sizeof(double));
  const size_t rounds = job.keep.mean && sums_bytes > kLargestSums ? 0 : kRounds;
  const size_t threads = job.team.size();
  std::deque<PartialSums> sums;
  bank.walk([&](Span run) {
    for (size_t first = run.start, count = 0; first < run.stop; first += count) {
      count = std::max<size_t>(std::min(rounds, (run.stop - first) / threads) * threads, 1);
      while (sums.size() < count) sums.emplace_back(job, requests);
      job.team.for_each(count, [&](size_t b) { measure(first + b, sums[b].requests()); });
      for (size_t b = 0; b < count; ++b) sums[b].flush();
    }
  });
}

template <class T>
void measure_group(const Job& job, const std::vector<Request>& requests,
                   const std::vector<size_t>& bands, Span group) {
  size_t first = group.start;
  for (size_t s = group.start; s < group.stop; ++s) {
    const Stretch& stretch = job.recording.stretches[s];
    if (const auto layout = block_layout(job.recording, stretch, job.design)) {
      measure_whole<T>(job, requests, bands, {first, s});
      measure_in_blocks<T>(job, requests, bands, stretch, *layout);
      first = s + 1;
    }
  }
  measure_whole<T>(job, requests, bands, {first, group.stop});
}

// Bands at the full rate get a filter bank of their own. The decimated bank's transforms have
// another length, and with them their values would not be those of the exact path.
template <class T>
void measure_filtered(const Job& job, const std::vector<Request>& requests) {
  Job exact = job;
  exact.design.decimation = 1;
  std::vector<size_t> exact_bands;
  std::vector<size_t> decimated_bands;
  for (size_t band = 0; band < job.bands.size(); ++band) {
    (step_of(job, band) > 1 ? decimated_bands : exact_bands).push_back(band);
  }
  for (const Span group : FilterBank<T>::groups(job.recording, job.design)) {
    if (!exact_bands.empty()) measure_group<T>(exact, requests, exact_bands, group);
    if (!decimated_bands.empty()) measure_group<T>(job, requests, decimated_bands, group);
  }
}

template <class T>
void analytic_measures(const Job& job, const std::vector<Request>& requests) {
  start_sums(job, requests);
  if (job.design.order == 0) {
    const Unfiltered<T> signal(job);
    job.recording.walk_windows([&](Span run) { measure_band<T>(job, requests, 0, run, signal); });
  } else {
    measure_filtered<T>(job, requests);
  }
  finish_sums(job, requests);
}

}  // namespace

const Family analytic_family{"analytic",
                             true,
                             analytic_measures<float>,
                             analytic_measures<double>,
                             analytic_shuffle<float>,
                             analytic_shuffle<double>,
                             check_patterns};

}  // namespace cophase::detail
