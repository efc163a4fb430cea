// The constants of RFC 1951 and of zlib, which both ways of re-creating a deflate stream share. All are format.
//
// Deflater writes a whole stream from zlib's settings alone, and serves where zlib itself wrote the file. The gzip
// program ends its blocks elsewhere, so for gzip files token_diff.hpp keeps the block headers and predicts the tokens.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#include "base/bits.hpp"
#include "base/stream.hpp"

namespace sigfold::deflate {

constexpr unsigned kWindow = 1 << 15, kShortest = 3, kLongest = 258;
constexpr unsigned kLookahead = kLongest + kShortest + 1, kFarthest = kWindow - kLookahead;
constexpr unsigned kFarthestShortMatch = 4096;

constexpr unsigned kEndOfBlock = 256, kLongestMatchSymbol = 285, kDistanceSymbols = 30;
// The bits of a length and of a distance, after the leading one, that their symbols give.
constexpr int kLengthMantissa = 2, kDistanceMantissa = 1;
// The order in which a block lists the lengths of the code for code lengths.
constexpr std::size_t kRunOrder[] = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};

// How hard a level searches for matches.
struct Effort {
  unsigned good;   // To beat a match so long, only a quarter of the chain is tried.
  unsigned lazy;   // A match so long is taken without a look at the next position.
  unsigned nice;   // A match so long ends the search.
  unsigned chain;  // The most candidates that are tried.
  bool greedy;     // Every match is taken at once, and one longer than `lazy` is not indexed.
};

inline Effort effort_of(int level) {
  constexpr Effort kEfforts[] = {{4, 4, 8, 4, true},       {4, 5, 16, 8, true},         {4, 6, 32, 32, true},
                                 {4, 4, 16, 16, false},    {8, 16, 32, 32, false},      {8, 16, 128, 128, false},
                                 {8, 32, 128, 256, false}, {32, 128, 258, 1024, false}, {32, 258, 258, 4096, false}};
  if (level < 1 || level > 9) throw CorruptStream("deflate has no such level");
  return kEfforts[level - 1];
}

// How many bytes, up to `most`, the two have in common at their start.
inline unsigned match_length(const std::uint8_t* a, const std::uint8_t* b, unsigned most) {
  unsigned length = 0;
  while (length + 8 <= most && std::memcmp(a + length, b + length, 8) == 0) length += 8;
  while (length < most && a[length] == b[length]) ++length;
  return length;
}

// The fixed code for literals and lengths (section 3.2.6). Every distance has five bits.
inline std::vector<std::uint8_t> fixed_code_lengths() {
  std::vector<std::uint8_t> lengths(288, 8);
  std::fill(&lengths[144], &lengths[256], std::uint8_t{9});
  std::fill(&lengths[256], &lengths[280], std::uint8_t{7});
  return lengths;
}

// A symbol and the extra bits that follow it.
struct Symbol {
  std::uint16_t code, extra;
  std::uint8_t extra_bits;
};

// Lengths and distances are coded like small floats: an exponent, `mantissa` bits, and the rest as extra bits.
inline Symbol symbol_of(unsigned value, int mantissa, unsigned first_code) {
  const int extra = std::max(bit_length(value) - mantissa - 1, 0);
  return {static_cast<std::uint16_t>(first_code + (extra << mantissa) + (value >> extra)),
          static_cast<std::uint16_t>(value & ((1u << extra) - 1)), static_cast<std::uint8_t>(extra)};
}

inline Symbol length_symbol(unsigned length) {
  if (length == kLongest) return {kLongestMatchSymbol, 0, 0};
  return symbol_of(length - kShortest, kLengthMantissa, kEndOfBlock + 1);
}

inline Symbol distance_symbol(unsigned distance) { return symbol_of(distance - 1, kDistanceMantissa, 0); }

}  // namespace sigfold::deflate
