// The two Huffman codes that a block's header states (RFC 1951), and its tokens in those codes.
#pragma once

#include <array>

#include "deflate/bit_stream.hpp"
#include "deflate/huffman.hpp"
#include "deflate/tables.hpp"

namespace sigfold::deflate {

struct Token {
  unsigned length = 0, distance = 0;

  bool operator==(Token other) const { return length == other.length && distance == other.distance; }
};

constexpr Token kEnd{0, 0}, kLiteral{1, 0};

// A code that comes from a stream, and so is checked.
class StatedCode {
 public:
  StatedCode() = default;
  explicit StatedCode(std::vector<std::uint8_t> lengths);

  template <typename Get>
  unsigned read(Get get) const;
  void write(Symbol symbol, BitWriter& out) const;

 private:
  Code code_;
  std::vector<std::uint16_t> sorted_;  // The symbols in the order of their words.
  std::array<unsigned, 16> counts_{};  // Of the words of each length.
};

struct BlockCodes {
  // Reads a header from `in` and copies it to `out`. That of a stored block ends before its padding.
  BlockCodes(BitReader& in, BitWriter& out);

  Token read(BitReader& in) const;
  void write(Token token, std::uint8_t literal, BitWriter& out) const;

  bool last, stored;
  StatedCode lengths, distances;
};

}  // namespace sigfold::deflate
