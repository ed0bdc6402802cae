#include <algorithm>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "common.hpp"

namespace cophase::bindings {
namespace {

Signals marked(Signals signals, std::vector<std::size_t> picks, std::vector<std::string> names,
               std::vector<Span> stretches, std::vector<Span> bad, std::size_t n_seeds,
               std::vector<std::size_t> places) {
  signals.picks = std::move(picks);
  signals.names = std::move(names);
  signals.stretches = std::move(stretches);
  signals.bad = std::move(bad);
  signals.n_seeds = n_seeds;
  signals.places = std::move(places);
  return signals;
}

// The array is (epoch, node, time) or (node, time), aligned, with contiguous time.
Signals view(const py::array& samples, double sfreq, std::vector<std::size_t> picks,
             std::vector<std::string> names, std::vector<Span> stretches, std::vector<Span> bad,
             std::size_t n_seeds, std::vector<std::size_t> places) {
  Signals signals;
  const py::ssize_t time = samples.ndim() - 1;
  if (py::isinstance<py::array_t<float>>(samples)) {
    signals.floats = static_cast<const float*>(samples.data());
  } else if (py::isinstance<py::array_t<double>>(samples)) {
    signals.doubles = static_cast<const double*>(samples.data());
  }
  signals.epoched = time == 2;
  signals.n_epochs = signals.epoched ? static_cast<std::size_t>(samples.shape(0)) : 1;
  signals.n_nodes = static_cast<std::size_t>(samples.shape(time - 1));
  signals.n_times = static_cast<std::size_t>(samples.shape(time));
  signals.epoch_stride = samples.strides(0) / samples.itemsize();
  signals.node_stride = samples.strides(time - 1) / samples.itemsize();
  signals.sfreq = sfreq;
  return marked(std::move(signals), std::move(picks), std::move(names), std::move(stretches),
                std::move(bad), n_seeds, std::move(places));
}

// `read(start, stop)` gives an array (node, time). The Python object keeps it alive.
Signals streamed(const py::function& read, std::size_t n_nodes, std::size_t n_times, double sfreq,
                 std::vector<std::size_t> picks, std::vector<std::string> names,
                 std::vector<Span> stretches, std::vector<Span> bad, std::size_t n_seeds,
                 std::vector<std::size_t> places) {
  const auto reader = [callback = py::handle(read), n_nodes](Span samples, double* out) {
    const py::gil_scoped_acquire acquire;
    const auto rows = callback(samples.start, samples.stop).cast<Doubles>();
    const std::size_t size = n_nodes * (samples.stop - samples.start);
    if (rows.ndim() != 2 || static_cast<std::size_t>(rows.shape(0)) != n_nodes ||
        static_cast<std::size_t>(rows.size()) != size) {
      throw py::value_error("the recording gave other samples than were asked for");
    }
    std::copy_n(rows.data(), size, out);
  };
  Signals signals(reader, n_nodes, n_times, sfreq);
  return marked(std::move(signals), std::move(picks), std::move(names), std::move(stretches),
                std::move(bad), n_seeds, std::move(places));
}

void group(Signals& signals, std::string name, std::vector<std::size_t> nodes) {
  signals.groups.push_back({std::move(name), std::move(nodes)});
}

}  // namespace

void bind_signals(py::module_& m) {
  py::class_<Signals>(m, "Signals")
      .def(py::init(&view), py::keep_alive<1, 2>())
      .def(py::init(&streamed), py::keep_alive<1, 2>())
      .def("group", &group)
      .def_readwrite("first_node_leads", &Signals::first_node_leads);
}

}  // namespace cophase::bindings
