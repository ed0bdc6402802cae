// The pairs of nodes that a measure is computed on, and where their values go.
#pragma once

#include <algorithm>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

constexpr size_t length_of(Span span) { return span.stop - span.start; }

// Each node of `rows` with each node of `columns`; a result is a matrix [row][column]. If the two
// are the same nodes, and one direction of a pair gives the other, only the pairs with
// row > column are computed.
class PairSet {
 public:
  PairSet(Span from, Span to, Symmetry symmetry)
      : rows(from),
        columns(to),
        negated_(symmetry == Symmetry::kAntisymmetric),
        mirrored_(from.start == to.start && from.stop == to.stop &&
                  symmetry != Symmetry::kDirected) {}

  // The entries of a result.
  [[nodiscard]] size_t size() const { return (rows.stop - rows.start) * width(); }
  [[nodiscard]] size_t at(size_t row, size_t column) const {
    return (row - rows.start) * width() + column - columns.start;
  }
  // Whether a pair's value also stands in the other triangle.
  [[nodiscard]] bool mirrored() const { return mirrored_; }
  // The columns that are computed for a row.
  [[nodiscard]] Span columns_of(size_t row) const {
    return {columns.start, mirrored_ ? row : columns.stop};
  }

  // Calls visit(row, column) for each pair that is computed. A node is no pair with itself.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for_edges({0, n_edges()}, [&](size_t, size_t row, size_t column) { visit(row, column); });
  }

  // The pairs that are computed have numbers, row by row. Unless they are mirrored, a node with
  // itself takes a number too, and is skipped.
  [[nodiscard]] size_t n_edges() const { return mirrored_ ? width() * (width() - 1) / 2 : size(); }
  // Calls visit(edge - edges.start, row, column).
  template <class Visit>
  void for_edges(Span edges, const Visit& visit) const {
    for (size_t row = rows.start, first = 0; row < rows.stop && first < edges.stop; ++row) {
      const size_t next = first + columns_of(row).stop - columns.start;
      for (size_t edge = std::max(first, edges.start); edge < std::min(next, edges.stop); ++edge) {
        const size_t column = columns.start + edge - first;
        if (row != column) visit(edge - edges.start, row, column);
      }
      first = next;
    }
  }

  // Sets a computed pair's value in a result, and that of the other direction if it follows.
  void put(double* result, size_t row, size_t column, double value) const {
    result[at(row, column)] = value;
    if (mirrored_) result[at(column, row)] = negated_ ? -value : value;
  }
  // The same for a standard deviation, which has no direction.
  void put_spread(double* result, size_t row, size_t column, double value) const {
    result[at(row, column)] = value;
    if (mirrored_) result[at(column, row)] = value;
  }

  // Between them they hold every pair that is computed. They do not depend on the threads.
  [[nodiscard]] std::vector<kernels::Tile> tiles(size_t lanes) const {
    std::vector<kernels::Tile> found;
    for (size_t column = columns.start / lanes * lanes; column < columns.stop; column += lanes) {
      for (size_t row = rows.start, stop = 0; row < rows.stop; row = stop) {
        stop = std::min(round_up(row + 1, lanes), rows.stop);
        if (column < columns_of(stop - 1).stop) {
          found.push_back({row, stop - row, column, mirrored_ && row == column});
        }
      }
    }
    return found;
  }

  Span rows;
  Span columns;

 private:
  [[nodiscard]] size_t width() const { return columns.stop - columns.start; }

  bool negated_;
  bool mirrored_;
};

}  // namespace cophase::detail
