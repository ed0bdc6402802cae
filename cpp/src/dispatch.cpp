#include "dispatch.hpp"

#include <atomic>
#include <cstdlib>

#include "checks.hpp"
#include "cophase/info.hpp"
#include "fft.hpp"
#include "parallel.hpp"

namespace cophase {
namespace detail {
namespace {

#define COPHASE_SET(isa)                                                                       \
  InstructionSet {                                                                             \
    #isa, &kernels::isa::single_table, &kernels::isa::double_table, &kernels::isa::slope_table \
  }

// From narrow to wide.
constexpr InstructionSet kSets[] = {
    COPHASE_SET(baseline),
#ifdef COPHASE_X86_KERNELS
    COPHASE_SET(avx2),
    COPHASE_SET(avx512),
#endif
};

size_t runnable_sets() {
#ifdef COPHASE_X86_KERNELS
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
      !__builtin_cpu_supports("bmi2")) {
    return 1;
  }
  const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                    __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
                    __builtin_cpu_supports("avx512vl");
  return wide ? 3 : 2;
#else
  return 1;
#endif
}

const InstructionSet& choose() {
  const size_t count = runnable_sets();
  const char* wanted = std::getenv("COPHASE_ISA");
  if (wanted == nullptr || *wanted == '\0') return kSets[count - 1];
  std::string names;
  for (size_t i = 0; i < count; ++i) {
    if (std::string(wanted) == kSets[i].name) return kSets[i];
    names += std::string(i > 0 ? ", " : "") + kSets[i].name;
  }
  refuse("COPHASE_ISA is '", wanted, "', but this processor runs ", names,
         "; set one of these, or unset it");
}

}  // namespace

const InstructionSet& instruction_set() {
  // No guarded static: a fork during its initialisation would leave the child waiting.
  static std::atomic<const InstructionSet*> chosen{nullptr};
  if (chosen == nullptr) chosen = &choose();
  return *chosen;
}

}  // namespace detail

Info info() {
  Info about{COPHASE_VERSION,
             detail::instruction_set().name,
             {},
             detail::fft_library(),
             detail::default_threads()};
  for (size_t i = 0; i < detail::runnable_sets(); ++i) {
    about.isas.emplace_back(detail::kSets[i].name);
  }
  return about;
}

}  // namespace cophase
