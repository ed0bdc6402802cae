#include "signal/filter_bank.hpp"

#include <algorithm>
#include <complex>
#include <cstddef>
#include <numeric>
#include <optional>
#include <vector>

#include "cophase/filter.hpp"
#include "cophase/signals.hpp"
#include "fft/fft.hpp"
#include "fft/inverse_transform.hpp"
#include "signal/recording.hpp"
#include "signal/taps.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase {

std::size_t default_order(double sfreq) {
  detail::require_positive("sfreq", sfreq);
  constexpr double kLargest = 1e15;  // keeps the cast defined; no signal is this long
  return static_cast<std::size_t>(std::clamp(333 * sfreq / 200, 2.0, kLargest));
}

namespace detail {
namespace {

// Short stretches are filtered together until their output outgrows a last-level cache.
constexpr double kGroupBytes = 8 * kMegabyte;
// Forward transforms are kept for the next band if they take no more than this, or twice the input.
constexpr double kKeptSpectraBytes = 128 * kMegabyte;

// Rows start on a cache line.
size_t spectrum_size(size_t length) { return round_up(length / 2 + 1, 8); }
// With any step that divides the design's.
size_t output_size(size_t length, FilterDesign design) {
  return round_up(length, 8 * design.decimation);
}

}  // namespace

size_t transform_length(size_t n, FilterDesign design) {
  if (design.order == 0) return n;
  const size_t step = design.decimation;
  return step * fast_length(ceil_div(n + 4 * design.order + 2 * (step - 1), step));
}

// A decimated sample falls in the middle of those that it stands for.
size_t transform_lead(FilterDesign design) {
  const size_t step = design.decimation;
  return round_up(design.order + step / 2, step) - step / 2;
}

Span kept_bins(Band band, double sfreq, size_t length, size_t step) {
  const size_t width = length / step;
  const auto centre = static_cast<size_t>((band.fmin + band.fmax) / 2 / sfreq * product(length));
  const size_t first = centre > width / 2 ? centre - width / 2 : 0;
  return {first, std::min(first + width, length / 2 + 1)};
}

size_t checked_order(std::optional<size_t> order, double sfreq) {
  require(!order || *order >= 2, "order must be 2 or more, got ", order.value_or(0));
  require(!order || *order <= kMaxOrder, "order can be ", kMaxOrder, " at most, got ",
          order.value_or(0));
  return order ? *order : default_order(sfreq);
}

template <class T>
double FilterBank<T>::bytes(const Recording& recording, FilterDesign design, Span group,
                            size_t step) {
  double total = 0;
  for (size_t s = group.start; s < group.stop; ++s) {
    const size_t length = transform_length(recording.stretches[s].length, design);
    total += product(output_size(length, design) / step, recording.n_nodes, sizeof(Complex));
  }
  return total;
}

template <class T>
std::vector<Span> FilterBank<T>::groups(const Recording& recording, FilterDesign design) {
  std::vector<Span> found;
  double filled = 0;
  for (size_t s = 0; s < recording.stretches.size(); ++s) {
    const double more = bytes(recording, {design.order, 1}, {s, s + 1}, 1);
    filled += more;
    if (found.empty() || filled > kGroupBytes) {
      found.push_back({s, s});
      filled = more;
    }
    ++found.back().stop;
  }
  return found;
}

template <class T>
FilterBank<T>::FilterBank(const Recording& recording, Span group, const std::vector<double>& scales,
                          FilterDesign design, bool reuse, Team& team)
    : recording_(recording), scales_(scales), team_(team), group_(group), design_(design) {
  const size_t n_nodes = recording.n_nodes;
  const size_t step = design.decimation;
  size_t spectra_size = 0;
  for (size_t s = group.start; s < group.stop; ++s) {
    const size_t length = transform_length(recording.stretches[s].length, design);
    parts_.push_back({length, transform_lead(design), spectra_size, output_size_});
    spectra_size += n_nodes * spectrum_size(length);
    output_size_ += n_nodes * output_size(length, design);
  }

  const Signals& signals = recording.signals;
  const size_t n_times = recording.in_pieces() ? 0 : signals.n_times;
  const double input = product(n_nodes, n_times, signals.floats != nullptr ? 4 : 8);
  const double needed = product(spectra_size + output_size_ / step, sizeof(Complex));
  // A decimated output has no room for the forward transform, and pieces do not stay.
  const bool keep = step > 1 || recording.in_pieces() ||
                    (reuse && needed <= std::max(2 * input, kKeptSpectraBytes));
  require_memory(input + (keep ? needed : product(output_size_, sizeof(Complex))),
                 "crop the recording, or pick fewer channels");
  if (!keep) return;
  spectra_ = Buffer<Complex>(spectra_size);
  const auto stretch = [&](size_t part) { return recording.stretches[group.start + part]; };
  recording.walk(parts_.size(), stretch, [&](Span run) {
    team.for_each((run.stop - run.start) * n_nodes, [&](size_t task) {
      const size_t index = run.start + task / n_nodes;
      const Part& part = parts_[index];
      const size_t node = task % n_nodes;
      transform(index, node, &spectra_[part.spectra + node * spectrum_size(part.length)]);
    });
  });
}

// Always in double: a weak band beside a strong one would drown in single-precision rounding.
template <class T>
void FilterBank<T>::transform(size_t part, size_t node, Complex* out) const {
  const Stretch& stretch = recording_.stretches[group_.start + part];
  const size_t length = parts_[part].length;
  const size_t n = stretch.length;
  const Buffer<double> padded(length);
  double* x = padded.get() + parts_[part].lead;
  recording_.with_row(stretch, node, [&](const auto* samples) {
    const double origin = samples[0];
    const double scale = scales_[node];
    for (size_t t = 0; t < n; ++t) x[t] = (samples[t] - origin) * scale;
  });
  const double mean = std::reduce(x, x + n) / product(n);
  for (size_t t = 0; t < n; ++t) x[t] -= mean;
  std::fill(padded.get(), x, 0.0);
  std::fill(x + n, padded.get() + length, 0.0);
  for (size_t t = 1; t <= design_.order; ++t) {
    // Past the other end these read what has been reflected already, so the reflection repeats.
    const double after_start = x[t];
    const double before_end = *(x + n - 1 - t);
    *(x - t) = design_.even_reflection ? after_start : 2 * x[0] - after_start;
    x[n - 1 + t] = design_.even_reflection ? before_end : 2 * x[n - 1] - before_end;
  }
  if constexpr (std::is_same_v<T, double>) {
    real_fft(length, padded.get(), out);
  } else {
    const Buffer<std::complex<double>> bins(length / 2 + 1);
    real_fft(length, padded.get(), bins.get());
    for (size_t k = 0; k <= length / 2; ++k) out[k] = Complex(bins[k]);
  }
}

// The gain of the filter there and back, doubled between 0 and Nyquist, and divided by the length.
template <class T>
typename FilterBank<T>::Response FilterBank<T>::response(const std::vector<double>& taps, Band band,
                                                         size_t length, size_t step) const {
  const Buffer<std::complex<double>> bins = spectrum_of_taps(taps, length);
  const auto [first, stop] = kept_bins(band, recording_.signals.sfreq, length, step);
  Response found{length, first, std::vector<T>(stop - first)};
  for (size_t k = first; k < stop; ++k) {
    const double sides = k == 0 || 2 * k == length ? 1 : 2;
    found.gains[k - first] = static_cast<T>(std::norm(bins[k]) * sides / product(length));
  }
  return found;
}

template <class T>
void FilterBank<T>::filter(Band band, const Buffer<Complex>& output, size_t step) const {
  const std::vector<double> taps =
      design_.order == 0 ? std::vector<double>{1}
                         : band_pass_taps(band, design_.order, recording_.signals.sfreq);
  std::vector<Response> responses;
  const auto find = [&](size_t length) {
    return std::find_if(responses.begin(), responses.end(),
                        [&](const Response& known) { return known.length == length; });
  };
  for (const Part& part : parts_) {
    if (find(part.length) == responses.end())
      responses.push_back(response(taps, band, part.length, step));
  }

  const size_t n_nodes = recording_.n_nodes;
  team_.for_each(parts_.size() * n_nodes, [&](size_t task) {
    const Part& part = parts_[task / n_nodes];
    const size_t node = task % n_nodes;
    Complex* out = &output[row(part, node, step)];
    const Complex* spectrum = out;
    if (spectra_.get() != nullptr) {
      spectrum = &spectra_[part.spectra + node * spectrum_size(part.length)];
    } else {
      transform(task / n_nodes, node, out);
    }
    const Response& shape = *find(part.length);
    const auto* bins = reinterpret_cast<const T*>(spectrum + shape.first_bin);
    inverse_transform<T>(part.length / step, {bins, shape.gains.data(), shape.gains.size()}, out);
  });
}

template <class T>
Buffer<std::complex<T>> FilterBank<T>::new_output(size_t step) const {
  return Buffer<Complex>(output_size_ / step);
}

template <class T>
size_t FilterBank<T>::row(const Part& part, size_t node, size_t step) const {
  return (part.output + node * output_size(part.length, design_)) / step;
}

template <class T>
size_t FilterBank<T>::start(size_t stretch, size_t node, size_t step) const {
  const Part& part = parts_[stretch - group_.start];
  return row(part, node, step) + ceil_div(part.lead, step);
}

template class FilterBank<float>;
template class FilterBank<double>;

}  // namespace detail
}  // namespace cophase
