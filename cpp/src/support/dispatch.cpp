#include "support/dispatch.hpp"

#include <atomic>
#include <cstdlib>
#include <iterator>
#include <string>
#include <vector>

#include "kernels/api.hpp"
#include "support/checks.hpp"

namespace cophase::detail {
namespace {

#define COPHASE_SET(isa) \
  InstructionSet { #isa, &kernels::isa::single_table, &kernels::isa::double_table }

// From narrow to wide.
constexpr InstructionSet kSets[] = {
    COPHASE_SET(baseline),
#ifdef COPHASE_X86_KERNELS
    COPHASE_SET(avx2),
    COPHASE_SET(avx512),
#endif
};

const InstructionSet& choose() {
  const std::vector<std::string> usable = usable_isas();
  const char* wanted = std::getenv("COPHASE_ISA");
  if (wanted == nullptr || *wanted == '\0') return kSets[usable.size() - 1];
  std::string names;
  for (size_t i = 0; i < usable.size(); ++i) {
    if (usable[i] == wanted) return kSets[i];
    names += (i > 0 ? ", " : "") + usable[i];
  }
  const bool unbuilt = processor_isas().size() > usable.size();
  refuse("COPHASE_ISA is '", wanted, "', but this ", unbuilt ? "build has " : "processor runs ",
         names, "; set one of these, or unset it");
}

}  // namespace

std::vector<std::string> built_isas() {
  std::vector<std::string> names;
  for (const InstructionSet& set : kSets) names.emplace_back(set.name);
  return names;
}

std::vector<std::string> processor_isas() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi2")) {
    const bool widest = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                        __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512vl");
    if (widest) return {"baseline", "avx2", "avx512"};
    return {"baseline", "avx2"};
  }
#endif
  return {"baseline"};
}

std::vector<std::string> usable_isas() {
  return std::size(kSets) < processor_isas().size() ? built_isas() : processor_isas();
}

const InstructionSet& instruction_set() {
  // No guarded static: a fork during its initialisation would leave the child waiting.
  static std::atomic<const InstructionSet*> chosen{nullptr};
  if (chosen == nullptr) chosen = &choose();
  return *chosen;
}

}  // namespace cophase::detail
