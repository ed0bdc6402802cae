/// An analysis as a list of tasks, which any machine can compute.
///
/// Make the same list on each machine, from the same samples and options. Compute each task
/// anywhere, add the values to one list in the order of the tasks, and finish it. The result has
/// the bits of the plain call, provided that all machines use one instruction set.
#pragma once

#include <cstddef>
#include <vector>

namespace cophase {

/// The samples must outlive a list, and one thread at a time may use it.
class TaskList {
 public:
  TaskList() = default;
  TaskList(const TaskList&) = delete;
  TaskList& operator=(const TaskList&) = delete;
  virtual ~TaskList() = default;

  [[nodiscard]] std::size_t size() const { return sizes_.size(); }
  /// How many values a task gives.
  [[nodiscard]] std::size_t n_values(std::size_t task) const;
  /// The values are opaque; send them as they are.
  std::vector<double> compute(std::size_t task);
  void add(std::size_t task, std::vector<double> values);

 protected:
  void list_task(std::size_t n_values) { sizes_.push_back(n_values); }
  /// Refuses a list that lacks a task, or was finished before.
  void close();

 private:
  virtual std::vector<double> values_of(std::size_t task) = 0;
  virtual void take(std::size_t task, std::vector<double> values) = 0;

  std::vector<std::size_t> sizes_;
  std::size_t n_added_ = 0;
  bool closed_ = false;
};

template <class Result>
class Tasks : public TaskList {
 public:
  /// Once, after the last task is added.
  Result finish() {
    close();
    return result();
  }

 private:
  virtual Result result() = 0;
};

}  // namespace cophase
