#include "text/lines.hpp"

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
  while (size < text.size() && !is_break(text[size])) ++size;
  return take(text, size);
}

Line take_cell(std::string_view& text, char delimiter) {
  const bool spaced = delimiter == kSpaces;
  std::size_t size = 0;
  while (spaced && size < text.size() && is_space(text[size])) ++size;
  for (bool quoted = false; size < text.size() && !is_break(text[size]); ++size) {
    quoted ^= text[size] == '"';
    if (!quoted && (spaced ? is_space(text[size]) : text[size] == delimiter)) break;
  }
  return take(text, size);
}

void split_cells(std::string_view body, char delimiter, std::size_t limit, std::vector<std::string_view>& cells) {
  cells.clear();
  const bool spaced = delimiter == kSpaces;
  for (std::size_t at = 0; cells.size() < limit;) {
    const std::size_t start = at;
    while (at < body.size() && is_space(body[at]) && (spaced || body[at] != delimiter)) ++at;
    if (spaced && at == body.size()) return;
    if (at < body.size() && body[at] == '"') at = skip_quoted(body, at);
    if (spaced) {
      while (at < body.size() && !is_space(body[at])) ++at;
    } else {
      while (at < body.size() && body[at] != delimiter) ++at;
    }
    cells.emplace_back(body.data() + start, at - start);
    if (at == body.size()) return;
    at += !spaced;
  }
}

}  // namespace sigfold::text
