/// What this build runs on.
#pragma once

#include <string>
#include <vector>

namespace cophase {

struct Info {
  std::string version;
  std::string isa;                      ///< In use: the widest, unless COPHASE_ISA names another.
  std::vector<std::string> isas;        ///< Those that are built, and that this processor can run.
  std::string fft;                      ///< The FFT library and its version.
  int n_threads = 1;                    ///< The default, right now.
  std::vector<std::string> built_isas;  ///< Those that this build has kernels for.
  std::vector<std::string> processor_isas;  ///< Those that this processor can run, built or not.
};

Info info();

}  // namespace cophase
