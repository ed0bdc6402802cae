// MIM, MIC and canonical coherence, as means over bands. Without groups, each node is one.
#include <algorithm>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/detail/group_spectra.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/cross.hpp"
#include "measures/group_sums.hpp"
#include "measures/registry.hpp"
#include "pipeline/gaps.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/coefficients.hpp"
#include "signal/grouping.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

constexpr size_t kPartBytes = 256 * kMegabyte;  // beyond it, points are taken a part at a time
// Epochs times tapers, for each component of a pair. With one, chance alone gives a canonical
// coherence of about 0.9, and with under a half it gives 1.
constexpr size_t kTermsPerComponent = 2;

// The edges of some pairs that have the same windows, as the sums number them.
class Edges {
 public:
  GroupLayout layout;
  std::vector<std::pair<size_t, size_t>> ends;

  void add(size_t i, size_t j, Grouping::Sides lists, const Grouping* grouping) {
    layout.pairs.emplace_back(place_of(lists.first, grouping), place_of(lists.second, grouping));
    ends.emplace_back(i, j);
  }

 private:
  size_t place_of(size_t list, const Grouping* grouping) {
    const auto [found, is_new] = places_.emplace(list, layout.groups.size());
    if (is_new) {
      layout.groups.push_back(grouping != nullptr ? grouping->lists[list] : std::vector{list});
    }
    return found->second;
  }

  std::map<size_t, size_t> places_;
};

void put_in_all_bands(const Job& job, const Request& request, size_t i, size_t j, double value) {
  for (size_t band = 0; band < job.bands.size(); ++band) {
    request.pairs.put(&request.outcome->mean[band * request.pairs.size()], i, j, value);
  }
}

// Those that can be measured. Copies get their values here, and the others stay NaN.
Edges edges_of(const Job& job, const PairsAlike& alike, const std::vector<const Request*>& requests,
               size_t n_tapers) {
  const Grouping* grouping = job.recording.grouping.get();
  const bool apart = traits_of(requests.front()->measure).needs_apart;
  const size_t n_terms = alike.windows.size() * n_tapers;
  const auto size = [&](size_t list) {
    return grouping != nullptr ? grouping->lists[list].size() : 1;
  };
  Edges edges;
  alike.pairs.for_each([&](size_t row, size_t column) {
    const size_t i = alike.nodes[row];
    const size_t j = alike.nodes[column];
    if (i == j) return;
    const auto lists = grouping != nullptr && apart ? grouping->apart(i, j) : Grouping::Sides{i, j};
    const size_t from = size(lists.first);
    const size_t to = size(lists.second);
    const size_t needed = kTermsPerComponent * (from + to);
    require_enough(job.recording.windows.size() * n_tapers >= needed, job.recording.name(i),
                   " and ", job.recording.name(j), " have ", from, " and ", to,
                   " independent signals, among which chance would find coupling in ",
                   job.recording.windows.size(), " epochs with ", n_tapers,
                   " tapers. Epochs times tapers must be ", needed,
                   " or more; use smaller groups, shorter epochs or more data");
    if (from == 0 || to == 0 || n_terms < needed || alike.windows.size() < 2) return;
    if (from + to > 2 || lists.first != i || !are_copies(job, alike.windows, i, j)) {
      return edges.add(i, j, lists, grouping);
    }
    for (const Request* request : requests)
      put_in_all_bands(job, *request, i, j, request->of_copies);
  });
  return edges;
}

// The requests have the same spectra, and all leave out shared signals, or none does.
void means_of_groups(const Job& job, const BandCoefficients& spectra, const PairsAlike& alike,
                     const std::vector<const Request*>& requests) {
  const Coefficients::Shape shape = spectra.source->shape;
  const Edges edges = edges_of(job, alike, requests, shape.n_tapers);
  if (edges.ends.empty()) return;
  const auto needs_real = [](const Request* request) {
    return table<double>().multivariate[static_cast<size_t>(request->measure.kind)].needs_real;
  };
  GroupSums sums(edges.layout, std::any_of(requests.begin(), requests.end(), needs_real));
  std::vector<size_t> ranks;
  ranks.reserve(edges.layout.groups.size());
  for (const auto& group : edges.layout.groups) ranks.push_back(group.size());

  const size_t n_bands = spectra.points.size();
  std::vector<double> totals(requests.size() * edges.ends.size() * n_bands);
  const size_t most = round_up(ceil_div(kPartBytes, sums.bytes_per_point()), kernels::kMaxLanes);
  for (Span part; part.stop < shape.n_points;) {
    part = {part.stop, std::min(part.stop + most, round_up(part.stop + 1, shape.run))};
    sums.reset(1, length_of(part), job.team);
    sums.add(*spectra.source, alike.windows, part, 0, job.team);
    const Buffer<double> values(edges.ends.size() * length_of(part));
    double* total = totals.data();
    for (const Request* request : requests) {
      sums.measure(request->measure.kind, ranks, {values.get()}, job.team);
      for (size_t e = 0; e < edges.ends.size(); ++e) {
        for (const Span band : spectra.points) {
          const auto place = [&](size_t point) {
            return values.get() + e * length_of(part) +
                   (std::clamp(point, part.start, part.stop) - part.start);
          };
          *total = std::accumulate(place(band.start), place(band.stop), *total);
          ++total;
        }
      }
    }
  }
  const double* total = totals.data();
  for (const Request* request : requests) {
    for (const auto& [i, j] : edges.ends) {
      for (size_t b = 0; b < n_bands; ++b) {
        request->pairs.put(&request->outcome->mean[b * request->pairs.size()], i, j,
                           *total++ / product(length_of(spectra.points[b])));
      }
    }
  }
}

void multivariate_measures(const Job& job, const std::vector<Request>& requests) {
  for (const Request& request : requests) start_as_nan(job, request);
  const std::vector<PairsAlike> sets = alike_in_gaps(job);
  const bool any_shared = job.recording.grouping && !job.recording.grouping->remainders.empty();
  for_shared_spectra(requests, multivariate_family, [&](const auto& sharing) {
    const BandCoefficients spectra = band_coefficients(job.recording, job.screening, job.bands,
                                                       sharing.front()->measure, job.team);
    std::map<bool, std::vector<const Request*>> by_lists;
    for (const Request* request : sharing) {
      by_lists[any_shared && traits_of(request->measure).needs_apart].push_back(request);
    }
    for (const PairsAlike& alike : sets) {
      for (const auto& own : by_lists) means_of_groups(job, spectra, alike, own.second);
    }
    if (job.reports_progress) {
      job.team.advance(sharing.size() * job.bands.size() * job.recording.windows.size());
    }
  });
}

void check_multivariate(const Job& job, const Measure& measure) {
  require(!measure.adaptive, "adaptive weights differ between channels, so that ",
          traits_of(measure).name, " would depend on how they are mixed; leave them out");
  check_spectra(job, measure);
}

}  // namespace

const Family multivariate_family{"multivariate",        false,   multivariate_measures,
                                 multivariate_measures, nullptr, nullptr,
                                 check_multivariate};

}  // namespace cophase::detail
