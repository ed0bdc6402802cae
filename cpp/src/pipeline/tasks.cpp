#include "cophase/tasks.hpp"

#include <cstddef>
#include <utility>
#include <vector>

#include "support/checks.hpp"

namespace cophase {

using detail::require;

std::size_t TaskList::n_values(std::size_t task) const {
  require(task < size(), "task ", task, " lies past the ", size(), " tasks of this analysis");
  return sizes_[task];
}

std::vector<double> TaskList::compute(std::size_t task) {
  require(task < size(), "task ", task, " lies past the ", size(), " tasks of this analysis");
  require(!closed_, "these tasks are finished");
  return values_of(task);
}

void TaskList::add(std::size_t task, std::vector<double> values) {
  require(values.size() == n_values(task), "these values come from a different analysis");
  require(task == n_added_, "tasks are added in order, each once; task ", n_added_,
          " is next, got ", task);
  take(task, std::move(values));
  ++n_added_;
}

void TaskList::close() {
  require(!closed_, "these tasks are finished");
  require(n_added_ == size(), "only ", n_added_, " of the ", size(), " tasks are added");
  closed_ = true;
}

}  // namespace cophase
