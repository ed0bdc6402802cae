// The pipeline repeats in double precision whatever a single-precision kernel gives up on. Here
// such a NaN fails.
#include <limits>
#include <numeric>
#include <type_traits>
#include <vector>

#include "tiles.hpp"
#include "vectors.hpp"

using cophase::Kind;
using cophase::Orthogonalize;

namespace {

using Signal = std::vector<Complex>;

template <class Of>
Complex mean_of_products(const Signal& a, const Signal& b, Of of) {
  Complex sum;
  for (size_t t = 0; t < a.size(); ++t) sum += of(a[t] * std::conj(b[t]));
  return sum / static_cast<double>(a.size());
}

double phase_measure(Kind kind, const Signal& a, const Signal& b, bool keep_sign) {
  if (kind == Kind::kPli) {
    const Complex lead = mean_of_products(a, b, [](Complex s) { return s.imag() > 0 ? 1 : -1; });
    return keep_sign ? lead.real() : std::abs(lead);
  }
  if (kind == Kind::kWpli) {
    return std::abs(mean_of_products(a, b, [](Complex s) { return s.imag(); }) /
                    mean_of_products(a, b, [](Complex s) { return std::abs(s.imag()); }));
  }
  const Complex u = mean_of_products(a, b, [](Complex s) { return s / std::abs(s); });
  return kind == Kind::kPlv ? std::abs(u) : std::abs(u.imag()) / std::sqrt(1 - u.real() * u.real());
}

// The envelope of the seed against that of what it leaves of the other signal.
double one_way(const Signal& seed, const Signal& other, kernels::Options options, bool baseband) {
  const auto inner = [&](const Signal& with) {
    double sum = 0;
    for (size_t t = 0; t < seed.size(); ++t) {
      sum += seed[t].real() * with[t].real() + (baseband ? seed[t].imag() * with[t].imag() : 0);
    }
    return sum;
  };
  const bool regresses = options.orthogonalize == Orthogonalize::kRegression;
  const double beta = regresses ? inner(other) / inner(seed) : 0;
  std::vector<double> x;
  std::vector<double> y;
  for (size_t t = 0; t < seed.size(); ++t) {
    double left = std::norm(other[t] - beta * seed[t]);
    if (options.orthogonalize == Orthogonalize::kSamplewise) {
      left *= std::max(options.least_share, std::pow(std::sin(std::arg(other[t] / seed[t])), 2));
    }
    x.push_back(options.log ? std::log(std::norm(seed[t])) : std::abs(seed[t]));
    y.push_back(options.log ? std::log(left) : std::sqrt(left));
  }
  for (auto* envelope : {&x, &y}) {
    const double mean = std::accumulate(envelope->begin(), envelope->end(), 0.0) / seed.size();
    for (double& value : *envelope) value -= mean;
  }
  const auto dot = [](const auto& a, const auto& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  return dot(x, y) / std::sqrt(dot(x, x) * dot(y, y));
}

double aec(const Signal& a, const Signal& b, kernels::Options options, bool baseband) {
  const double there = one_way(a, b, options, baseband);
  const double back = one_way(b, a, options, baseband);
  const double mean = (options.sizes_first ? std::abs(there) + std::abs(back) : there + back) / 2;
  return options.keep_sign ? mean : std::abs(mean);
}

// Rough phases are good to 1e-4 radians, so a smaller lag may get either sign. Here each node has
// angles of its own, which no other's come within 7e-4 of, nor do their opposites.
Complex without_ties(Complex z, size_t node, size_t n_nodes) {
  constexpr double kSectors = 256;
  const double sector = std::floor(std::arg(z) / (2 * kPi) * kSectors);
  return std::abs(z) * turn((sector + (node + 0.5) / n_nodes) / kSectors);
}

template <class T>
double gap_of(Kind kind, size_t n_times, kernels::Options options, bool baseband = false,
              bool rough = false) {
  const size_t lanes = table<T>().lanes;
  const auto x = Vectors<T>::random(kBlocks * n_times, 1);
  const auto y = Vectors<T>::random(kBlocks * n_times, 2);
  std::vector<Signal> z(kBlocks * lanes);
  for (size_t node = 0; node < z.size(); ++node) {
    for (size_t t = node / lanes * n_times; z[node].size() < n_times; ++t) {
      T& real = x.at(t, node % lanes);
      T& imaginary = y.at(t, node % lanes);
      if (rough) {
        const Complex moved = without_ties({real, imaginary}, node, z.size());
        real = moved.real();
        imaginary = moved.imag();
      }
      z[node].emplace_back(real, imaginary);
    }
  }
  const Vectors<T> features(kBlocks * (2 * n_times + 1));
  const kernels::Epoch<T> epoch{x.get(), y.get(),  features.get(), n_times,
                                options, baseband, {rough, rough}};
  const auto& kernel = table<T>().analytic[static_cast<size_t>(kind)];
  for (size_t block = 0; kernel.prepare != nullptr && block < kBlocks; ++block) {
    kernel.prepare(epoch, block);
  }
  return gap_of_tiles<T>(
      [&](kernels::Tile tile, kernels::Output<T> out) { kernel.pairs(epoch, tile, out); },
      [&](size_t a, size_t b) {
        return kind == Kind::kAec ? aec(z[a], z[b], options, baseband)
                                  : phase_measure(kind, z[a], z[b], options.keep_sign);
      });
}

}  // namespace

TEST_CASE_TEMPLATE("analytic.prepare and analytic.pairs give the phase measures", T, float,
                   double) {
  for (const size_t n_times : {16, 37}) {
    for (const Kind kind : {Kind::kPli, Kind::kWpli, Kind::kPlv, Kind::kCiplv}) {
      CAPTURE(kind);
      CHECK(gap_of<T>(kind, n_times, {Orthogonalize::kNone, false, false}) < kRoundings);
    }
    CHECK(gap_of<T>(Kind::kPli, n_times, {Orthogonalize::kNone, false, true}) < kRoundings);
    CHECK(gap_of<T>(Kind::kPli, n_times, {Orthogonalize::kNone, false, true}, true, true) <
          kRoundings);
  }
}

TEST_CASE_TEMPLATE("analytic.prepare and analytic.pairs give each kind of AEC", T, float, double) {
  constexpr double kLeastShare = 0.01;  // so large that some samples fall below it
  for (const bool log : {false, true}) {
    CAPTURE(log);
    // The single-precision logarithm is a fit, for an accuracy of 1e-4 in the measure.
    const bool fitted = log && std::is_same_v<T, float>;
    const double limit = fitted ? 1e-4 / std::numeric_limits<T>::epsilon() : kRoundings;
    for (const auto how :
         {Orthogonalize::kRegression, Orthogonalize::kSamplewise, Orthogonalize::kNone}) {
      CAPTURE(how);
      CHECK(gap_of<T>(Kind::kAec, 23, {how, log, true, kLeastShare}) < limit);
    }
    CHECK(gap_of<T>(Kind::kAec, 23, {Orthogonalize::kRegression, log, false}, true) < limit);
    // The rough logarithm is for 1e-3 in a single short window.
    CHECK(gap_of<T>(Kind::kAec, 23, {Orthogonalize::kRegression, log, false}, true, true) <
          (fitted ? 10 : 1) * limit);
    CHECK(gap_of<T>(Kind::kAec, 23, {Orthogonalize::kSamplewise, log, true, kLeastShare, true}) <
          limit);
  }
}
