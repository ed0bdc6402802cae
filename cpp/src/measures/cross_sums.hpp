// Sums of cross-spectra over epochs, and the measures that follow from them. Epochs pass through in
// chunks, so memory does not grow with their number.
#pragma once

#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/strips.hpp"
#include "signal/coefficients.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

class CrossSums {
 public:
  // No pair may come twice.
  CrossSums(const std::vector<Kind>& kinds, std::vector<PlacedPair> pairs, size_t n_nodes);

  // What the samples of the next epochs say. Copies get their exact values. With `gaps`, an epoch
  // in which a node is flat is left out of its pairs; without, it counts as zeros.
  void apply_screening(const Screening& screening, bool gaps);

  // Either all epochs in one call, which needs the sums of only some points at a time;
  void estimate(const Coefficients& source, const CrossResults& results, Team& team);
  // or a batch after another.
  void add(const Coefficients& source, Team& team);
  void finish(const CrossResults& results, Team& team) const;

  // Adds the sums of other epochs, for the same pairs and points. Each may have scales of its own.
  void merge(const CrossSums& other);

 private:
  // Some epochs of some points, as [block][point][epoch].
  struct Chunk {
    const double* terms = nullptr;
    size_t n_epochs = 0;
    size_t n_tapers = 0;
  };

  [[nodiscard]] size_t per_point() const;
  [[nodiscard]] std::vector<double> rescaling(const std::vector<double>& scales) const;
  // Splits the groups of copies whose nodes have different labels.
  template <class Label>
  void split_copy_groups(const Label* labels);
  void sweep(const Coefficients& source, Span points, double* sums, const CrossResults* results,
             Team& team) const;
  void visit(Chunk chunk, Span points, double* sums, bool fresh, const CrossResults* results,
             Team& team) const;
  [[nodiscard]] bool is_plain(const Strip& strip) const;
  void emit(const Strip& strip, bool plain, size_t point, const double* sums,
            const CrossResults& results) const;

  std::vector<CrossMeasure> measures_;
  std::vector<PlacedPair> pairs_;
  std::vector<Strip> strips_;
  kernels::Needs needs_;
  size_t lanes_;
  std::vector<size_t> copy_groups_;  // [node]: those of one group have been copies in every epoch
  std::vector<double> scales_;       // [node], as the screening has them
  std::vector<size_t> left_out_;     // [pair]: the epochs in which one of its nodes is flat
  bool gaps_ = false;                // some are left out
  size_t n_epochs_ = 0;
  size_t n_points_ = 0;
  Buffer<double> sums_;
};

}  // namespace cophase::detail
