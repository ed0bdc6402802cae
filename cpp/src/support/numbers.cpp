#include "support/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <string_view>
#include <system_error>
#include <vector>

#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

constexpr size_t kBlock = 1 << 20;  // bytes for one task
constexpr size_t kLongestNumber = 40;
constexpr std::array kPowers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                             1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
constexpr size_t kNowhere = std::string_view::npos;

bool is_space(char c) { return c == ' ' || c == '\t'; }

std::string_view trimmed(std::string_view cell) {
  while (!cell.empty() && is_space(cell.front())) cell.remove_prefix(1);
  while (!cell.empty() && is_space(cell.back())) cell.remove_suffix(1);
  return cell;
}

bool to_number(std::string_view cell, char thousands, double& value) {
  if (cell.size() > kLongestNumber) return false;
  std::array<char, kLongestNumber + 1> digits;
  for (size_t i = 0; i < cell.size(); ++i) {
    if (cell[i] == thousands) return false;
    digits[i] = cell[i] == ',' ? '.' : cell[i];
  }
  const char* end = digits.data() + cell.size();
#ifdef __cpp_lib_to_chars
  const bool plus = cell.size() > 1 && cell[0] == '+' && cell[1] != '-';
  const auto [stop, error] = std::from_chars(digits.data() + (plus ? 1 : 0), end, value);
  return stop == end && error == std::errc();
#else
  digits[cell.size()] = 0;
  char* stop = nullptr;
  value = std::strtod(digits.data(), &stop);
  return stop == end && !cell.empty();
#endif
}

bool to_time_of_day(std::string_view cell, double& value) {
  const size_t colon = cell.find(':');
  if (colon == kNowhere || colon == 0 || colon + 4 >= cell.size() || cell[colon + 3] != ':') {
    return false;
  }
  const size_t start = colon > 1 ? colon - 2 : 0;
  const size_t stop = cell.find_first_not_of("0123456789.,", colon + 4);
  double hours = 0;
  double minutes = 0;
  const bool read = to_number(trimmed(cell.substr(start, colon - start)), 0, hours) &&
                    to_number(cell.substr(colon + 1, 2), 0, minutes) &&
                    to_number(cell.substr(colon + 4, stop - colon - 4), 0, value);
  value += 60 * (60 * hours + minutes);
  return read;
}

// The cells of a line, one after the other.
class Cells {
 public:
  Cells(std::string_view line, char delimiter)
      : rest_(delimiter == ' ' ? trimmed(line) : line), delimiter_(delimiter) {}

  [[nodiscard]] bool done() const { return done_; }
  [[nodiscard]] bool plain() const { return plain_; }

  // Takes the next cell if it is like -12.345. Its digits and the power of ten are then exact in a
  // double, so their quotient is rounded correctly.
  bool short_decimal(char mark, double& value) {
    const char* at = rest_.data();
    const char* end = at + rest_.size();
    while (at < end && *at == ' ') ++at;
    const bool negative = at < end && *at == '-';
    at += negative ? 1 : 0;
    std::uint64_t digits = 0;
    const auto take_digits = [&] {
      const char* first = at;
      for (; at < end && *at >= '0' && *at <= '9'; ++at) digits = 10 * digits + unsigned(*at - '0');
      return static_cast<size_t>(at - first);
    };
    const size_t whole = take_digits();
    size_t decimals = 0;
    if (at < end && *at == mark) {
      ++at;
      decimals = take_digits();
    }
    if (whole == 0 || whole + decimals >= kPowers.size() || (at < end && !divides(*at))) {
      return false;
    }
    value = static_cast<double>(static_cast<std::int64_t>(digits)) / kPowers[decimals];
    value *= negative ? -1.0 : 1.0;
    done_ = at == end;
    rest_.remove_prefix(static_cast<size_t>(at - rest_.data()) + (done_ ? 0 : 1));
    return true;
  }

  std::string_view next() {
    size_t at = 0;
    while (at < rest_.size() && (delimiter_ == ' ' ? is_space(rest_[at]) : rest_[at] == ' ')) ++at;
    rest_.remove_prefix(at);
    const bool quoted = !rest_.empty() && rest_.front() == '"';
    const size_t closing = quoted ? std::min(rest_.find('"', 1), rest_.size()) : 0;
    for (at = closing; at < rest_.size() && !divides(rest_[at]);) ++at;
    if (quoted && at != closing + 1) plain_ = false;
    const std::string_view cell = quoted ? rest_.substr(1, closing - 1) : rest_.substr(0, at);
    done_ = at == rest_.size();
    rest_.remove_prefix(done_ ? at : at + 1);
    return trimmed(cell);
  }

 private:
  [[nodiscard]] bool divides(char c) const {
    return delimiter_ == ' ' ? is_space(c) : c == delimiter_;
  }

  std::string_view rest_;
  char delimiter_;
  bool done_ = false;
  bool plain_ = true;
};

bool read_line(std::string_view line, const TextFormat& format, double* out, size_t stride) {
  Cells cells(line, format.delimiter);
  const char mark = format.thousands == '.' ? ',' : '.';
  for (const Cell kind : format.cells) {
    if (cells.done() && kind != Cell::kSkipped) return false;
    if (kind == Cell::kNumber && mark != format.delimiter && cells.short_decimal(mark, *out)) {
      out += stride;
      continue;
    }
    const std::string_view cell = cells.done() ? std::string_view() : cells.next();
    if (kind == Cell::kSkipped) continue;
    if (kind == Cell::kNumber && !cell.empty()) {
      if (!to_number(cell, format.thousands, *out)) return false;
    } else if (cell.empty() || !to_time_of_day(cell, *out)) {
      *out = std::numeric_limits<double>::quiet_NaN();
    }
    out += stride;
  }
  while (!cells.done()) {
    if (!cells.next().empty()) return false;
  }
  return cells.plain();
}

}  // namespace

std::vector<std::int64_t> filled_lines(std::string_view text) {
  std::vector<std::int64_t> found;
  for (size_t start = 0, number = 1; start < text.size(); ++number) {
    const size_t stop = std::min(text.find('\n', start), text.size());
    const size_t end = stop > start && text[stop - 1] == '\r' ? stop - 1 : stop;
    // The last two are the bytes of a no-break space.
    if (text.substr(start, end - start).find_first_not_of(" \t,;|\"\xc2\xa0") != kNowhere) {
      for (const size_t value : {start, end, number}) {
        found.push_back(static_cast<std::int64_t>(value));
      }
    }
    start = stop + 1;
  }
  return found;
}

std::vector<std::int64_t> read_numbers(const std::vector<std::string_view>& lines,
                                       const TextFormat& format, double* out, Team& team) {
  if (lines.empty()) return {};
  std::vector<std::uint8_t> plain(lines.size());
  const size_t block = kBlock / (lines[lines.size() / 2].size() + 1) + 1;
  team.for_each((lines.size() + block - 1) / block, [&](size_t task) {
    for (size_t i = task * block; i < std::min(lines.size(), (task + 1) * block); ++i) {
      plain[i] = read_line(lines[i], format, out + i, lines.size()) ? 1 : 0;
    }
  });
  std::vector<std::int64_t> others;
  for (size_t i = 0; i < lines.size(); ++i) {
    if (plain[i] == 0) others.push_back(static_cast<std::int64_t>(i));
  }
  return others;
}

}  // namespace cophase::detail
