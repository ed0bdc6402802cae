// One measure in one band against its surrogates, which pass by twice: for their mean and spread,
// and then for the ranks.
#pragma once

#include <vector>

#include "cophase/signals.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

class EdgeTally {
 public:
  struct Test {
    double floor;
    double z;
    double p;
    double p_fwe;
  };

  EdgeTally(std::vector<double> observed, size_t n_surrogates, bool two_sided);

  // `values` are [surrogate][edge]. An edge's surrogates come in order.
  void add_moments(Span edges, Span surrogates, const double* values);
  void add_ranks(Span edges, Span surrogates, const double* values);
  // For each edge.
  std::vector<Test> finish();

 private:
  struct Edge {
    double count = 0;    // of the surrogates in which it has a value
    double sum = 0;      // of their excess over the data,
    double squares = 0;  // and of its square
    double reached = 0;
  };
  // The data count as one of the surrogates here. Otherwise each surrogate would have a share in
  // its own scale, and the data none, which makes the data's largest score too large.
  struct Scale {
    double centre;
    double inverse_spread;  // 0 if nothing varies
  };

  [[nodiscard]] static Scale scale_of(const Edge& edge);
  [[nodiscard]] double distance(double excess, Scale scale) const;

  std::vector<double> observed_;
  bool two_sided_;
  std::vector<Edge> edges_;
  std::vector<double> maxima_;  // of each surrogate's scores
};

}  // namespace cophase::detail
