#include <cstddef>
#include <cstdint>
#include <vector>

#include "common.hpp"

namespace cophase::bindings {
namespace {

// The weights are (graph, node, node).
template <class... Options, class Measure>
void bind(py::module_& m, const char* name, Measure measure) {
  m.def(name, [measure](const Doubles& w, Options... options, const Control& control) {
    const graph::Weights weights{w.data(), static_cast<std::size_t>(w.shape(0)),
                                 static_cast<std::size_t>(w.shape(2))};
    std::vector<double> values = unlocked([&] { return measure(weights, options..., control); });
    return to_array(values);
  });
}

}  // namespace

void bind_graph(py::module_& m) {
  bind(m, "strength", &graph::strength);
  bind(m, "clustering", &graph::clustering);
  bind(m, "path_length", &graph::path_length);
  bind(m, "efficiency", &graph::efficiency);
  bind(m, "betweenness", &graph::betweenness);
  bind(m, "local_efficiency", &graph::local_efficiency);
  bind(m, "spanning_tree", &graph::spanning_tree);
  bind(m, "tree_measures", &graph::tree_measures);
  bind<double>(m, "threshold", &graph::threshold);
  bind<std::uint64_t>(m, "modularity", &graph::modularity);
  bind<std::uint64_t>(m, "communities", &graph::communities);
  bind<std::size_t, std::uint64_t>(m, "normalized", &graph::normalized);
}

}  // namespace cophase::bindings
