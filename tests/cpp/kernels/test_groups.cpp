// The kernels for groups of nodes, and the small products and systems of their models.
#include <array>
#include <vector>

#include "vectors.hpp"

TEST_CASE("groups.points_to_lanes turns nodes in lanes into points in lanes") {
  const size_t lanes = table<double>().lanes, n_tapers = 3, n_points = lanes + 1;
  const auto in = Vectors<double>::random(n_points * 2 * (n_tapers + 1), 1);
  const Vectors<double> out(2 * lanes * 2 * n_tapers);
  table<double>().groups.points_to_lanes(
      {in.get(), n_points, n_tapers, out.get(), 2 * n_tapers, lanes * 2 * n_tapers});
  Gap<double> gap;
  for (size_t point = 0; point < 2 * lanes; ++point) {
    for (size_t at = 0; at < lanes * n_tapers; ++at) {
      const size_t given = std::min(point, n_points - 1) * (n_tapers + 1) + at % n_tapers;
      gap.add(out.complex(point / lanes * lanes * n_tapers + at, point % lanes),
              in.complex(given, at / n_tapers));
    }
  }
  CHECK(gap.roundings() == 0);
}

TEST_CASE("groups.add_cross_spectra sums each row times the conjugate of each column") {
  const size_t n_terms = 5, stride = 7;
  const auto x = Vectors<double>::random(2 * 12 * stride, 1);
  const std::vector<size_t> rows{9, 0, 1, 2, 3, 11, 5}, columns{4, 0, 6, 7, 8};
  for (const size_t n_rows : {1, 2, 5, 7}) {
    const kernels::GroupTerms terms{x.get(), stride,         n_terms, rows.data(),
                                    n_rows,  columns.data(), 5};
    const Vectors<double> re(n_rows * 5), im(n_rows * 5);
    table<double>().groups.add_cross_spectra(terms, re.get(), im.get());
    table<double>().groups.add_cross_spectra(terms, re.get(), nullptr);
    table<double>().groups.add_cross_spectra(terms, nullptr, im.get());
    Gap<double> gap;
    for (size_t at = 0; at < n_rows * 5; ++at) {
      for (size_t lane = 0; lane < table<double>().lanes; ++lane) {
        Complex sum = 0;
        for (size_t k = 0; k < n_terms; ++k) {
          sum += x.complex(rows[at / 5] * stride + k, lane) *
                 std::conj(x.complex(columns[at % 5] * stride + k, lane));
        }
        gap.add({re.at(at, lane), im.at(at, lane)}, 2.0 * sum);
      }
    }
    CHECK(gap.roundings() < kRoundings);
  }
}

TEST_CASE("groups.principal_axes whitens a matrix, and drops what it lacks") {
  const size_t n = 5, n_signals = 4, lanes = table<double>().lanes;
  const auto x = Vectors<double>::random(n * n_signals, 1);
  const Vectors<double> matrix(n * n), axes(n * n + n), work(2 * n * n);
  for (size_t at = 0; at < n * n * n_signals * lanes; ++at) {
    const size_t lane = at % lanes, k = at / lanes % n_signals, entry = at / lanes / n_signals;
    matrix.at(entry, lane) +=
        1e-26 * x.at(entry / n * n_signals + k, lane) * x.at(entry % n * n_signals + k, lane);
  }
  table<double>().groups.principal_axes(matrix.get(), n, n, axes.get(), work.get());
  for (size_t lane = 0; lane < lanes; ++lane) {
    const auto variance = [&](size_t k) { return axes.at(n * n + k, lane); };
    CHECK(variance(n - 1) == 0);
    for (size_t a = 0; a < n_signals; ++a) {
      CHECK(variance(a) > variance(a + 1));
      for (size_t b = 0; b < n_signals; ++b) {
        double white = 0, length = 0;
        for (size_t at = 0; at < n * n; ++at) {
          white +=
              axes.at(a * n + at / n, lane) * matrix.at(at, lane) * axes.at(b * n + at % n, lane);
          if (at < n) length += axes.at(a * n + at, lane) * axes.at(b * n + at, lane) * variance(a);
        }
        CHECK(std::abs(white - (a == b)) < 1e-11);
        CHECK(std::abs(length - (a == b)) < 1e-11);
      }
    }
  }
}

