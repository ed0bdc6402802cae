// Measures between any groups of nodes at any bins, from which cophase.compat builds its results.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "cophase/signals.hpp"

namespace cophase::detail {

struct GroupLayout {
  using Pair = std::pair<std::size_t, std::size_t>;

  std::vector<std::vector<std::size_t>> groups;  // of nodes; none is empty
  std::vector<Pair> pairs;                       // of groups; none comes twice
};

struct GroupResults {
  double* re;                  // [pair][component][point]
  double* im = nullptr;        // of canonical coherence
  double* patterns = nullptr;  // [side][pair][component][node of the widest group][point]
  std::size_t n_components = 1;
  bool short_search = false;  // for the phase of canonical coherence, as in mne-connectivity
};

class GroupSums;

// The numbers are mne-connectivity's. A point is a frequency, or a frequency and a time.
class GroupSpectra {
 public:
  // Without `whole` it serves only MIM and MIC.
  GroupSpectra(GroupLayout layout, bool whole);
  ~GroupSpectra();

  // One batch of epochs. Returns the number of tapers.
  std::size_t add(const Signals& signals, const Spectra& how, const Control& control);
  // All epochs, from coefficients of the shape [epoch][node][taper][point].
  void take_coefficients(const std::complex<double>* z, std::array<std::size_t, 4> shape,
                         const Control& control);
  // The sums themselves, as [point][node][node].
  void take_matrices(const std::complex<double>* matrices, std::size_t n_points,
                     std::size_t n_nodes, const Control& control);
  [[nodiscard]] const GroupLayout& layout() const;
  // For each point, what brings the sums to MNE's cross-spectra. Patterns are of the sums.
  [[nodiscard]] const std::vector<double>& gains() const { return gains_; }

  // Each group is reduced to its rank. Returns false if one has a lower rank at some point.
  bool measure(Kind kind, const std::vector<std::size_t>& ranks, const GroupResults& results,
               const Control& control) const;
  // The bins are taken to reach from 0 to Nyquist. `out` is [forwards, reversed][pair][point], and
  // NaN where there is no model.
  void granger(const std::vector<std::size_t>& ranks, std::size_t n_lags, std::size_t n_times,
               bool reversed_too, double* out, const Control& control) const;

 private:
  void require_ranks(const std::vector<std::size_t>& ranks, std::size_t least) const;

  std::unique_ptr<GroupSums> sums_;
  bool whole_;
  std::vector<double> gains_;
  std::size_t n_nodes_ = 0;  // that the groups need
};

}  // namespace cophase::detail
