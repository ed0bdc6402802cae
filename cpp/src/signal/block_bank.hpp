// The filter bank for a long stretch: overlap-save in blocks that stay in the cache. It gives the
// values of FilterBank, in time that grows only as the length does.
#pragma once

#include <complex>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "signal/filter_bank.hpp"
#include "signal/hilbert_tail.hpp"
#include "signal/padded_stretch.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

struct BlockLayout {
  size_t length;  // of a block
  size_t margin;  // at each end, where the output is wrong
  size_t cell;    // of the HilbertTail
  size_t grid;    // blocks start at multiples of this
};

// None if the stretch is to be filtered whole: it is short, or the filter or the windows are long.
std::optional<BlockLayout> block_layout(const Recording& recording, const Stretch& stretch,
                                        FilterDesign design);

template <class T>
class BlockBank {
 public:
  using Complex = std::complex<T>;

  // Walks through the stretch once. Node i is multiplied by scales[i].
  BlockBank(const Recording& recording, const Stretch& stretch, const std::vector<double>& scales,
            FilterDesign design, BlockLayout layout, Team& team);

  // Prepares a band that blocks will be asked for.
  void add_band(Band band, size_t step);
  // Calls use(blocks) for runs of blocks, by their numbers, with the samples of that run at hand.
  void walk(const std::function<void(Span)>& use) const;
  // The size of a block's output.
  [[nodiscard]] double bytes(size_t step) const;

  // One block, transformed. Several threads may each have their own. It is used as a FilterBank is.
  class Block {
   public:
    Block(const BlockBank& bank, size_t number);

    // Those that lie in it.
    [[nodiscard]] Span windows() const { return windows_; }
    [[nodiscard]] Buffer<Complex> new_output(size_t step) const;
    void filter(Band band, const Buffer<Complex>& output, size_t step) const;
    [[nodiscard]] size_t start(size_t stretch, size_t node, size_t step) const;

   private:
    const BlockBank& bank_;
    std::ptrdiff_t first_;
    Span windows_;
    Buffer<Complex> spectra_;  // a row for each node
  };

 private:
  struct Cut {
    std::ptrdiff_t first;  // a block's place in the padded stretch
    Span windows;
  };
  struct Response {
    size_t first;  // in a row of a block's spectra
    std::vector<T> gains;
  };

  [[nodiscard]] std::vector<Cut> cut_blocks() const;
  void transform(size_t node, std::ptrdiff_t first, Complex* row) const;
  [[nodiscard]] size_t output_size(size_t step) const;

  const Recording& recording_;
  const Stretch& stretch_;
  Team& team_;
  FilterDesign design_;
  BlockLayout layout_;
  PaddedStretch padded_;
  HilbertTail tail_;
  std::vector<std::complex<double>> jump_;
  size_t zero_;    // the place of 0 Hz in such a row
  size_t n_bins_;  // of a row, which goes on past Nyquist
  std::vector<Cut> cuts_;
  std::map<std::pair<double, double>, Response> responses_;
};

}  // namespace cophase::detail
