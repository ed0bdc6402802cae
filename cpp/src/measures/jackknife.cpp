// The spectra outgrow the caches, so a task takes a few bins for many pairs, and reads them once.
#include "measures/jackknife.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "kernels/api.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/screening.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

using kernels::Tile;

constexpr size_t kPairBlockNodes = 24;  // a whole number of tiles on every instruction set
constexpr size_t kChunkSteps = 16;      // a chunk reads one bin twice, so more steps waste less

// Neighbouring bins of one band. The last is also the first of the next chunk.
struct Chunk {
  size_t band;
  kernels::Bins bins;
  bool last;
};

std::vector<Chunk> cut_chunks(const std::vector<kernels::Bins>& bands) {
  std::vector<Chunk> chunks;
  for (size_t band = bands.size(); band-- > 0;) {  // the high bands are the wide ones
    const size_t steps = bands[band].count - 1;
    for (size_t at = 0; at < steps; at += kChunkSteps) {
      const size_t count = std::min(kChunkSteps, steps - at);
      chunks.push_back({band, {bands[band].first + at, count + 1}, at + count == steps});
    }
  }
  return chunks;
}

// Whether the nodes are copies in every epoch in which both have a signal.
bool always_copies(const Screening& screening, size_t i, size_t j) {
  for (size_t w = 0; w < screening.irregular.size(); ++w) {
    const std::uint32_t* origins = &screening.origins[w * screening.n_nodes];
    if (origins[i] != origins[j] && !screening.flat(w, i) && !screening.flat(w, j)) return false;
  }
  return true;
}

// The tiles of a square of pairs. Its slopes are a list for each row of each tile in turn.
class PairBlock {
 public:
  PairBlock(const Job& job, const PairSet& pairs, const kernels::PsiKernel& kernel,
            const kernels::Jackknife& jackknife, const StoredSpectra& spectra,
            std::vector<Tile> tiles)
      : job_(job),
        pairs_(pairs),
        kernel_(kernel),
        jackknife_(jackknife),
        spectra_(spectra),
        tiles_(std::move(tiles)) {
    for (const Tile tile : tiles_) {
      size_ += tile.rows * list_;
      for (const size_t node : {tile.row, tile.column})
        slots_.emplace(node / lanes_, slots_.size());
    }
  }

  void measure(const std::vector<Chunk>& chunks, Slopes& result) const {
    const size_t round = std::min(chunks.size(), job_.team.size() == 1 ? 1 : 8 * job_.team.size());
    const Buffer<double> parts(round * size_);
    const Buffer<double> slopes(size_);
    std::fill_n(slopes.get(), size_, 0.0);
    for (size_t first = 0; first < chunks.size(); first += round) {
      const size_t count = std::min(round, chunks.size() - first);
      job_.team.for_each(count, [&](size_t c) { sum(chunks[first + c].bins, &parts[c * size_]); });
      job_.team.for_each(tiles_.size(), [&](size_t t) {
        size_t start = 0;
        for (size_t before = 0; before < t; ++before) start += tiles_[before].rows * list_;
        const size_t length = tiles_[t].rows * list_;
        for (size_t c = 0; c < count; ++c) {
          as_array(&slopes[start], length) += as_array(&parts[c * size_ + start], length);
          if (!chunks[first + c].last) continue;
          finish(tiles_[t], chunks[first + c].band, &slopes[start], result);
          std::fill_n(&slopes[start], length, 0.0);
        }
      });
    }
  }

 private:
  [[nodiscard]] bool has_flat(size_t first, size_t count) const {
    const Screening& screening = job_.screening;
    for (size_t node = first; node < std::min(first + count, screening.n_nodes); ++node) {
      if (screening.flat_windows[node] > 0) return true;
    }
    return false;
  }

