#include "measures/band_signal.hpp"

#include <vector>

#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "pipeline/accumulate.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/lanes.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

// Whether each window's second half is the next one's first, and the halves' values give its own.
template <class T>
bool shares_halves(const Job& job, const std::vector<Request>& requests, Span windows) {
  const auto& all = job.recording.windows;
  const size_t count = windows.stop - windows.start;
  const auto kind = static_cast<size_t>(requests.front().measure.kind);
  if (requests.size() > 1 || !table<T>().analytic[kind].is_mean || count < 2 ||
      job.design.order == 0 ||
      product(count, requests.front().pairs.size(), sizeof(T)) > kBandPerThreadBytes) {
    return false;
  }
  for (size_t w = windows.start + 1; w < windows.stop; ++w) {
    if (all[w].stretch != all[w - 1].stretch ||
        2 * (all[w].offset - all[w - 1].offset) != job.recording.window_length) {
      return false;
    }
  }
  return true;
}

template <class T>
void measure_by_halves(const Job& job, const Request& request, size_t band, Span windows,
                       const BandSignal<T>& signal) {
  const size_t area = WindowMatrices<T>(job, nullptr).area();
  const size_t count = windows.stop - windows.start;
  const std::vector<Request> requests{request};
  const std::vector<kernels::Tile> tiles = request.pairs.tiles(table<T>().lanes);
  const Buffer<T> halves((count + 1) * area);
  job.team.for_each(count + 1, [&](size_t h) {
    const size_t last = h / count;
    const WindowMatrices<T> matrices(job, &halves[h * area]);
    const auto fill = [&](size_t, const auto& kernel) {
      for (const auto tile : tiles) kernel(tile, matrices.output(0, tile));
    };
    signal.measure(requests, band, InWindow{windows.start + h - last}, job.recording.n_nodes, fill,
                   {last, 2});
  });
  accumulate<T>(job, windows, {{request, band}}, 0, [&](size_t window, const auto& matrices) {
    const WindowMatrices<T> first(job, &halves[(window - windows.start) * area]);
    const Span rows = request.pairs.rows;
    for (size_t i = rows.start; i < rows.stop; ++i) {
      const Span columns = request.pairs.columns_of(i);
      const size_t n = length_of(columns);
      as_array(matrices.at(0, i, columns.start), n) =
          (as_array(first.at(0, i, columns.start), n) + as_array(first.at(1, i, columns.start), n))
              .abs() /
          2;
    }
  });
}

}  // namespace

template <class T>
void measure_band(const Job& job, const std::vector<Request>& requests, size_t band, Span windows,
                  const BandSignal<T>& signal) {
  if (shares_halves<T>(job, requests, windows)) {
    return measure_by_halves(job, requests.front(), band, windows, signal);
  }
  const size_t n_nodes = job.recording.n_nodes;
  std::vector<Sink> sinks;
  std::vector<std::vector<kernels::Tile>> tiles;
  for (const Request& request : requests) {
    sinks.push_back({request, band});
    tiles.push_back(request.pairs.tiles(table<T>().lanes));
  }
  const auto compute = [&](size_t window, const WindowMatrices<T>& matrices) {
    signal.measure(requests, band, InWindow{window}, n_nodes, [&](size_t m, const auto& kernel) {
      job.team.for_each(tiles[m].size(),
                        [&](size_t t) { kernel(tiles[m][t], matrices.output(m, tiles[m][t])); });
    });
  };
  accumulate<T>(job, windows, sinks, signal.bytes(n_nodes), compute);
}

template void measure_band(const Job&, const std::vector<Request>&, size_t, Span,
                           const BandSignal<float>&);
template void measure_band(const Job&, const std::vector<Request>&, size_t, Span,
                           const BandSignal<double>&);

}  // namespace cophase::detail
