// A diff holds a deflate stream's block headers, and the tokens that TokenPredictor gets wrong. With the text, that
// gives the very stream back. See docs/format/text.md.
#pragma once

#include <string_view>

#include "deflate/bit_stream.hpp"

namespace sigfold::deflate {

struct TokenDiff {
  std::string data;
  std::uint64_t misses = 0;    // Tokens that were not as predicted.
  std::uint64_t deflated = 0;  // The bytes of the stream that it covers.
};

// Stops early, with data that is of no use, once `most` bytes of text are covered.
TokenDiff make_diff(int level, Source deflated, Source text, std::uint64_t most);

void apply_diff(int level, std::string_view diff, Source text, const std::function<void(const Bytes&)>& write);

}  // namespace sigfold::deflate
