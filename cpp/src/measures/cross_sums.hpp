// Sums of cross-spectra over epochs, and the measures that follow from them. Epochs pass through in
// chunks, so memory does not grow with their number.
#pragma once

#include <limits>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "signal/coefficients.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

constexpr size_t kNowhere = std::numeric_limits<size_t>::max();

// A pair of nodes, and where its value goes in a row of a result; and that of its other direction.
struct PlacedPair {
  size_t from;
  size_t to;
  size_t at;
  size_t mirror = kNowhere;
};

// Rows of `width` values, which start as zeros: one for each point, or the mean over each span.
struct CrossResults {
  std::vector<double*> measures;
  size_t width;
  std::vector<Span> means{};
};

class CrossSums {
 public:
  // No pair may come twice.
  CrossSums(std::vector<Kind> kinds, std::vector<PlacedPair> pairs, size_t n_nodes);

  // What the samples of the next epochs say. Copies get their exact values. With `gaps`, an epoch
  // in which a node is flat is left out of its pairs; without, it counts as zeros.
  void heed(const Screening& screening, bool gaps);

  // Either all epochs in one call, which needs the sums of only some points at a time;
  void estimate(const Coefficients& source, const CrossResults& results, Team& team);
  // or a batch after another.
  void add(const Coefficients& source, Team& team);
  void finish(const CrossResults& results, Team& team);

 private:
  // One node against a block, whose pairs are pairs_[first] up to pairs_[stop].
  struct Strip {
    size_t row;
    size_t block;
    size_t first;
    size_t stop;
  };
  // Some epochs of some points, as [block][point][epoch].
  struct Chunk {
    const double* terms = nullptr;
    size_t n_epochs = 0;
    size_t n_tapers = 0;
  };

  [[nodiscard]] size_t per_point() const;
  void sweep(const Coefficients& source, Span points, double* sums, const CrossResults* results,
             Team& team) const;
  void visit(Chunk chunk, Span points, double* sums, bool fresh, const CrossResults* results,
             Team& team) const;
  void emit(const Strip& strip, size_t point, const double* sums,
            const CrossResults& results) const;

  std::vector<Kind> kinds_;
  std::vector<double> of_copies_;
  std::vector<double> mirror_signs_;
  std::vector<PlacedPair> pairs_;
  std::vector<Strip> strips_;
  kernels::Needs needs_;
  size_t lanes_;
  std::vector<size_t> families_;     // nodes of one family have been copies in every epoch
  const Screening* gaps_ = nullptr;  // set if some epochs are left out
  size_t n_epochs_ = 0;
  size_t n_points_ = 0;
  Buffer<double> sums_;
};

}  // namespace cophase::detail
