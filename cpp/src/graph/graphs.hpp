// What the graph measures share.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <limits>
#include <vector>

#include "cophase/graph.hpp"
#include "cophase/signals.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

using Square = Eigen::ArrayXXd;
using Values = Eigen::Map<Eigen::ArrayXd>;
using GraphMeasure = std::function<void(const Square& w, Values& out, Team& team)>;
constexpr double kNoPath = std::numeric_limits<double>::infinity();

// Calls the measure for each checked graph, with `width` values for it to fill. They are NaN at
// first, and stay so if a weight is NaN, unless the measure `takes_nan`.
std::vector<double> each_graph(const graph::Weights& weights, const Control& control, size_t width,
                               const GraphMeasure& measure, bool takes_nan = false);

Square cube_roots(const Square& w);
// Of node i, from the cube roots of the weights.
double clustering_at(const Square& roots, Eigen::Index i);

// 1 / w, with a zero diagonal.
Square lengths_of(const Square& w);
// From the edges' lengths, by Floyd and Warshall's method.
Square distances(Square lengths, Team& team);
void betweenness_of(const Square& lengths, const Square& distance, Values& out, Team& team);

}  // namespace cophase::detail
