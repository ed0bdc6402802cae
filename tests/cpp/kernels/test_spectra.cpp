// Coherence within an epoch, and the measures across epochs.
#include <map>
#include <vector>

#include "tiles.hpp"
#include "vectors.hpp"

using cophase::Kind;

namespace {

// One epoch of one pair.
struct Crossed {
  Complex s;
  double row_power = 0;
  double column_power = 0;
};

// The sums of products of two different epochs are written out, which the kernels avoid.
std::map<Kind, double> across(const std::vector<Crossed>& epochs) {
  const auto mean = [&](auto of) {
    Complex sum;
    for (const Crossed& epoch : epochs) sum += of(epoch);
    return sum / static_cast<double>(epochs.size());
  };
  const auto among_others = [&](auto of) {
    double sum = 0;
    for (const Crossed& a : epochs) {
      for (const Crossed& b : epochs) sum += &a == &b ? 0 : std::real(of(a) * std::conj(of(b)));
    }
    return sum / static_cast<double>(epochs.size() * (epochs.size() - 1));
  };
  const auto unit = [](Crossed e) { return e.s / std::abs(e.s); };
  const auto lag = [](Crossed e) { return e.s.imag(); };
  const auto size = [](Crossed e) { return std::abs(e.s.imag()); };
  const auto sign = [](Crossed e) { return e.s.imag() > 0 ? 1.0 : -1.0; };
  const Complex coherency = mean([](Crossed e) { return e.s; }) /
                            std::sqrt(mean([](Crossed e) { return e.row_power; }) *
                                      mean([](Crossed e) { return e.column_power; }));
  const Complex u = mean(unit);
  return {{Kind::kCoh, std::abs(coherency)},
          {Kind::kCohy, coherency.real()},
          {Kind::kSpectralImcoh, coherency.imag()},
          {Kind::kSpectralPlv, std::abs(u)},
          {Kind::kSpectralCiplv, std::abs(u.imag()) / std::sqrt(1 - u.real() * u.real())},
          {Kind::kPpc, among_others(unit)},
          {Kind::kSpectralPli, std::abs(mean(sign))},
          {Kind::kPli2Unbiased, among_others(sign)},
          {Kind::kDpli, mean(sign).real() / 2},
          {Kind::kSpectralWpli, std::abs(mean(lag) / mean(size))},
          {Kind::kWpli2Debiased, among_others(lag) / among_others(size)}};
}

}  // namespace

TEST_CASE_TEMPLATE("spectra.whiten scales each bin to unit power", T, float, double) {
  const size_t lanes = table<T>().lanes, n_bins = 3, n_samples = 5, block = 1;
  for (const size_t n_segments : {size_t{3}, kernels::kDefaultSegments, size_t{11}}) {
    for (const size_t width : {size_t{1}, std::min<size_t>(3, lanes), lanes}) {
      const size_t per_vector = lanes / width,
                   n_vectors = (n_segments + per_vector - 1) / per_vector;
      const auto in = Vectors<T>::random(2 * n_bins * n_vectors + 1, 1);
      const auto samples = Vectors<T>::random(n_samples, 2);
      const Vectors<T> out(2 * (block + 1) * n_bins * n_segments);
      table<T>().spectra.whiten({in.get(), samples.get(), n_samples, width, per_vector},
                                {out.get(), n_bins, n_segments}, block);
      Gap<T> gap;
      for (size_t k = 0; k < n_bins; ++k) {
        for (size_t node = 0; node < width; ++node) {
          const auto segment = [&](size_t s) {
            return in.complex(k * n_vectors + s / per_vector, s % per_vector * width + node);
          };
          double power = 0;
          for (size_t s = 0; s < n_segments; ++s) power += std::norm(segment(s));
          for (size_t s = 0; s < n_segments; ++s) {
            gap.add(out.complex((block * n_bins + k) * n_segments + s, node),
                    segment(s) / std::sqrt(power));
          }
        }
      }
      CHECK(gap.roundings() < kRoundings);
    }
  }
}

TEST_CASE_TEMPLATE("welch.pairs and spectra.mscoh_and_imcoh average a band", T, float, double) {
  const size_t lanes = table<T>().lanes, n_bins = 5;
  const kernels::Bins band{1, 3};
  for (const size_t n_segments : {size_t{3}, kernels::kDefaultSegments, size_t{11}}) {
    const auto values = Vectors<T>::random(2 * kBlocks * n_bins * n_segments, 1);
    // The kernels take a power of at most 1 for granted, as after whitening.
    for (size_t i = 0; i < 2 * kBlocks * n_bins * n_segments * lanes; ++i) {
      values[i] /= std::sqrt(T(2 * n_segments));
    }
    const kernels::Spectra<T> spectra{values.get(), n_bins, n_segments};
    const auto mean_of = [&](auto of) {
      return [&, of](size_t a, size_t b) {
        double sum = 0;
        for (size_t k = band.first; k < band.first + band.count; ++k) {
          const auto at = [&](size_t node, size_t s) {
            return values.complex((node / lanes * n_bins + k) * n_segments + s, node % lanes);
          };
          Complex coherency;
          for (size_t s = 0; s < n_segments; ++s) coherency += at(a, s) * std::conj(at(b, s));
          sum += of(coherency);
        }
        return sum / band.count;
      };
    };
    const auto mscoh = mean_of([](Complex c) { return std::norm(c); });
    const auto imcoh = mean_of([](Complex c) { return std::abs(c.imag()); });
    const auto alone = [&](Kind kind) {
      return [&, kind](kernels::Tile tile, kernels::Output<T> out) {
        table<T>().welch[static_cast<size_t>(kind)].pairs(spectra, band, tile, out);
      };
    };
    const Vectors<T> spare(lanes);
    const auto together = [&](Kind kind) {
      return [&, kind](kernels::Tile tile, kernels::Output<T> out) {
        const kernels::Output<T> other{spare.get(), lanes};
        table<T>().spectra.mscoh_and_imcoh(spectra, band, tile, kind == Kind::kMscoh ? out : other,
                                           kind == Kind::kImcoh ? out : other);
      };
    };
    CHECK(gap_of_tiles<T>(alone(Kind::kMscoh), mscoh) < kRoundings);
    CHECK(gap_of_tiles<T>(alone(Kind::kImcoh), imcoh) < kRoundings);
    CHECK(gap_of_tiles<T>(together(Kind::kMscoh), mscoh) < kRoundings);
    CHECK(gap_of_tiles<T>(together(Kind::kImcoh), imcoh) < kRoundings);
  }
}

