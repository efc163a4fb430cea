// The bits of a deflate block (RFC 1951): its header, its two Huffman codes, and its tokens.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace sigfold::text {

// Gives the next piece of some bytes, and an empty one at their end.
using Source = std::function<std::string()>;

// A literal has the length 1, and the end of a block 0.
struct Token {
  unsigned length = 0, distance = 0;

  bool operator==(Token other) const { return length == other.length && distance == other.distance; }
};

class BitWriter {
 public:
  void put(unsigned value, unsigned count);
  // The bits that the last byte lacks.
  unsigned spare() const { return (8 - held_) % 8; }
  // Takes away the whole bytes.
  std::string take();
  std::size_t size() const { return bytes_.size(); }

 private:
  std::string bytes_;
  std::uint32_t bits_ = 0;
  unsigned held_ = 0;
};

class BitReader {
 public:
  explicit BitReader(Source source) : source_(std::move(source)) {}

  unsigned get(unsigned count);
  unsigned spare() const { return held_; }
  std::uint64_t bytes_read() const { return bytes_read_; }

 private:
  Source source_;
  std::string piece_;
  std::size_t at_ = 0;
  std::uint64_t bytes_read_ = 0;
  std::uint32_t bits_ = 0;
  unsigned held_ = 0;
};

class HuffmanCode {
 public:
  HuffmanCode() = default;
  explicit HuffmanCode(std::vector<std::uint8_t> lengths);

  template <typename Get>
  unsigned read(Get get) const;
  void write(unsigned symbol, BitWriter& out) const;

 private:
  std::vector<std::uint8_t> lengths_;
  std::vector<std::uint16_t> words_, sorted_;
  std::array<unsigned, 16> counts_{};
};

struct DeflateBlock {
  // Reads a header from `in` and copies it to `out`. That of a stored block ends before its padding.
  DeflateBlock(BitReader& in, BitWriter& out);

  Token read(BitReader& in) const;
  void write(Token token, std::uint8_t literal, BitWriter& out) const;

  bool last, stored;
  HuffmanCode lengths, distances;
};

}  // namespace sigfold::text
