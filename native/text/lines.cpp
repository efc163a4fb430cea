#include "text/lines.hpp"

#include <cstdint>
#include <cstring>

namespace sigfold::text {
namespace {

// Past the quote that closes the one at `at`, or `at` itself if none does.
std::size_t skip_quoted(std::string_view body, std::size_t at) {
  for (std::size_t end = body.find('"', at + 1); end != body.npos; end = body.find('"', end + 2)) {
    if (end + 1 == body.size() || body[end + 1] != '"') return end + 1;
  }
  return at;
}

Line take(std::string_view& text, std::size_t size) {
  const bool pair = size + 1 < text.size() && text[size] == '\r' && text[size + 1] == '\n';
  const Line line{text.substr(0, size), text.substr(0, size + 1 + pair)};
  text.remove_prefix(line.whole.size());
  return line;
}

}  // namespace

Line take_line(std::string_view& text) {
  std::size_t size = 0;
  // Eight bytes at a time, while none is a break.
  for (std::uint64_t word; size + 8 <= text.size(); size += 8) {
    constexpr std::uint64_t kOnes = 0x0101010101010101;
    std::memcpy(&word, text.data() + size, 8);
    // Not 0 if a byte of `word` is `byte`, which is below 128 (Warren, Hacker's Delight, 6-1).
    const auto has = [&](std::uint64_t byte) { return ((word ^ byte * kOnes) - kOnes) & ~word & kOnes << 7; };
    if (has('\n') | has('\r')) break;
  }
  while (size < text.size() && !is_break(text[size])) ++size;
  return take(text, size);
}

Line take_cell(std::string_view& text, char delimiter) {
  const bool spaced = delimiter == kSpaces;
  std::size_t size = 0;
  while (spaced && size < text.size() && is_space(text[size])) ++size;
  for (bool quoted = false; size < text.size() && !is_break(text[size]); ++size) {
    quoted ^= text[size] == '"';
    if (!quoted && separates_cells(text[size], delimiter)) break;
  }
  return take(text, size);
}

std::size_t cell_end(std::string_view body, std::size_t at, char delimiter) {
  const bool spaced = delimiter == kSpaces;
  while (at < body.size() && is_space(body[at]) && (spaced || body[at] != delimiter)) ++at;
  if (spaced && at == body.size()) return body.npos;
  if (at < body.size() && body[at] == '"') at = skip_quoted(body, at);
  while (at < body.size() && !separates_cells(body[at], delimiter)) ++at;
  return at;
}

void split_cells(std::string_view body, char delimiter, std::vector<std::string_view>& cells) {
  cells.clear();
  for (std::size_t at = 0;;) {
    const std::size_t end = cell_end(body, at, delimiter);
    if (end == body.npos) return;
    cells.push_back(body.substr(at, end - at));
    if (end == body.size()) return;
    at = end + (delimiter != kSpaces);
  }
}

}  // namespace sigfold::text