TEST_CASE_TEMPLATE("spectra.with_power puts the power after the tapers", T, float, double) {
  for (const size_t n_tapers : {1, 3}) {
    const size_t n = 5, stride = n_tapers + 2;
    const auto in = Vectors<T>::random(2 * n * n_tapers, 1);
    const Vectors<T> out(2 * n * stride);
    table<T>().spectra.with_power(in.get(), n, n_tapers, out.get(), stride);
    Gap<T> gap;
    for (size_t i = 0; i < n; ++i) {
      for (size_t lane = 0; lane < table<T>().lanes; ++lane) {
        double power = 0;
        for (size_t k = 0; k < n_tapers; ++k) {
          gap.add(out.complex(i * stride + k, lane), in.complex(i * n_tapers + k, lane));
          power += std::norm(in.complex(i * n_tapers + k, lane));
        }
        gap.add(out.complex(i * stride + n_tapers, lane),
                {power, n_tapers == 1 ? 1 / std::sqrt(power) : 0});
      }
    }
    CHECK(gap.roundings() < kRoundings);
  }
}

TEST_CASE("spectra.add_epochs and cross.finish give each measure across epochs") {
  const auto& simd = table<double>();
  const size_t n_epochs = 9, first_part = 4, row = simd.lanes - 1;
  for (const size_t n_tapers : {1, 3, 7}) {
    for (const bool gaps : {false, true}) {
      const auto a = Vectors<double>::random(2 * n_epochs * n_tapers, 1);
      const auto b = Vectors<double>::random(2 * n_epochs * n_tapers, 2);
      for (size_t i = 0; gaps && i < 2 * n_tapers; ++i) {
        a.at(2 * n_tapers * 2 + i, row) = 0;  // the row's node lacks epoch 2
        b.at(2 * n_tapers * 5 + i, 0) = 0;    // and the first column's lacks epoch 5
      }
      const size_t per_epoch = 2 * (n_tapers + 1);
      const Vectors<double> rows(n_epochs * per_epoch);
      const Vectors<double> columns(n_epochs * per_epoch);
      simd.spectra.with_power(a.get(), n_epochs, n_tapers, rows.get(), n_tapers + 1);
      simd.spectra.with_power(b.get(), n_epochs, n_tapers, columns.get(), n_tapers + 1);

      const Vectors<double> counts(1);
      std::vector<std::map<Kind, double>> expected;
      for (size_t lane = 0; lane < simd.lanes; ++lane) {
        std::vector<Crossed> shared;
        for (size_t e = 0; e < n_epochs; ++e) {
          Crossed epoch;
          for (size_t i = e * n_tapers; i < (e + 1) * n_tapers; ++i) {
            epoch.s += a.complex(i, row) * std::conj(b.complex(i, lane));
            epoch.row_power += std::norm(a.complex(i, row));
            epoch.column_power += std::norm(b.complex(i, lane));
          }
          if (epoch.row_power > 0 && epoch.column_power > 0) shared.push_back(epoch);
        }
        counts[lane] = static_cast<double>(shared.size());
        expected.push_back(across(shared));
      }

      for (const auto& measure : expected[0]) {
        const Kind kind = measure.first;
        CAPTURE(kind);
        const auto& kernel = simd.cross[static_cast<size_t>(kind)];
        const Vectors<double> sums(kernels::kCrossSums);
        const auto add = [&](size_t first, size_t count) {
          simd.spectra.add_epochs(
              {&rows.at(first * per_epoch, row), &columns.at(first * per_epoch, 0), count, n_tapers,
               kernel.needs, gaps},
              sums.get());
        };
        add(0, first_part);
        add(first_part, n_epochs - first_part);
        const Vectors<double> out(1);
        kernel.finish(sums.get(), counts.get(), out.get());
        Gap<double> gap;
        gap.add(1, 1);  // the scale of these measures, which noise leaves near zero
        for (size_t lane = 0; lane < simd.lanes; ++lane) gap.add(out[lane], expected[lane][kind]);
        CHECK(gap.roundings() < kRoundings);
      }
    }
  }
}
