// Plans use FFTW_ESTIMATE only: a measured plan changes the bits of results from run to run. It
// also never touches the arrays, which here only tell the planner their alignment.
#include <fftw3.h>

#include <complex>
#include <mutex>
#include <string>

#include "fft/fft.hpp"
#include "fft/plan_cache.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

constexpr unsigned kFlags = FFTW_ESTIMATE | FFTW_PRESERVE_INPUT;

void destroy(fftw_plan plan) { fftw_destroy_plan(plan); }
void destroy(fftwf_plan plan) { fftwf_destroy_plan(plan); }

fftw_plan plan_real(int n, void* in, void* out) {
  return fftw_plan_dft_r2c_1d(n, static_cast<double*>(in), static_cast<fftw_complex*>(out), kFlags);
}

fftw_plan plan_double(int n, void* in, void* out) {
  return fftw_plan_dft_1d(n, static_cast<fftw_complex*>(in), static_cast<fftw_complex*>(out),
                          FFTW_BACKWARD, kFlags);
}

fftwf_plan plan_single(int n, void* in, void* out) {
  return fftwf_plan_dft_1d(n, static_cast<fftwf_complex*>(in), static_cast<fftwf_complex*>(out),
                           FFTW_BACKWARD, kFlags);
}

template <auto Make>
struct Plan {
  decltype(Make(0, nullptr, nullptr)) handle;

  explicit Plan(size_t n) {
    const std::scoped_lock lock(planning_mutex());
    handle =
        Make(static_cast<int>(n), Buffer<fftw_complex>(n).get(), Buffer<fftw_complex>(n).get());
    if (handle == nullptr) throw std::bad_alloc();
  }
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;
  ~Plan() {
    const std::scoped_lock lock(planning_mutex());
    destroy(handle);
  }
};

template <class Raw, class T>
Raw* as(const T* values) {
  return reinterpret_cast<Raw*>(const_cast<T*>(values));
}

}  // namespace

std::string fft_library() { return fftw_version; }

void real_fft(size_t n, const double* in, std::complex<double>* out) {
  fftw_execute_dft_r2c(cached_plan<Plan<plan_real>>(n)->handle, as<double>(in),
                       as<fftw_complex>(out));
}

template <>
void inverse_fft(size_t n, const std::complex<double>* in, std::complex<double>* out) {
  fftw_execute_dft(cached_plan<Plan<plan_double>>(n)->handle, as<fftw_complex>(in),
                   as<fftw_complex>(out));
}

template <>
void inverse_fft(size_t n, const std::complex<float>* in, std::complex<float>* out) {
  fftwf_execute_dft(cached_plan<Plan<plan_single>>(n)->handle, as<fftwf_complex>(in),
                    as<fftwf_complex>(out));
}

}  // namespace cophase::detail
