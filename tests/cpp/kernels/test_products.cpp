// The products of ICA, and those of autoregressive models.
#include <vector>

#include "vectors.hpp"

using kernels::kChunk;

TEST_CASE_TEMPLATE("products.mix is a matrix product", T, float, double) {
  const size_t n_in = 5, stride = kChunk + 3;
  const auto in = noise<T>(n_in * stride);
  for (const size_t n_out : {1, 2, 3, 4, 5, 6, 13}) {
    const auto weights = noise<T>(n_out * n_in);
    const auto out = Vectors<T>::random(n_out * kChunk / table<T>().lanes, 1);
    table<T>().products.mix(weights.data(), n_out, {in.data(), n_in, stride}, out.get());
    Gap<T> gap;
    for (size_t row = 0; row < n_out; ++row) {
      for (size_t t = 0; t < kChunk; ++t) {
        double sum = 0;
        for (size_t k = 0; k < n_in; ++k) sum += 1.0 * weights[row * n_in + k] * in[k * stride + t];
        gap.add(out[row * kChunk + t], sum);
      }
    }
    CHECK(gap.roundings() < kRoundings);
  }
}

TEST_CASE_TEMPLATE("products.add_products and products.fold sum over chunks", T, float, double) {
  const size_t n_times = 2 * kChunk, a_stride = n_times + 1, b_stride = n_times + 5;
  for (const size_t n_a : {1, 5, 7}) {
    for (const size_t n_b : {1, 5, 7}) {
      const auto a = noise<T>(n_a * a_stride);
      const auto b = noise<T>(n_b * b_stride);
      const Vectors<T> totals(n_a * n_b);
      for (size_t t = 0; t < n_times; t += kChunk) {
        table<T>().products.add_products({&a[t], n_a, a_stride}, {&b[t], n_b, b_stride},
                                         totals.get());
      }
      std::vector<double> out(n_a * n_b);
      table<T>().products.fold(totals.get(), out.size(), out.data());
      Gap<T> gap;
      for (size_t i = 0; i < out.size(); ++i) {
        double sum = 0;
        for (size_t t = 0; t < n_times; ++t) {
          sum += 1.0 * a[i / n_b * a_stride + t] * b[i % n_b * b_stride + t];
        }
        gap.add(out[i], sum);
      }
      CHECK(gap.roundings() < kRoundings);
    }
  }
}

TEST_CASE("products.score gives tanh y, and the sums of its square and of ln(2 cosh y)") {
  const size_t n = 3, lanes = table<float>().lanes, per_row = kChunk / lanes;
  const Vectors<float> totals(n * kernels::kContrastSums);
  const auto total = [&](size_t row, kernels::ContrastSum which, size_t lane) -> float& {
    return totals.at(row * kernels::kContrastSums + which, lane);
  };
  for (size_t i = 0; i < n * lanes; ++i) total(i / lanes, kernels::kFactor, i % lanes) = 1;
  std::vector<double> squares(n);
  std::vector<double> losses(n);
  for (const float spread : {0.1F, 3.0F, 80.0F}) {
    const auto y = Vectors<float>::random(n * per_row, 1);
    for (size_t i = 0; i < n * kChunk; ++i) y[i] *= spread;
    const Vectors<float> scores(n * per_row);
    table<float>().products.score(y.get(), n, scores.get(), totals.get());
    Gap<float> of_scores;
    for (size_t i = 0; i < n * kChunk; ++i) {
      const double value = y[i];
      of_scores.add(scores[i], std::tanh(value));
      squares[i / kChunk] += std::pow(std::tanh(value), 2);
      losses[i / kChunk] += std::log(2 * std::cosh(value));
    }
    Gap<float> of_squares;
    Gap<float> of_losses;
    for (size_t row = 0; row < n; ++row) {
      double square = 0;
      double loss = 0;
      for (size_t lane = 0; lane < lanes; ++lane) {
        square += total(row, kernels::kSquaredScore, lane);
        loss += total(row, kernels::kSize, lane) +
                std::log(2) * total(row, kernels::kOctaves, lane) +
                std::log(total(row, kernels::kFactor, lane));
      }
      of_squares.add(square, squares[row]);
      of_losses.add(loss, losses[row]);
    }
    CHECK(of_scores.roundings() < kRoundings);
    CHECK(of_squares.roundings() < kRoundings);
    CHECK(of_losses.roundings() < kRoundings);
  }
}

TEST_CASE("lags.add_lags adds each bin's weighted cross-spectrum") {
  const size_t lanes = table<double>().lanes, n_bins = 7, n_lags = 5;
  for (const size_t n_pieces : {1, 3}) {
    const auto rows = Vectors<double>::random(2 * n_bins * n_pieces, 1);
    const auto columns = Vectors<double>::random(2 * n_bins * n_pieces, 2);
    const auto waves = noise(2 * n_bins * n_lags);
    const auto before = Vectors<double>::random(2 * n_lags * lanes, 3);
    const auto sums = Vectors<double>::random(2 * n_lags * lanes, 3);
    table<double>().lags.add_lags(
        {rows.get(), columns.get(), n_bins, n_pieces, n_lags, waves.data()}, sums.get());
    Gap<double> gap;
    for (size_t lag = 0; lag < n_lags; ++lag) {
      for (size_t pair = 0; pair < lanes * lanes; ++pair) {
        const size_t row = pair / lanes, column = pair % lanes;
        const size_t even = 2 * lag * lanes + row, odd = even + lanes;
        Complex expected(before.at(even, column), before.at(odd, column));
        for (size_t i = 0; i < n_bins * n_pieces; ++i) {
          const Complex cross = rows.complex(i, row) * std::conj(columns.complex(i, column));
          const double* wave = &waves[2 * (i / n_pieces * n_lags + lag)];
          expected += Complex(wave[0] * cross.real(), wave[1] * cross.imag());
        }
        gap.add({sums.at(even, column), sums.at(odd, column)}, expected);
      }
    }
    CHECK(gap.roundings() < kRoundings);
  }
}

TEST_CASE("lags.outer sums the products of pieces") {
  const size_t lanes = table<double>().lanes, n = 3, n_pieces = 5;
  const auto rows = Vectors<double>::random(n * n_pieces, 1);
  const auto columns = Vectors<double>::random(n * n_pieces, 2);
  const auto out = Vectors<double>::random(n * n * lanes, 3);
  table<double>().lags.outer(rows.get(), columns.get(), n, n_pieces, out.get());
  Gap<double> gap;
  for (size_t i = 0; i < n * n; ++i) {
    for (size_t pair = 0; pair < lanes * lanes; ++pair) {
      const size_t a = i / n, b = i % n, row = pair / lanes, column = pair % lanes;
      double sum = 0;
      for (size_t piece = 0; piece < n_pieces; ++piece) {
        sum += rows.at(a * n_pieces + piece, row) * columns.at(b * n_pieces + piece, column);
      }
      gap.add(out.at(i * lanes + row, column), sum);
    }
  }
  CHECK(gap.roundings() < kRoundings);
}
