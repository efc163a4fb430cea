// Length-limited Huffman codes that break ties as zlib's do.
#pragma once

#include <cstdint>
#include <vector>

#include "deflate/bit_stream.hpp"
#include "deflate/tables.hpp"

namespace sigfold::deflate {

using Counts = std::vector<std::uint32_t>;

struct Code {
  std::vector<std::uint8_t> lengths;  // Up to the last symbol that has a code word.
  std::vector<std::uint16_t> words;   // With the first bit to be sent lowest.

  // The canonical code of RFC 1951, section 3.2.2.
  static Code of_lengths(std::vector<std::uint8_t> lengths);
  // Has at least two words, since inflaters expect a complete code.
  static Code of_counts(Counts counts, int longest);

  std::uint64_t cost(const Counts& counts) const;

  void write(Symbol symbol, BitWriter& out) const {
    SIGFOLD_ASSERT(lengths[symbol.code] > 0);
    out.put(words[symbol.code], lengths[symbol.code]);
    out.put(symbol.extra, symbol.extra_bits);
  }
};

}  // namespace sigfold::deflate
