// Any part of what FilterBank would transform of a long stretch, without all of it in memory.
#pragma once

#include <cstddef>
#include <vector>

#include "cophase/signals.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

// The scaled samples with their reflections, between zeros, and repeated with the transform's
// length. Places count from the start of that transform.
class PaddedStretch {
 public:
  // Reads the two ends. Parts are right up to `margin` samples outside the stretch, which is more
  // than the order and less than the stretch.
  PaddedStretch(const Recording& recording, const Stretch& stretch,
                const std::vector<double>& scales, FilterDesign design, size_t margin);

  // The samples that must be at hand to copy these places.
  [[nodiscard]] Stretch part(std::ptrdiff_t first, size_t count) const;
  // `level` is taken from the samples and their reflections, once they are scaled.
  void copy(size_t node, std::ptrdiff_t first, size_t count, double level, double* out) const;

  [[nodiscard]] size_t period() const { return period_; }
  // The places of the stretch, and those with its reflections.
  [[nodiscard]] Span inner() const { return {lead_, lead_ + stretch_.length}; }
  [[nodiscard]] Span outer() const { return {lead_ - order_, lead_ + stretch_.length + order_}; }

 private:
  void copy_samples(const Stretch& part, size_t node, double level, double* out) const;

  const Recording& recording_;
  Stretch stretch_;
  const std::vector<double>& scales_;
  size_t order_;
  size_t lead_;
  size_t period_;
  size_t end_length_;
  std::vector<double> origins_;  // [node]: the first sample
  std::vector<double> heads_;    // [node][end_length_]: a reflection, and the margin after it
  std::vector<double> tails_;    // the margin, and a reflection
};

}  // namespace cophase::detail
