// Length-limited Huffman codes that break ties as zlib's do.
#pragma once

#include <cstdint>
#include <vector>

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
};

}  // namespace sigfold::deflate
