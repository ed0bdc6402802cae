/// What this build runs on.
#pragma once

#include <string>
#include <vector>

namespace cophase {

struct Info {
  std::string version;
  std::string isa;                ///< In use: the widest, unless COPHASE_ISA names another.
  std::vector<std::string> isas;  ///< Those that this processor can run.
  std::string fft;                ///< The FFT library and its version.
  int n_threads = 1;              ///< The default, right now.
};

Info info();

}  // namespace cophase
