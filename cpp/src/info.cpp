#include "cophase/info.hpp"

#include "fft/fft.hpp"
#include "support/dispatch.hpp"
#include "support/parallel.hpp"

namespace cophase {

Info info() {
  Info about;
  about.version = COPHASE_VERSION;
  about.isa = detail::instruction_set().name;
  about.isas = detail::usable_isas();
  about.fft = detail::fft_library();
  about.n_threads = detail::default_threads();
  about.built_isas = detail::built_isas();
  about.processor_isas = detail::processor_isas();
  return about;
}

}  // namespace cophase
