// One run of the pipeline over some bands, of the data or of a surrogate: its inputs, and its
// results.
#pragma once

#include <exception>
#include <functional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/filter_bank.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// What to keep of the values of each window.
struct Keep {
  bool mean = false;
  bool deviation = false;  // needs the mean
  bool windows = false;
  bool halves = false;  // the means of alternate windows; needs the mean
};

struct Job {
  const Recording& recording;
  const Screening& screening;
  Team& team;
  Span rows;  // each of these nodes is paired with each of those
  Span columns;
  std::vector<Band> bands;  // fitted to the rate; never empty
  FilterDesign design;
  Precision precision = Precision::kSingle;
  Keep keep;
  bool reports_progress = true;
  std::vector<size_t> steps{};  // between each band's samples
};

// Matrices are [band][row][column], with a leading axis in `windows` and in `halves`. A measure
// across epochs has its estimate in `mean`, and its further outputs in `extras`.
struct Outcome {
  std::vector<double> mean;
  std::vector<double> deviation;
  std::vector<double> windows;
  std::vector<double> halves;
  std::vector<std::vector<double>> extras;
  bool used_double = false;
  ModelFit model{};
};

// One measure of a job.
struct Request {
  Measure measure;
  PairSet pairs;
  double of_copies;  // NaN leaves them the kernel's value
  Outcome* outcome;
};

// A family found the data beyond single precision.
struct NeedsDouble : std::exception {};

// A measure between any windows of any nodes, as a shuffle needs it. A family's `MeasureItems`
// puts some items in the lanes, and gives a kernel for them, for each request and band in turn.
template <class T>
using TileKernel = std::function<void(kernels::Tile tile, kernels::Output<T> out)>;
template <class T>
using Measured = std::function<void(size_t request, size_t band, const TileKernel<T>& kernel)>;
template <class T>
using MeasureItems =
    std::function<void(const std::vector<Item>& items, const Measured<T>& measured)>;
// Called once for all bands, or once for each.
template <class T>
using RunShuffle = std::function<void(const MeasureItems<T>& measure_items)>;

// Measures that start from the same transform of the signals, and share it.
struct Family {
  using Run = void (*)(const Job& job, const std::vector<Request>& requests);
  template <class T>
  using Shuffle = void (*)(const Job& job, const std::vector<Request>& requests,
                           const RunShuffle<T>& use);

  const char* name;
  bool filtered;  // it starts from the filter bank; else from segments, of one length in a run
  Run in_single;  // may throw NeedsDouble
  Run in_double;
  Shuffle<float> shuffle_single;  // null if its measures have no value per window
  Shuffle<double> shuffle_double;
  // Refuses a measure that the data cannot give, before any family has begun its work.
  void (*check)(const Job& job, const Measure& measure) = nullptr;
};

}  // namespace cophase::detail
