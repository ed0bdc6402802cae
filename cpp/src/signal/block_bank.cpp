#include "signal/block_bank.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <functional>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/fft.hpp"
#include "fft/inverse_transform.hpp"
#include "kernels/api.hpp"
#include "signal/filter_bank.hpp"
#include "signal/hilbert_tail.hpp"
#include "signal/recording.hpp"
#include "signal/taps.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

constexpr double kLongestWhole = 600;  // seconds
constexpr size_t kShortestBlock = 16384;
constexpr double kLeastUsedShare = 0.8;  // of a block, by its windows

// Refuses a layout whose arrays cannot fit.
template <class T>
BlockLayout checked_layout(const Recording& recording, const Stretch& stretch, BlockLayout layout) {
  const double cells = product(stretch.length / layout.cell, sizeof(std::complex<double>));
  const double block = product(layout.length, 3 * sizeof(T));
  const double ends = product(4 * layout.margin, sizeof(double));
  require_memory(product(recording.n_nodes) * (cells + block + ends),
                 "use a shorter epoch or a lower order, or pick fewer channels");
  return layout;
}

// Bins that lie n apart are added up, which is what taking fewer samples does to them.
template <class T>
void fold_and_invert(size_t n, kernels::Weighted<T> in, std::complex<T>* out) {
  std::fill_n(out, n, std::complex<T>{});
  const auto* bins = reinterpret_cast<const std::complex<T>*>(in.bins);
  for (size_t at = 0; at < in.count; at += n) {
    const size_t count = std::min(n, in.count - at);
    for (size_t k = 0; k < count; ++k) out[k] += bins[at + k] * in.gains[at + k];
  }
  const Buffer<T> ones(n);
  std::fill_n(ones.get(), n, T{1});
  inverse_transform<T>(n, {reinterpret_cast<const T*>(out), ones.get(), n}, out);
}

}  // namespace

std::optional<BlockLayout> block_layout(const Recording& recording, const Stretch& stretch,
                                        FilterDesign design) {
  // A recording of ten minutes may have a sample at each end.
  if (recording.seconds(stretch.length - 1) <= kLongestWhole) return std::nullopt;
  const size_t step = design.decimation;
  const size_t whole = transform_length(stretch.length, design);
  // A longer filter needs a wider margin anyway, and longer cells take less memory.
  size_t cell = HilbertTail::kShortestCell;
  while (8 * cell <= design.order) cell *= 2;
  if (whole % cell != 0) return std::nullopt;

  const size_t margin = design.order + HilbertTail::kReach * cell + step;
  const size_t grid = std::lcm(cell, step);
  const size_t window = recording.window_length;
  const auto next = [&](size_t n) { return step * fast_length(n / step + 1); };
  for (size_t length = next(kShortestBlock - 1); 2 * length <= whole; length = next(length)) {
    if (length % cell != 0 || length < 2 * margin + grid) continue;
    const size_t used = (length - 2 * margin - grid) / window * window;
    if (product(used) >= kLeastUsedShare * product(length)) return {{length, margin, cell, grid}};
  }
  return std::nullopt;
}

template <class T>
BlockBank<T>::BlockBank(const Recording& recording, const Stretch& stretch,
                        const std::vector<double>& scales, FilterDesign design, BlockLayout layout,
                        Team& team)
    : recording_(recording),
      stretch_(stretch),
      team_(team),
      design_(design),
      layout_(checked_layout<T>(recording, stretch, layout)),
      padded_(recording, stretch, scales, design, layout.margin),
      tail_(recording, padded_, layout.cell, layout.length, team),
      jump_(tail_.jump()),
      zero_(bins_below(layout.length, round_up(tail_.extra_bins(), 8))),
      n_bins_(zero_ + layout.length / 2 + tail_.extra_bins()),
      cuts_(cut_blocks()) {}

// The band keeps the frequencies that it would keep of the whole stretch. If those reach 0 Hz or
// Nyquist, it needs the block's bins beyond them too.
template <class T>
void BlockBank<T>::add_band(Band band, size_t step) {
  const size_t length = layout_.length;
  const size_t whole = padded_.period();
  const double sfreq = recording_.signals.sfreq;
  const auto in_row = [&](size_t bin) {
    return zero_ +
           static_cast<size_t>(std::ceil((product(bin) - 0.5) * product(length) / product(whole)));
  };
  const Span kept = kept_bins(band, sfreq, whole, step);
  // At the full rate the bins must keep their frequencies, so the row is taken from its start.
  const size_t lowest = step == 1 ? 0 : zero_ - tail_.extra_bins();
  const size_t first = kept.start == 0 ? lowest : in_row(kept.start);
  const size_t stop = kept.stop > whole / 2 ? n_bins_ : in_row(kept.stop);
  require_memory(product(responses_.size() + 1, stop - first, sizeof(T)), "use fewer bands");

  const auto bins = spectrum_of_taps(band_pass_taps(band, design_.order, sfreq), length);
  Response response{first, std::vector<T>(stop - first)};
  for (size_t at = first; at < stop; ++at) {
    const size_t k = at < zero_ ? zero_ - at : at - zero_;
    response.gains[at - first] =
        static_cast<T>(2 * std::norm(bins[std::min(k, length - k)]) / product(length));
  }
  responses_[{band.fmin, band.fmax}] = std::move(response);
}