TEST_CASE("multivariate.measure gives MIM, MIC and canonical coherence of a known coherency") {
  // D is diagonal between two groups of 2 and 3, once the second is turned.
  const size_t lanes = table<double>().lanes;
  const Vectors<double> first(2 * 2 + 2), second(3 * 3 + 3), re(6), im(6), values(2), work(8 * 9);
  const auto entries = [](size_t lane) {
    return std::array{std::polar(0.7, 0.2 + 0.4 * static_cast<double>(lane)), std::polar(0.6, 1.3)};
  };
  const double turned[2][3] = {{0.6, 0, 0.8}, {-0.8, 0, 0.6}};
  for (size_t lane = 0; lane < lanes; ++lane) {
    for (const size_t at : {0, 3, 4, 5}) first.at(at, lane) = 1;
    for (const size_t at : {0, 4, 8, 9, 10, 11}) second.at(at, lane) = 1;
    for (size_t at = 0; at < 6; ++at) {
      re.at(at, lane) = entries(lane)[at / 3].real() * turned[at / 3][at % 3];
      im.at(at, lane) = entries(lane)[at / 3].imag() * turned[at / 3][at % 3];
    }
  }
  for (const auto kind : {cophase::Kind::kMim, cophase::Kind::kMic, cophase::Kind::kCacoh}) {
    table<double>().multivariate[static_cast<size_t>(kind)].measure(
        {{{2, 2, first.get(), nullptr}, {3, 3, second.get(), nullptr}},
         re.get(),
         im.get(),
         1,
         false,
         values.get(),
         work.get()});
    for (size_t lane = 0; lane < lanes; ++lane) {
      const double a = std::abs(entries(lane)[0].imag()), b = entries(lane)[1].imag();
      const double wanted = kind == cophase::Kind::kMim   ? a * a + b * b
                            : kind == cophase::Kind::kMic ? std::max(a, b)
                                                          : 0.7;
      CHECK(std::abs(values.at(0, lane) - wanted) < 1e-13);
    }
  }
}

TEST_CASE("groups.volume_ratios is a ratio of Gram determinants") {
  const size_t n_rows = 5, lanes = table<double>().lanes, stride = 2 * lanes;
  const auto re = Vectors<double>::random(n_rows * 2 * 2, 1), im = Vectors<double>::random(20, 2);
  const Vectors<double> ratios(2), work((2 * n_rows + 1) * 2);
  table<double>().groups.volume_ratios({re.get(), im.get(), n_rows, 2, stride}, ratios.get(),
                                       work.get());
  for (size_t point = 0; point < stride; ++point) {
    const auto volume = [&](size_t first) {
      Complex a = 0, b = 0, both = 0;
      for (size_t at = 2 * first * stride + point; at < 2 * n_rows * stride; at += 2 * stride) {
        const Complex x{re[at], im[at]}, y{re[at + stride], im[at + stride]};
        a += std::norm(x);
        b += std::norm(y);
        both += x * std::conj(y);
      }
      return (a * b).real() - std::norm(both);
    };
    CHECK(ratios[point] == doctest::Approx(volume(0) / volume(n_rows - 2)).epsilon(1e-11));
  }
}

TEST_CASE("products.add_matrix_product adds a product of any shape") {
  const size_t depth = 5;
  for (const size_t n_rows : {1, 7}) {
    for (const size_t n : {1, 3, 8, 13, 16, 29}) {
      const auto left = noise<double>(depth * n_rows), right = noise<double>(depth * n);
      std::vector<double> out(n_rows * n, 1.0);
      table<double>().products.add_matrix_product(
          {n_rows, depth, n, left.data(), 1, n_rows, right.data(), n, out.data(), n, -2});
      Gap<double> gap;
      for (size_t at = 0; at < out.size(); ++at) {
        double sum = 1;
        for (size_t k = 0; k < depth; ++k)
          sum -= 2 * left[k * n_rows + at / n] * right[k * n + at % n];
        gap.add(out[at], sum);
      }
      CHECK(gap.roundings() < kRoundings);
    }
  }
}

TEST_CASE("products.eliminate solves a positive definite system, and no singular one") {
  const size_t width = kernels::kMaxLanes;
  for (const double last : {5.0, 2.0}) {  // with 2, the last row is the sum of the others
    const double system[3][4] = {{2, -1, 1, 3}, {-1, 2, 1, 6}, {1, 1, last, 3 + 3 * last}};
    const Vectors<double> rows(3 * width / table<double>().lanes);
    for (size_t i = 0; i < 3; ++i) std::copy_n(system[i], 4, &rows[i * width]);
    REQUIRE(table<double>().products.eliminate(rows.get(), 3, width) == (last == 5));
    for (size_t i = 0; i < 3 && last == 5; ++i) {
      CHECK(std::abs(rows[i * width + 3] - static_cast<double>(i + 1)) < 1e-14);
    }
  }
}
