// Spreads windows over the threads, and adds up their matrices in the order of the windows, so that
// the bits of a result do not depend on the threads.
#pragma once

#include <functional>
#include <vector>

#include "kernels/api.hpp"
#include "pipeline/job.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"

namespace cophase::detail {

// Where the matrices of one measure in one band go.
struct Sink {
  const Request& request;
  size_t band;
};

// One window's values as the kernels write them: a matrix per sink, of whole vectors.
template <class T>
class WindowMatrices {
 public:
  WindowMatrices(const Job& job, T* values)
      : values_(values),
        first_row_(job.rows.start),
        first_column_(job.columns.start / table<T>().lanes * table<T>().lanes),
        stride_(round_up(job.columns.stop, table<T>().lanes) - first_column_),
        area_((job.rows.stop - first_row_) * stride_) {}

  [[nodiscard]] T* values() const { return values_; }
  [[nodiscard]] size_t area() const { return area_; }
  [[nodiscard]] T* at(size_t sink, size_t row, size_t column) const {
    return values_ + (sink * area_ + (row - first_row_) * stride_ + column - first_column_);
  }
  [[nodiscard]] kernels::Output<T> output(size_t sink, kernels::Tile tile) const {
    return {at(sink, tile.row, tile.column), stride_};
  }

 private:
  T* values_;
  size_t first_row_;
  size_t first_column_;
  size_t stride_;
  size_t area_;
};

template <class T>
using ComputeWindow = std::function<void(size_t window, const WindowMatrices<T>& matrices)>;

// `compute` fills the matrices of one window, using `bytes` of its own.
template <class T>
void accumulate(const Job& job, Span windows, const std::vector<Sink>& sinks, double bytes,
                const ComputeWindow<T>& compute);

// Before the first accumulate(), and after the last, which turns sums into means and deviations.
void start_sums(const Job& job, const std::vector<Request>& requests);
void finish_sums(const Job& job, const std::vector<Request>& requests);

// Sums of their own for some windows, which can then be measured before earlier ones are done.
class PartialSums {
 public:
  // Whether a job's windows can be taken so.
  static bool suit(const Job& job) { return !job.keep.mean || !job.keep.windows; }

  PartialSums(const Job& job, const std::vector<Request>& totals);
  PartialSums(const PartialSums&) = delete;
  PartialSums& operator=(const PartialSums&) = delete;

  // To accumulate into.
  [[nodiscard]] const std::vector<Request>& requests() const { return requests_; }
  // Adds them to the totals, and starts again from zero.
  void flush();

 private:
  const std::vector<Request>& totals_;
  std::vector<Outcome> outcomes_;
  std::vector<Request> requests_;
};

}  // namespace cophase::detail