  void sum(kernels::Bins bins, double* slopes) const {
    const size_t per_bin = 2 * jackknife_.n_epochs * jackknife_.per_epoch * lanes_;
    const bool narrow = spectra_.floats.get() != nullptr;
    const auto widened = narrow ? Buffer<double>(slots_.size() * per_bin) : Buffer<double>();
    const Buffer<double> norms(slots_.size() * list_);
    const Buffer<double> coherencies(2 * size_);
    const Buffer<double> work(10 * list_);
    std::vector<kernels::BlockBin> blocks(slots_.size());
    std::fill_n(slopes, size_, 0.0);
    std::fill_n(coherencies.get(), 2 * size_, 0.0);
    for (size_t bin = bins.first; bin < bins.first + bins.count; ++bin) {
      for (const auto [block, slot] : slots_) {
        const size_t start = (block * spectra_.n_bins + bin) * per_bin;
        double* values = narrow ? &widened[slot * per_bin] : &spectra_.doubles[start];
        if (narrow) kernel_.widen(&spectra_.floats[start], per_bin / lanes_, values);
        kernel_.norms(jackknife_, values, &norms[slot * list_]);
        blocks[slot] = {values, &norms[slot * list_]};
      }
      size_t at = 0;
      for (const Tile tile : tiles_) {
        kernel_.add_bin(jackknife_, tile, blocks[slots_.at(tile.row / lanes_)],
                        blocks[slots_.at(tile.column / lanes_)],
                        has_flat(tile.row, tile.rows) || has_flat(tile.column, lanes_), slopes + at,
                        &coherencies[2 * at], work.get());
        at += tile.rows * list_;
      }
    }
  }

  void finish(Tile tile, size_t band, const double* slopes, Slopes& result) const {
    const Buffer<double> out(2 * tile.rows * lanes_);
    kernel_.finish(jackknife_, tile, slopes, out.get());
    double* raw = &result.raw[band * pairs_.size()];
    double* error = &result.error[band * pairs_.size()];
    for (size_t i = tile.row; i < tile.row + tile.rows; ++i) {
      const auto [first, stop] = pairs_.columns_of(i);
      for (size_t j = std::max(first, tile.column); j < std::min(stop, tile.column + lanes_); ++j) {
        const double* found = &out[2 * (i - tile.row) * lanes_ + j - tile.column];
        if (i == j || (!std::isnan(*found) && always_copies(job_.screening, i, j))) continue;
        pairs_.put(raw, i, j, *found);
        pairs_.put_spread(error, i, j, found[lanes_]);
      }
    }
  }

  const Job& job_;
  const PairSet& pairs_;
  const kernels::PsiKernel& kernel_;
  const kernels::Jackknife& jackknife_;
  const StoredSpectra& spectra_;
  std::vector<Tile> tiles_;
  size_t lanes_ = table<double>().lanes;
  size_t list_ = (jackknife_.n_epochs + 1) * lanes_;
  size_t size_ = 0;
  std::map<size_t, size_t> slots_;  // numbers the blocks that the tiles touch
};

}  // namespace

Slopes jackknife_slopes(const Job& job, const PairSet& pairs, const kernels::PsiKernel& kernel,
                        const kernels::Jackknife& jackknife, const StoredSpectra& spectra,
                        const std::vector<kernels::Bins>& bands) {
  std::map<std::pair<size_t, size_t>, std::vector<Tile>> squares;
  for (const Tile tile : pairs.tiles(table<double>().lanes)) {
    squares[{tile.row / kPairBlockNodes, tile.column / kPairBlockNodes}].push_back(tile);
  }
  std::vector<PairBlock> blocks;
  blocks.reserve(squares.size());
  for (auto& [corner, tiles] : squares) {
    blocks.emplace_back(job, pairs, kernel, jackknife, spectra, std::move(tiles));
  }
  const size_t size = bands.size() * pairs.size();
  Slopes result{std::vector<double>(size), std::vector<double>(size)};
  const auto chunks = cut_chunks(bands);
  job.team.for_each(blocks.size(), [&](size_t b) { blocks[b].measure(chunks, result); });
  return result;
}

}  // namespace cophase::detail
