/// The sizes of a result's flat arrays.
#pragma once

#include <cstddef>

namespace cophase {

/// Values lie as [epoch][band][from][to], last index fastest.
struct Shape {
  std::size_t n_epochs = 1;  ///< Or windows. 1 for a mean, or one estimate from all epochs.
  std::size_t n_bands = 0;
  std::size_t n_from = 0;
  std::size_t n_to = 0;

  [[nodiscard]] std::size_t size() const { return n_epochs * n_bands * n_from * n_to; }
  /// Where an edge lies.
  [[nodiscard]] std::size_t at(std::size_t band, std::size_t from, std::size_t to,
                               std::size_t epoch = 0) const {
    return ((epoch * n_bands + band) * n_from + from) * n_to + to;
  }
};

}  // namespace cophase
