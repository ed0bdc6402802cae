// The lists of tasks, whatever their result.
#pragma once

#include <cstddef>
#include <utility>

#include "common.hpp"

namespace cophase::bindings {

template <class Result>
void bind_tasks(py::module_& m, const char* name) {
  using List = Tasks<Result>;
  py::class_<List>(m, name)
      .def("__len__", [](const List& tasks) { return tasks.size(); })
      .def("n_values", [](const List& tasks, std::size_t task) { return tasks.n_values(task); })
      .def("compute",
           [](List& tasks, std::size_t task) {
             auto values = unlocked([&] { return tasks.compute(task); });
             return to_array(values);
           })
      .def("add",
           [](List& tasks, std::size_t task, const Doubles& values) {
             auto own = to_vector(values);
             unlocked([&] { tasks.add(task, std::move(own)); });
           })
      .def("finish", &List::finish, Release());
}

}  // namespace cophase::bindings
