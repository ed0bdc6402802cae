// One run of the pipeline that serves connectivity, hfrn and dynamic: its inputs, and its results.
#pragma once

#include "cophase/connectivity.hpp"
#include "signal/filter_bank.hpp"
#include "signal/screening.hpp"

namespace cophase::detail {

// What to keep of the values of each window.
struct Keep {
  bool mean = false;
  bool deviation = false;  // needs the mean
  bool windows = false;
};

struct Job {
  const Recording& recording;
  const Survey& survey;
  Team& team;
  std::vector<Band> bands;  // fitted to the rate; never empty
  FilterDesign design;
  Precision precision = Precision::kSingle;
  Keep keep;
  bool reports_progress = true;
};

// Matrices are [band][from][to], with a leading window axis in `windows`. For PSI, `mean` is the
// raw index and `deviation` its jackknife error.
struct Outcome {
  std::vector<double> mean;
  std::vector<double> deviation;
  std::vector<double> windows;
  bool used_double = false;
};

struct Request {
  Measure measure;
  Outcome* outcome;
};

}  // namespace cophase::detail