// Each block starts as late as its first window allows, and takes all the windows that fit.
template <class T>
std::vector<typename BlockBank<T>::Cut> BlockBank<T>::cut_blocks() const {
  const size_t before = round_up(layout_.margin, layout_.grid);  // keeps the places positive
  const auto place = [&](size_t w) {
    return before + padded_.inner().start + recording_.windows[w].offset;
  };
  const size_t end = stretch_.first_window + stretch_.n_windows;
  std::vector<Cut> blocks;
  for (size_t w = stretch_.first_window, stop = w; w < end; w = stop) {
    const size_t first = (place(w) - layout_.margin) / layout_.grid * layout_.grid;
    const size_t last = first + layout_.length - layout_.margin - recording_.window_length;
    while (stop < end && place(stop) <= last) ++stop;
    blocks.push_back({static_cast<std::ptrdiff_t>(first - before), {w, stop}});
  }
  return blocks;
}

template <class T>
void BlockBank<T>::walk(const std::function<void(Span)>& use) const {
  const auto part = [&](size_t b) { return padded_.part(cuts_[b].first, layout_.length); };
  recording_.walk(cuts_.size(), part, use);
}

// Always in double: a weak band beside a strong one would drown in single-precision rounding. So it
// would beside the jump that a drift makes where the block wraps, which is therefore smoothed.
template <class T>
void BlockBank<T>::transform(size_t node, std::ptrdiff_t first, Complex* row) const {
  const size_t length = layout_.length;
  const Buffer<double> samples(length);
  const Buffer<std::complex<double>> bins(n_bins_);
  padded_.copy(node, first, length, tail_.mean(node), samples.get());
  real_fft(length, samples.get(), &bins[zero_]);
  tail_.make_analytic(node, first, &bins[zero_]);
  const double rise = samples[length - 1] - samples[0];
  const size_t lowest = n_bins_ - jump_.size();
  std::fill_n(row, lowest, Complex{});
  for (size_t k = 0; k < jump_.size(); ++k) {
    row[lowest + k] = Complex(bins[lowest + k] - rise * jump_[k]);
  }
}

// Rows start on a cache line, and the odd one keeps them from all falling into one set of a cache.
template <class T>
size_t BlockBank<T>::output_size(size_t step) const {
  return round_up(layout_.length / step, 16) + 8;
}

template <class T>
double BlockBank<T>::bytes(size_t step) const {
  return product(recording_.n_nodes, output_size(step), sizeof(Complex));
}

template <class T>
BlockBank<T>::Block::Block(const BlockBank& bank, size_t number)
    : bank_(bank),
      first_(bank.cuts_[number].first),
      windows_(bank.cuts_[number].windows),
      spectra_(bank.recording_.n_nodes * bank.n_bins_) {
  bank.team_.for_each(bank.recording_.n_nodes, [&](size_t node) {
    bank.transform(node, first_, &spectra_[node * bank.n_bins_]);
  });
}

template <class T>
Buffer<std::complex<T>> BlockBank<T>::Block::new_output(size_t step) const {
  return Buffer<Complex>(bank_.recording_.n_nodes * bank_.output_size(step));
}

template <class T>
void BlockBank<T>::Block::filter(Band band, const Buffer<Complex>& output, size_t step) const {
  const Response& response = bank_.responses_.at({band.fmin, band.fmax});
  const size_t n = bank_.layout_.length / step;
  bank_.team_.for_each(bank_.recording_.n_nodes, [&](size_t node) {
    const auto* bins = reinterpret_cast<const T*>(&spectra_[node * bank_.n_bins_ + response.first]);
    const kernels::Weighted<T> in{bins, response.gains.data(), response.gains.size()};
    Complex* out = &output[node * bank_.output_size(step)];
    if (in.count > n) return fold_and_invert(n, in, out);
    inverse_transform<T>(n, in, out, step == 1 ? bank_.zero_ : 0);
  });
}

// The stretch starts before a later block does. Adding a window's offset wraps around again.
template <class T>
size_t BlockBank<T>::Block::start(size_t /*stretch*/, size_t node, size_t step) const {
  const auto skipped = static_cast<size_t>(first_ / static_cast<std::ptrdiff_t>(step));
  return node * bank_.output_size(step) + ceil_div(bank_.padded_.inner().start, step) - skipped;
}

template class BlockBank<float>;
template class BlockBank<double>;

}  // namespace cophase::detail
