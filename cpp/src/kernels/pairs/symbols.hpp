// Symbolic mutual information. A symbol is the order of a few samples of the real signal.
#pragma once

#include <cstdint>

#include "kernels/api.hpp"
#include "kernels/pairs/envelope.hpp"
#include "kernels/simd.hpp"
#include "kernels/sums.hpp"

namespace cophase::kernels::COPHASE_UNIT {

constexpr size_t kWordBits = 8 * sizeof(Word);
constexpr size_t kFewSymbols = 6;      // as many as get a mask each
constexpr size_t kMostSymbols = 5040;  // of kLongestPattern samples

struct Alphabet {
  COPHASE_INLINE explicit Alphabet(const Epoch<Real>& epoch)
      : how(epoch.options.patterns), n_times(epoch.n_times - (how.length - 1) * how.step) {
    for (size_t k = 2; k <= how.length; ++k) size *= k;
  }

  // Lehmer's code, in which a negated signal has size - 1 - symbol. Of equal samples, the earlier
  // counts as the smaller.
  [[nodiscard]] COPHASE_INLINE Bits symbol(const Vec* x) const {
    Bits code{};
    for (size_t i = 0; i + 1 < how.length; ++i) {
      if (i > 0) code *= static_cast<Word>(how.length - i);
      for (size_t j = i + 1; j < how.length; ++j) {
        code -= reinterpret_cast<Bits>(x[j * how.step] < x[i * how.step]);
      }
    }
    return code;
  }

  // One source gives two nodes the same symbol, or opposite ones.
  [[nodiscard]] COPHASE_INLINE bool counts(size_t u, size_t v) const {
    return !how.weighted || (u != v && u + v + 1 != size);
  }

  [[nodiscard]] COPHASE_INLINE size_t n_words() const {
    return (n_times + kWordBits - 1) / kWordBits;
  }

  // What a pair of symbols adds to the information, from its count and the product of theirs.
  [[nodiscard]] COPHASE_INLINE Vec term(Vec joint, Vec apart) const {
    const Vec gain = joint > 0 ? joint * Real(n_times) / apart : splat(1);
    return joint * envelope_of(LogPower::around(splat(1)), gain);
  }

  // The measure, from the sum of the terms. Rounding must not make a plain information negative.
  [[nodiscard]] COPHASE_INLINE Vec finish(Vec sum) const {
    const Vec value =
        sum / (Real(n_times) * envelope_of(LogPower::around(splat(1)), splat(Real(size))));
    return how.weighted ? value : max(value, Vec{});
  }

