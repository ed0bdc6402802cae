// Spreads windows over the threads, and adds up their matrices in the order of the windows, so that
// the bits of a result do not depend on the threads.
#pragma once

#include <functional>

#include "pipeline/job.hpp"
#include "signal/lanes.hpp"

namespace cophase::detail {

// A kernel found the data beyond single precision.
struct NeedsDouble : std::exception {};

// Where the matrices of one measure in one band go.
struct Sink {
  Request request;
  size_t band;
  bool directed;
};

// compute(window, matrices) fills one padded x padded matrix per sink, using `bytes` of its own.
template <class T>
void collect(const Job& job, Span windows, const std::vector<Sink>& sinks, double bytes,
             const std::function<void(size_t, T*)>& compute);

// Before the first collect(), and after the last.
void open_outcome(const Job& job, Outcome& outcome);
void close_outcome(const Job& job, Outcome& outcome);

}  // namespace cophase::detail
