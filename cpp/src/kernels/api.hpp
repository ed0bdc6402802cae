// What the kernels offer to the rest of the core: plain structs and function pointers, so that no
// inline function is shared between units built for different instruction sets.
//
// Kernels work on panels. A panel holds a block of `lanes` nodes, one node to a vector lane and one
// vector to a sample. Lanes never mix, so a bad channel cannot touch another one, and no sum over
// time needs a shuffle or a mask. What lanes past the last node give is ignored.
//
// A single-precision kernel that cannot keep its accuracy on the data at hand writes NaN; the
// caller then repeats the work in double precision.
#pragma once

#include <cstddef>
#include <cstdint>

#include "cophase/detail/kinds.hpp"

namespace cophase::kernels {

using std::size_t;

constexpr size_t kMaxLanes = 16;
constexpr size_t kLargestRadix = 19;
constexpr size_t kChunk = 128;           // samples that a product of signals takes at a time
constexpr size_t kMostAbreast = 5;       // populations of oscillators in one step
constexpr size_t kDefaultSegments = 8;   // of coherence
constexpr size_t kFewestJackknifed = 3;  // epochs: with two, each estimate would rest on one

constexpr Kind kEveryKind[] = {
#define COPHASE_MEASURE(kind, ...) Kind::kind,
#include "cophase/detail/measures.def"
#undef COPHASE_MEASURE
};
constexpr size_t kKinds = sizeof kEveryKind / sizeof(Kind);

template <class T>
struct FftStage {
  size_t radix;
  size_t span;        // length of the transforms left after this stage
  const T* roots;     // cos and sin of 2 pi q / radix
  const T* twiddles;  // cos and sin of 2 pi j q / (radix span), for each j and 0 < q < radix
};

// A real transform of length n on every lane: a complex one of n / 2 points, or of n if n is odd.
template <class T>
struct FftPlan {
  size_t n;
  size_t points;
  const FftStage<T>* stages;      // null where `indirect` does the transform
  const std::uint32_t* position;  // where the transform leaves each bin
  const std::uint32_t* bin_at;    // the inverse of that
  const T* turns;                 // cos and sin of 2 pi k / n, for k <= n / 2
  void (*indirect)(const FftPlan& plan, T* panel, bool inverse);
};

// Bluestein's form of a transform of any number of points: a convolution with a chirp.
template <class T>
struct Chirp {
  size_t points;
  const FftPlan<T>* padded;  // of 2 points - 1 or more
  const T* turns;            // cos and sin of pi k^2 / points
  const T* response;         // the chirp's complex spectrum over its length, by position
};

// A complex transform of n = rows x columns points, both whole vectors.
template <class T>
struct LongPlan {
  const FftPlan<T>* down;    // of `rows` points
  const FftPlan<T>* across;  // of `columns` points
  const T* lane_turns;       // for each row u, a complex vector of exp(2 pi i lane u / n)
  const T* block_turns;      // for each block's first column b and each u, exp(2 pi i b u / n)
};

// Interleaved complex bins, each to be multiplied by a real gain.
template <class T>
struct Weighted {
  const T* bins;
  const T* gains;
  size_t count;
};

// Some bins of a block, in the order of their positions in a transform.
template <class T>
struct FewBins {
  const T* values;  // complex vectors
  const std::uint32_t* positions;
  const std::uint32_t* turns;  // which of the caller's turns each one gets
  size_t count;
};

// Pairs of the nodes row ... row + rows - 1, all in one block, with the block starting at `column`.
struct Tile {
  size_t row;
  size_t rows;
  size_t column;
  bool mirrored;  // it is a whole block against itself, and so holds both directions of each pair
};

// Where a kernel puts a tile: one vector for each of its rows, `stride` values apart.
template <class T>
struct Output {
  T* values;
  size_t stride;
};

// A symbol is the order of `length` samples that lie `step` apart. An epoch holds at least one.
struct Patterns {
  size_t length;
  size_t step;
  bool weighted;
};
constexpr size_t kLongestPattern = 7;

// The options of a measure that its kernel may use.
struct Options {
  Orthogonalize orthogonalize;
  bool log;
  bool keep_sign;
  // Sample-wise AEC: the least share of a sample's power that counts as at right angles.
  double least_share = 0;
  bool sizes_first = false;  // AEC: the absolute value of each direction, before their mean
  Patterns patterns{};
};

// What a single-precision kernel may save on, where its error is lost among larger ones.
struct Roughness {
  bool logarithms = false;  // AEC of one window is then good to about 2e-4
  bool phases = false;      // PLI takes them to 1e-4 radians
};

// The analytic signal x + i y of one epoch: a panel of each per block, one after the other.
template <class T>
struct Epoch {
  const T* x;
  const T* y;
  T* features;  // 2 n_times + 1 vectors per block, for the measure's own use
  size_t n_times;
  Options options;
  bool baseband;  // x is not the real signal: the band was shifted in frequency
  Roughness rough{};
};

template <class T>
struct Segments {
  size_t length;
  size_t hop;
  size_t count;
  const T* taper;
  bool keep_mean = false;
};

struct Bins {
  size_t first;
  size_t count;
};

// Complex spectra as [block][bin][segment].
template <class T>
struct Spectra {
  T* values;
  size_t n_bins;
  size_t n_segments;
};

// A block's segments as transformed: `per_vector` of them lie side by side, `width` lanes each.
template <class T>
struct Packed {
  const T* spectra;  // complex, [bin][vector], and one vector of padding
  const T* samples;  // what was transformed
  size_t n_samples;
  size_t width;
  size_t per_vector;
};

// The jackknife's lists hold a vector for leaving out each epoch, and a last one for leaving out
// none.
struct Jackknife {
  size_t n_epochs;
  size_t per_epoch;    // segments
  const double* used;  // [block][epoch]: 0 where the node is flat, else 1
};

// One bin of one block.
struct BlockBin {
  const double* spectra;  // complex, [epoch][segment]
  const double* norms;    // the list of 1 / sqrt(power)
};

// A chunk of each of some signals.
template <class T>
struct Chunks {
  const T* values;
  size_t count;
  size_t stride;
};

// out += factor left right. A matrix has its rows `down` apart, and `left` its columns `across`.
template <class T>
struct MatrixProduct {
  size_t n_rows;
  size_t depth;
  size_t n_columns;
  const T* left;
  size_t left_down;
  size_t left_across;
  const T* right;
  size_t right_down;
  T* out;
  size_t out_down;
  T factor;
};

// The running totals of one source: vectors whose lanes add up, or for kFactor multiply. The loss
// is kSize + ln(2) kOctaves + ln kFactor.
enum ContrastSum : std::uint8_t { kSize, kSquaredScore, kOctaves, kFactor, kContrastSums };

struct Extent {
  double min;
  double max;
  double sum;
};

// One Kuramoto population. Phases are in turns, and the rates in turns per step.
template <class T>
struct Population {
  size_t size;
  const T* rates;  // these three are padded to whole vectors
  T* phases;       // kept within half a turn of zero
  T* work;         // room for three more such arrays
  T pull;          // coupling / size
};

// The kernel of a measure, by its family. A value is that from the row's node to the column's.

template <class T>
struct AnalyticKernel {
  void (*prepare)(const Epoch<T>& epoch, size_t block);  // may be null
  void (*pairs)(const Epoch<T>& epoch, Tile tile, Output<T> out);
  // The value is the size of a mean over samples, and with keep_sign the kernel gives that mean.
  bool is_mean = false;
};

template <class T>
struct WelchKernel {
  void (*pairs)(const Spectra<T>& spectra, Bins band, Tile tile, Output<T> out);
};

// The phase slope index divides by a difference of nearly equal numbers: double precision only.
struct PsiKernel {
  // Copy n vectors to floats and back; `narrow` puts each run of them `stride` vectors on.
  void (*narrow)(const double* in, size_t n, size_t run, size_t stride, float* out);
  void (*widen)(const float* in, size_t n, double* out);
  void (*norms)(const Jackknife& jackknife, const double* spectra, double* norms);
  // Moves a tile on to this bin. Each row has a list of slopes, which grow, and one of complex
  // coherencies, both zero at first. With `gaps` each pair gets norms of its own, over the epochs
  // that both nodes use. `work` holds ten lists.
  void (*add_bin)(const Jackknife& jackknife, Tile tile, BlockBin rows, BlockBin columns, bool gaps,
                  double* slopes, double* coherencies, double* work);
  // `out` gets two vectors per row: the raw index and its error.
  void (*finish)(const Jackknife& jackknife, Tile tile, const double* slopes, double* out);
};

// What is summed over epochs for a pair, where s is an epoch's cross-spectrum, q = Im s and
// u = s / |s|. Each power counts only the epochs that both nodes have.
enum CrossSum : std::uint8_t {
  kRe,
  kIm,
  kRowPower,
  kColumnPower,
  kUnitRe,
  kUnitIm,
  kSigns,
  kSizes,
  kSquares,
  kCrossSums
};

// Which of those a measure needs, beyond s and the powers.
struct Needs {
  bool units = false;
  bool signs = false;
  bool sizes = false;  // |q| and q^2
};

// Sums of squares would drown a weak bin in a float: double precision only.
struct CrossKernel {
  Needs needs;
  // From one vector for each CrossSum, and one of the numbers of epochs.
  void (*finish)(const double* sums, const double* counts, double* out);
};

// The coefficients of one node and of one block, at one frequency: for each epoch a complex vector
// per taper, and then one that holds the power and the inverse of its root.
struct CrossTerms {
  const double* row;
  const double* columns;
  size_t n_epochs;
  size_t n_tapers;
  Needs needs;
  bool gaps;  // an epoch without power is one that the node lacks
};

// What is summed over the samples of an epoch: s, u, the sign of q, q itself, |q| and q^2. The sum
// of q repeats that of Im s, but is rounded as the sum of |q| is.
enum TimeSum : std::uint8_t {
  kTimeRe,
  kTimeIm,
  kTimeUnitRe,
  kTimeUnitIm,
  kTimeSigns,
  kTimeLags,
  kTimeSizes,
  kTimeSquares,
  kTimeSums
};

// A sample's factors are its real part, its imaginary part and their sum.
constexpr size_t kFactors = 3;

// Complex vectors, `step` apart.
struct Samples {
  const double* values;
  size_t step;
  size_t count;
};

// The coefficients of one node and of one block, in layers. A sample's cross-spectrum is the
// weighted sum of theirs, convolved with the window. A lone layer's weight is left out.
struct TimeTerms {
  const double* row;
  const double* columns;
  size_t step;  // between samples, in complex vectors
  size_t n_times;
  size_t n_layers;
  size_t layer_stride;  // in complex vectors
  const double* weights;
  const double* window;
  size_t window_length;
  bool units;
};

// In double precision only.
struct TimeKernels {
  // The factors of z[t] gains[t] gain, whose power is added to `power`; and those of z / |z|.
  void (*weigh)(Samples z, const double* gains, double gain, double* factors, double* power);
  void (*normalise)(Samples z, double* factors);
  // Adds row conj(column), from the factors of n samples, to a complex vector for each of some
  // rows of a block. These lie kTimeSums vectors apart.
  void (*add_factors)(const double* rows, size_t n_rows, const double* columns, size_t n,
                      double* sums);
  // Adds these samples to the TimeSums of q, and with `units` of u. `work` holds a complex vector
  // for each of them, and for each weight of the window.
  void (*add_samples)(const TimeTerms& terms, size_t start, size_t stop, double* work,
                      double* sums);
};

// What is read from a fitted model. Eigen does that, since a model has no loop over samples.
enum class VarKernel : std::uint8_t { kGeweke, kGewekeReversed, kCoefficients, kTransfer };

// The spectra of some pieces, in some bins: complex, [bin][piece], for a block of each side.
struct LagTerms {
  const double* rows;
  const double* columns;
  size_t n_bins;
  size_t n_pieces;
  size_t n_lags;        // from 0
  const double* waves;  // [bin][lag]: the weights of a cross-spectrum's real and imaginary part
};

// Each gives vectors for all rows of a block, and works in double precision only.
struct LagKernels {
  // `sums` is [lag][even and odd part][row].
  void (*add_lags)(const LagTerms& terms, double* sums);
  // out[a][b][row] is the sum over pieces of rows[a][piece] columns[b][piece].
  void (*outer)(const double* rows, const double* columns, size_t n, size_t n_pieces, double* out);
};

// Groups of nodes. Their kernels have a point in each lane, and work in double precision only.

// One epoch's coefficients of a block of nodes, as CrossTerms has them, and their new places: a
// complex vector for each taper. Strides count vectors. Lanes past the last point repeat it.
struct TurnedTerms {
  const double* in;
  size_t n_points;
  size_t n_tapers;
  double* out;
  size_t node_stride;
  size_t block_stride;  // from one vector of points to the next
};

// Node i has n_terms complex vectors, from the (i stride)-th on.
struct GroupTerms {
  const double* values;
  size_t stride;
  size_t n_terms;
  const size_t* rows;
  size_t n_rows;
  const size_t* columns;
  size_t n_columns;
};

struct GroupSide {
  size_t size;
  size_t rank;
  const double* axes;  // as principal_axes gives them
  double* patterns;    // [component][node]; null if they are not wanted
};

struct GroupPair {
  GroupSide sides[2];
  const double* re;  // the cross-spectrum, [node of the first][node of the second]
  const double* im;
  size_t n_components;
  // Canonical coherence: look for the phase as mne-connectivity does, and give it with the value.
  // Otherwise there is one component, and no pattern.
  bool short_search;
  double* values;  // a complex vector for each component
  double* work;    // 8 n^2 vectors, where n is the larger size
};

struct MultivariateKernel {
  bool needs_real;  // `re` may be null otherwise
  void (*measure)(const GroupPair& pair);
};

// A complex matrix at each point: [row][column][point], with `stride` points, in whole vectors.
struct ComplexColumns {
  const double* re;
  const double* im;
  size_t n_rows;
  size_t n_columns;
  size_t stride;
};

struct GroupKernels {
  void (*points_to_lanes)(const TurnedTerms& terms);
  // Adds row times the conjugate of column to [row][column]. One part may be null.
  void (*add_cross_spectra)(const GroupTerms& terms, double* re, double* im);
  // `axes` gets the `rank` leading eigenvectors, each over the root of its eigenvalue, and then
  // those values. Both are 0 where rounding decides them. `work` holds 2 size^2 vectors.
  void (*principal_axes)(const double* symmetric, size_t size, size_t rank, double* axes,
                         double* work);
  // det(M* M) / det(Y* Y), where Y is the square of M's last rows. `work` holds
  // (2 n_rows + 1) n_columns vectors.
  void (*volume_ratios)(const ComplexColumns& matrix, double* ratios, double* work);
};

// Permutation tests. Their panels hold kFeatures features side by side, for each subject.

constexpr size_t kFeatures = 16;

// A linear model. Its places are sorted by group, and a permutation puts a subject in each.
struct LinearModel {
  size_t n_groups;
  size_t n_covariates;
  const size_t* starts;   // of each group's places, and the end of the last
  const double* columns;  // [column][place]: the covariates, and for `pooled` then the effects
  const double* freedom;  // of the residuals: each group's, or for `pooled` that of all
  const double* centres;  // [group][covariate]: their means, for `welch`
  const double* grams;    // [group][covariate][covariate]: their sums of products, for `welch`
};

struct PermutedPanel {
  const double* values;           // [subject][feature]
  const double* scales;           // [group][feature] spreads, or for `paired` [feature] subjects
  const std::uint32_t* subjects;  // [permutation][place]
  size_t n_permutations;
  double* statistics;   // [permutation][feature]: F, which for two groups has the sign of t
  double* per_freedom;  // [permutation][feature]: 1 / its residual degrees of freedom
  double* work;         // (n_groups + n_covariates + 1) (n_covariates + 3) rows of kFeatures
};

// In double precision only.
struct PermutationKernels {
  void (*welch)(const LinearModel& model, const PermutedPanel& panel);
  void (*pooled)(const LinearModel& model, const PermutedPanel& panel);
  void (*paired)(const LinearModel& model, const PermutedPanel& panel);  // conditions as groups
  // Of n rows of statistics: how often each feature's size reaches `least`. Each of the `maxima`
  // is raised to the size of its statistic.
  void (*tally)(const double* statistics, size_t n, const double* least, double* counts,
                double* maxima);
  // Lists where in n rows a size is above `least`, and gives their number.
  size_t (*above)(const double* statistics, size_t n, double least, size_t* places);
};

// Graphs. The rows of their symmetric matrices are padded to a multiple of kMaxLanes.

// Some rows of a matrix, from their first column; the columns are rounded up to whole vectors.
struct MatrixRows {
  size_t first;
  size_t count;
  size_t n_columns;
  size_t stride;
};

// In double precision only.
struct GraphKernels {
  // d[i][j] = min(d[i][j], d[k][i] + d[k][j]) for each k from `begin` to before `end`, which are
  // other rows than these.
  void (*shorten)(double* d, MatrixRows rows, size_t begin, size_t end);
  // out[i - rows.first][j] is the sum of w[k][i] w[k][j] over all n rows k.
  void (*square)(const double* w, MatrixRows rows, size_t n, double* out);
};

// What the families share.

template <class T>
struct PanelKernels {
  Extent (*extent)(const T* samples, size_t n);
  // (rows[lane][t] - offsets[lane]) * scales[lane] into a panel
  void (*load_single)(const float* const* rows, const double* offsets, const double* scales,
                      size_t n, T* panel);
  void (*load_double)(const double* const* rows, const double* offsets, const double* scales,
                      size_t n, T* panel);
  void (*load_complex)(const T* const* rows, size_t n, T* x, T* y);
  void (*split)(const T* panel, size_t n, T* x, T* y);  // a complex panel into its two parts
  void (*store)(const T* panel, size_t n, T* const* rows, size_t n_rows);
};

template <class T>
struct FftKernels {
  // `work` holds plan.points complex vectors. With `gains` the plan is a longer one than n needs,
  // and bin k is multiplied by -i gains[k].
  void (*hilbert)(const FftPlan<T>& plan, size_t n, const T* gains, T* x, T* y, T* work);
  // The complex transform of n real vectors, padded with zeros; and the inverse of its product with
  // a response. Both have their bins by position.
  void (*forward)(const FftPlan<T>& plan, const T* panel, size_t n, T* spectrum);
  void (*convolve)(const FftPlan<T>& plan, const T* spectrum, const T* response, T* out);
  // `work` holds the padded plan's points.
  void (*by_chirp)(const Chirp<T>& chirp, T* panel, bool inverse, T* work);
  void (*transform_segments)(const FftPlan<T>& plan, const T* panel, const Segments<T>& segments,
                             Bins bins, T* out, size_t bin_stride, T* work);
  // The signal whose bins are spectrum[k] (cosines[k] + i sines[k]), times n, is left in `work`.
  // Bin k lies at its position in `spectrum`, and bin `points` after them all. Its imaginary part
  // is first multiplied by signs[k].
  void (*synthesise)(const FftPlan<T>& plan, const T* spectrum, const T* cosines, const T* sines,
                     const T* signs, T* work);
  // plan.points complex samples of the signal that has only these bins, turned as in `synthesise`.
  // The plan has stages.
  void (*inverse_band)(const FftPlan<T>& plan, const FewBins<T>& bins, const T* cosines,
                       const T* sines, const T* signs, T* out);
  // `out` gets n interleaved complex samples; `work` holds as many, and `rows` complex vectors.
  void (*long_inverse)(const LongPlan<T>& plan, Weighted<T> in, T* out, T* work);
};

template <class T>
struct SpectraKernels {
  // Fills a block of `spectra`, which may be where `packed` lies if per_vector is 1.
  void (*whiten)(const Packed<T>& packed, const Spectra<T>& spectra, size_t block);
  // Both measures in one pass, with the bits that each has alone.
  void (*mscoh_and_imcoh)(const Spectra<T>& spectra, Bins band, Tile tile, Output<T> mscoh,
                          Output<T> imcoh);
  // Copies the n_tapers complex vectors of each of n points to `out`, `stride` complex vectors
  // apart, and puts their power after them.
  void (*with_power)(const T* in, size_t n, size_t n_tapers, T* out, size_t stride);
  void (*add_epochs)(const CrossTerms& terms, T* sums);  // in double precision only
};

// Outputs are chunks, one after the other.
template <class T>
struct ProductKernels {
  // `weights` is [n_out][in.count].
  void (*mix)(const T* weights, size_t n_out, Chunks<T> in, T* out);
  // `totals` is a vector for each [row of a][row of b]; `fold` adds up the lanes of n of them.
  void (*add_products)(Chunks<T> a, Chunks<T> b, T* totals);
  void (*fold)(const T* totals, size_t n, double* out);
  // The tanh of n sources. In single precision only.
  void (*score)(const T* sources, size_t n, T* scores, T* totals);
  // For matrices too small to pay for packing. In double precision only.
  void (*add_matrix_product)(const MatrixProduct<T>& product);
  // Gauss and Jordan's elimination. Each of the n rows has `width` values, in whole vectors, and
  // starts with that of a positive definite matrix, whose inverse the rows are multiplied by.
  // False if rounding would decide that. In double precision only.
  bool (*eliminate)(T* rows, size_t n, size_t width);
};

template <class T>
struct OscillatorKernels {
  // Both arrays are padded to whole vectors; `turns` is overwritten with its sines.
  void (*sincos)(T* turns, T* cosines, size_t n);
  // Advances up to kMostAbreast populations of one size by a step. `pulled`, if not null, gets what
  // the coupling added to each phase of a lone one.
  void (*step)(const Population<T>* populations, size_t count, T* pulled);
  // out += amplitude sin(2 pi (phases + carrier))
  void (*emit)(const Population<T>& population, T carrier, T amplitude, T* out);
};

template <class T>
struct Table {
  size_t lanes;
  PanelKernels<T> panels;
  FftKernels<T> fft;
  SpectraKernels<T> spectra;
  ProductKernels<T> products;
  OscillatorKernels<T> oscillators;
  TimeKernels over_time;
  LagKernels lags;
  PermutationKernels permutations;
  GraphKernels graphs;
  GroupKernels groups;
  // Each family's measures, by Kind.
  AnalyticKernel<T> analytic[kKinds];
  WelchKernel<T> welch[kKinds];
  PsiKernel psi[kKinds];
  CrossKernel cross[kKinds];
  VarKernel var[kKinds];
  MultivariateKernel multivariate[kKinds];
};

// Each is defined by one build of table.cpp.
#define COPHASE_DECLARE_TABLES(isa)        \
  namespace isa {                          \
  extern const Table<float> single_table;  \
  extern const Table<double> double_table; \
  }
COPHASE_DECLARE_TABLES(baseline)
COPHASE_DECLARE_TABLES(avx2)
COPHASE_DECLARE_TABLES(avx512)
#undef COPHASE_DECLARE_TABLES

}  // namespace cophase::kernels
