// Cross-spectra of any list of pairs at any bins, from which cophase.compat builds its results.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"

namespace cophase::detail {

constexpr std::size_t kNowhere = std::numeric_limits<std::size_t>::max();

// A pair of nodes, and where its value goes in a row of a result; and that of its other direction.
struct PlacedPair {
  std::size_t from;
  std::size_t to;
  std::size_t at;
  std::size_t mirror = kNowhere;
};

// Rows of `width` values, which start as zeros: one for each point, or the mean over each span.
struct CrossResults {
  std::vector<double*> measures;
  std::size_t width;
  std::vector<Span> means{};
};

struct Spectra {
  Mode mode;
  std::vector<std::size_t> bins;
  std::optional<double> bandwidth;
  bool low_bias;
  bool adaptive;
  std::vector<std::pair<double, double>> wavelets;  // frequency and cycles
};

class CrossSums;

// As in mne-connectivity, a flat epoch counts as zeros, and wavelets take no trend off.
class PairSpectra {
 public:
  // No pair may come twice.
  PairSpectra(const std::vector<Kind>& kinds, std::vector<PlacedPair> pairs, std::size_t n_nodes);
  ~PairSpectra();

  // With results these are all the epochs, and without them one batch before finish(). Returns the
  // number of tapers.
  std::size_t add(const Signals& signals, const Spectra& how, const CrossResults& results,
                  const Control& control);
  void finish(const CrossResults& results, const Control& control);

  // From coefficients that the caller has, of the shape [epoch][node][taper][point].
  void estimate(const std::complex<double>* z, std::array<std::size_t, 4> shape,
                const CrossResults& results, const Control& control);

 private:
  std::unique_ptr<CrossSums> sums_;
};

}  // namespace cophase::detail
