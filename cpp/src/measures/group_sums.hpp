// The cross-spectra within some groups of nodes and between some pairs of them, summed over
// epochs, and the measures that follow. Epochs pass through in chunks.
#pragma once

#include <complex>
#include <vector>

#include "cophase/detail/group_spectra.hpp"
#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "signal/coefficients.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

class GroupSums {
 public:
  // Without `whole` it keeps only what MIM and MIC need: the real parts within groups, and the
  // imaginary parts between them.
  GroupSums(GroupLayout layout, bool whole);

  [[nodiscard]] const GroupLayout& layout() const { return layout_; }
  [[nodiscard]] size_t n_points() const { return n_runs_ * run_; }
  [[nodiscard]] size_t bytes_per_point() const { return (whole_ ? 2 : 1) * area_ * sizeof(double); }

  // Starts again from zero, with this many runs of this many points.
  void reset(size_t n_runs, size_t run, Team& team);
  // Adds these epochs at these points of the source to the sums of a run, which has as many.
  void add(const Coefficients& source, const std::vector<size_t>& epochs, Span points, size_t run,
           Team& team);
  // From a whole matrix [node][node].
  void set(size_t point, const std::complex<double>* matrix, size_t n_nodes);

  // [row][column] of a group with itself, or of a pair, at one point. The sums are whole.
  struct Block {
    const double* re;
    const double* im;
    size_t step;

    std::complex<double> operator[](size_t at) const { return {re[at * step], im[at * step]}; }
  };
  [[nodiscard]] Block within(size_t group, size_t point) const { return at_point(group, point); }
  [[nodiscard]] Block between(size_t pair, size_t point) const {
    return at_point(layout_.groups.size() + pair, point);
  }

  // Returns whether each group had its rank at every point.
  bool measure(Kind kind, const std::vector<size_t>& ranks, const GroupResults& results,
               Team& team) const;

 private:
  // The blocks are those of the groups, and then those of the pairs. A part that is not kept is
  // null.
  struct Parts {
    double* re;
    double* im;
  };
  // Blocks with the same columns, which lie one below the other and are summed as one matrix.
  struct Strip {
    size_t first_block;
    std::vector<size_t> rows;
  };
  [[nodiscard]] Parts parts(size_t block, size_t vector) const;
  [[nodiscard]] Block at_point(size_t block, size_t point) const;
  [[nodiscard]] GroupLayout::Pair sides(size_t block) const;
  [[nodiscard]] size_t n_blocks() const { return starts_.size(); }
  [[nodiscard]] size_t n_vectors() const { return n_runs_ * per_run_; }
  [[nodiscard]] size_t vector_of(size_t point) const {
    return point / run_ * per_run_ + point % run_ / lanes_;
  }
  [[nodiscard]] size_t lane_of(size_t point) const { return point % run_ % lanes_; }
  [[nodiscard]] Span points_of(size_t vector) const;

  GroupLayout layout_;
  bool whole_;
  size_t lanes_;
  size_t widest_ = 0;
  size_t area_ = 0;             // of all blocks
  std::vector<size_t> starts_;  // of each block
  std::vector<Strip> strips_;
  size_t n_runs_ = 0;
  size_t run_ = 0;
  size_t per_run_ = 0;   // vectors
  Buffer<double> sums_;  // [vector of points][part][block][row][column]
};

}  // namespace cophase::detail
