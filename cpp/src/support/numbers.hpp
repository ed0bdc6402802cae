// Tables of numbers in text. Only plain cells are read here; the caller sees to the other lines.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "support/parallel.hpp"

namespace cophase::detail {

// The start, the stop and the number (from 1) of each line that holds more than delimiters.
std::vector<std::int64_t> filled_lines(std::string_view text);

enum class Cell : std::uint8_t {
  kSkipped,
  kNumber,     // or empty, which is NaN
  kTimeOfDay,  // such as "2024-01-02 10:00:00.004", which gives the seconds since midnight
};

struct TextFormat {
  char delimiter = ',';  // a space stands for any run of spaces and tabs
  char thousands = 0;    // a cell with this mark is not plain
  std::vector<Cell> cells;
};

// Writes (cell that is not skipped, line) to `out`, and returns the lines that are not plain.
std::vector<std::int64_t> read_numbers(const std::vector<std::string_view>& lines,
                                       const TextFormat& format, double* out, Team& team);

}  // namespace cophase::detail
