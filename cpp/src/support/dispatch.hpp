// The kernels for this processor.
#pragma once

#include <string>
#include <type_traits>
#include <vector>

#include "kernels/api.hpp"

namespace cophase::detail {

struct InstructionSet {
  const char* name;
  const kernels::Table<float>* single_table;
  const kernels::Table<double>* double_table;
};

// Names of instruction sets, from narrow to wide. The usable ones are in both of the other lists.
std::vector<std::string> built_isas();
std::vector<std::string> processor_isas();
std::vector<std::string> usable_isas();

// Chosen at the first call: the widest, or the one that COPHASE_ISA names.
const InstructionSet& instruction_set();

template <class T>
const kernels::Table<T>& table() {
  if constexpr (std::is_same_v<T, float>) {
    return *instruction_set().single_table;
  } else {
    return *instruction_set().double_table;
  }
}

}  // namespace cophase::detail
