// Text into lines, and a line into cells. No byte is dropped but the delimiters.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

namespace sigfold::text {

// As a delimiter, any run of spaces and tabs, which then belongs to the cell that follows it.
constexpr char kSpaces = ' ';

inline bool is_space(char c) { return c == ' ' || c == '\t'; }
inline bool is_break(char c) { return c == '\n' || c == '\r'; }
inline bool separates_cells(char c, char delimiter) { return c == delimiter || (delimiter == kSpaces && c == '\t'); }
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }

struct Line {
  std::string_view body;
  std::string_view whole;  // With its LF, CR or CRLF.
};

// Takes the first line off `text`.
Line take_line(std::string_view& text);

// Takes the first cell off `text` as if it were a line, which a delimiter ends as well.
Line take_cell(std::string_view& text, char delimiter);

// The end of the cell that starts at `at`; npos if only spaces are left, and they are the delimiter. Double quotes
// protect a delimiter if they close on the same line.
std::size_t cell_end(std::string_view body, std::size_t at, char delimiter);

void split_cells(std::string_view body, char delimiter, std::vector<std::string_view>& cells);

}  // namespace sigfold::text
