#include <cstddef>

#include "common.hpp"

namespace cophase::bindings {

void bind_graph(py::module_& m) {
  // The weights are (graph, node, node).
  const auto bind = [&](const char* name, auto measure) {
    m.def(name, [measure](const Doubles& w, const Control& control) {
      const graph::Weights weights{w.data(), static_cast<std::size_t>(w.shape(0)),
                                   static_cast<std::size_t>(w.shape(2))};
      auto values = unlocked([&] { return measure(weights, control); });
      return to_array(values);
    });
  };
  bind("strength", &graph::strength);
  bind("clustering", &graph::clustering);
  bind("path_length", &graph::path_length);
  bind("efficiency", &graph::efficiency);
}

}  // namespace cophase::bindings
