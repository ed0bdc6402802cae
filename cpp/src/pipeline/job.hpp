// One run of the pipeline that serves connectivity, hfrn and dynamic: its inputs, and its results.
#pragma once

#include <exception>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// What to keep of the values of each window.
struct Keep {
  bool mean = false;
  bool deviation = false;  // needs the mean
  bool windows = false;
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
};

// Matrices are [band][row][column], with a leading window axis in `windows`. A measure across
// epochs has its estimate in `mean`, and its further outputs in `extras`.
struct Outcome {
  std::vector<double> mean;
  std::vector<double> deviation;
  std::vector<double> windows;
  std::vector<std::vector<double>> extras;
  bool used_double = false;
};

// One measure of a job.
struct Request {
  Measure measure;
  PairSet pairs;
  double of_copies;
  Outcome* outcome;
};

// A family found the data beyond single precision.
struct NeedsDouble : std::exception {};

// Measures that start from the same transform of the signals, and share it.
struct Family {
  using Run = void (*)(const Job& job, const std::vector<Request>& requests);

  const char* name;
  bool filtered;  // it starts from the filter bank; else from segments, of one length in a run
  Run in_single;  // may throw NeedsDouble
  Run in_double;
};

}  // namespace cophase::detail