  Patterns how;
  size_t n_times;  // at which a symbol starts
  size_t size = 1;
};

// With few symbols, each gets a mask with a bit for each time, and a pair counts the bits that two
// masks share.

// Of the words word(0) ... word(n - 1).
template <class Source>
COPHASE_INLINE Vec count_bits(size_t n, Source word) {
  constexpr Word kAll = ~Word{0};
  constexpr size_t kRun = 31;  // as far as a byte can count
  Bits total{};
  for (size_t w = 0; w < n;) {
    Bits bytes{};
    for (const size_t stop = n - w < kRun ? n : w + kRun; w < stop; ++w) {
      Bits x = word(w);
      x -= (x >> 1) & kAll / 3;
      x = (x & kAll / 5) + ((x >> 2) & kAll / 5);
      bytes += (x + (x >> 4)) & kAll / 17;
    }
    Bits sum = (bytes & kAll / 257) + ((bytes >> 8) & kAll / 257);
    for (size_t shift = 16; shift < kWordBits; shift *= 2) sum += sum >> shift;
    total += sum & 0xFFFF;
  }
  return __builtin_convertvector(reinterpret_cast<Ints>(total), Vec);
}

// Features: the masks, as [symbol][word].
inline void prepare_masks(const Alphabet& alphabet, const Vec* x, Bits* masks) {
  const size_t n_words = alphabet.n_words();
  for (size_t w = 0; w < n_words; ++w) {
    const size_t left = alphabet.n_times - w * kWordBits;
    Bits words[kFewSymbols] = {};
    for (size_t t = 0; t < kWordBits && t < left; ++t) {
      const Bits symbol = alphabet.symbol(x + w * kWordBits + t);
      COPHASE_UNROLL
      for (size_t u = 0; u < kFewSymbols; ++u) {
        words[u] |= reinterpret_cast<Bits>(symbol == static_cast<Word>(u)) & (Word{1} << t);
      }
    }
    for (size_t u = 0; u < alphabet.size; ++u) masks[u * n_words + w] = words[u];
  }
}

inline void information_of_masks(const Alphabet& alphabet, const Epoch<Real>& epoch, Tile tile,
                                 Output<Real> out) {
  const size_t n_words = alphabet.n_words();
  const auto totals = [&](size_t node, Vec* counts) {
    const auto* masks =
        reinterpret_cast<const Bits*>(feature_memory(epoch, node / kLanes * kLanes));
    for (size_t u = 0; u < alphabet.size; ++u) {
      counts[u] = count_bits(n_words, [&](size_t w) { return masks[u * n_words + w]; });
    }
  };
  Vec of_rows[kFewSymbols];
  Vec of_columns[kFewSymbols];
  totals(tile.row, of_rows);
  totals(tile.column, of_columns);
  const auto* columns = reinterpret_cast<const Bits*>(feature_memory(epoch, tile.column));
  for (size_t row = tile.row; row < tile.row + tile.rows; ++row) {
    const auto* own = reinterpret_cast<const Word*>(feature_memory(epoch, row));
    Vec sum{};
    for (size_t u = 0; u < alphabet.size; ++u) {
      for (size_t v = 0; v < alphabet.size; ++v) {
        if (!alphabet.counts(u, v)) continue;
        const Vec joint = count_bits(n_words, [&](size_t w) {
          return columns[v * n_words + w] & own[(u * n_words + w) * kLanes];
        });
        sum += alphabet.term(joint, of_rows[u][row % kLanes] * of_columns[v]);
      }
    }
    output_row(out, tile, row) = alphabet.finish(sum);
  }
}

// With more symbols, most pairs of them never occur. Each node's times are sorted by their symbols,
// and a pair counts the other node's symbols over each run of those.

// Features: for each lane in turn, its symbols and then its sorted times.
COPHASE_INLINE Word* sorted_memory(const Epoch<Real>& epoch, size_t node) {
  auto* block = reinterpret_cast<Word*>(feature_memory(epoch, node / kLanes * kLanes));
  return block + node % kLanes * 2 * epoch.n_times;
}

using Histogram = std::uint32_t[kMostSymbols];

COPHASE_INLINE void count_symbols(const Alphabet& alphabet, const Word* symbols,
                                  Histogram& counts) {
  for (size_t u = 0; u < alphabet.size; ++u) counts[u] = 0;
  for (size_t t = 0; t < alphabet.n_times; ++t) ++counts[symbols[t]];
}

inline void prepare_sorted(const Alphabet& alphabet, const Vec* x, const Epoch<Real>& epoch,
                           size_t node) {
  const size_t n = alphabet.n_times;
  for (size_t t = 0; t < n; ++t) {
    const Bits symbol = alphabet.symbol(x + t);
    for (size_t lane = 0; lane < kLanes; ++lane)
      sorted_memory(epoch, node + lane)[t] = symbol[lane];
  }
  for (size_t lane = 0; lane < kLanes; ++lane) {
    Word* symbols = sorted_memory(epoch, node + lane);
    Histogram ends;
    count_symbols(alphabet, symbols, ends);
    for (size_t u = 1; u < alphabet.size; ++u) ends[u] += ends[u - 1];
    for (size_t t = 0; t < n; ++t) symbols[n + --ends[symbols[t]]] = static_cast<Word>(t);
  }
}

// The sum of one pair's terms. `joint` holds zeros, and is left so.
inline Real sum_of_terms(const Alphabet& alphabet, const Word* row, const Word* column,
                         const Histogram& of_column, Histogram& joint) {
  constexpr size_t kWaiting = 16;  // vectors of terms, which get their logarithms together
  const size_t n = alphabet.n_times;
  const Word* times = row + n;
  Vec counts[kWaiting];
  Vec apart[kWaiting] = {};
  Vec sum{};
  size_t used = 0;
  const auto add_waiting = [&] {
    for (; used % kLanes != 0; ++used) reinterpret_cast<Real*>(counts)[used] = 0;
    for (size_t k = 0; k < used / kLanes; ++k) sum += alphabet.term(counts[k], apart[k]);
    used = 0;
  };
  for (size_t start = 0, stop = 0; start < n; start = stop) {
    const Word u = row[times[start]];
    for (; stop < n && row[times[stop]] == u; ++stop) ++joint[column[times[stop]]];
    if (alphabet.how.weighted) joint[u] = joint[alphabet.size - 1 - u] = 0;
    // The shorter list of those that hold each symbol of the run.
    const bool by_symbol = alphabet.size <= stop - start;
    for (size_t k = 0; k < (by_symbol ? alphabet.size : stop - start); ++k) {
      const size_t v = by_symbol ? k : column[times[start + k]];
      reinterpret_cast<Real*>(counts)[used] = Real(joint[v]);
      reinterpret_cast<Real*>(apart)[used] = Real(stop - start) * Real(of_column[v]);
      used += joint[v] != 0 ? 1 : 0;
      joint[v] = 0;
      if (used == kWaiting * kLanes) add_waiting();
    }
  }
  add_waiting();
  return sum_lanes(sum);
}

inline void information_of_sorted(const Alphabet& alphabet, const Epoch<Real>& epoch, Tile tile,
                                  Output<Real> out) {
  Histogram joint;
  for (size_t v = 0; v < alphabet.size; ++v) joint[v] = 0;
  Vec sums[kLanes] = {};
  for (size_t lane = 0; lane < (tile.mirrored ? tile.rows : kLanes); ++lane) {
    const Word* column = sorted_memory(epoch, tile.column + lane);
    Histogram of_column;
    count_symbols(alphabet, column, of_column);
    for (size_t r = tile.mirrored ? lane + 1 : 0; r < tile.rows; ++r) {
      const Word* row = sorted_memory(epoch, tile.row + r);
      sums[r][lane] = sum_of_terms(alphabet, row, column, of_column, joint);
      if (tile.mirrored) sums[lane][r] = sums[r][lane];
    }
  }
  for (size_t r = 0; r < tile.rows; ++r) {
    output_row(out, tile, tile.row + r) = alphabet.finish(sums[r]);
  }
}

inline void prepare_wsmi(const Epoch<Real>& epoch, size_t block) {
  const Alphabet alphabet(epoch);
  const size_t node = block * kLanes;
  const Vec* x = vectors(epoch.x + offset(node, epoch.n_times));
  if (alphabet.size > kFewSymbols) return prepare_sorted(alphabet, x, epoch, node);
  prepare_masks(alphabet, x, reinterpret_cast<Bits*>(feature_memory(epoch, node)));
}

inline void wsmi(const Epoch<Real>& epoch, Tile tile, Output<Real> out) {
  const Alphabet alphabet(epoch);
  if (alphabet.size > kFewSymbols) return information_of_sorted(alphabet, epoch, tile, out);
  information_of_masks(alphabet, epoch, tile, out);
}

constexpr AnalyticKernel<Real> wsmi_kernel{prepare_wsmi, wsmi};

}  // namespace cophase::kernels::COPHASE_UNIT
