// Literals and matches as the blocks of RFC 1951, each in the form that zlib would choose.
#pragma once

#include "base/stream.hpp"
#include "deflate/huffman.hpp"

namespace sigfold::deflate {

class BlockWriter {
 public:
  BlockWriter() { clear(); }

  void literal(std::uint8_t byte);
  void match(unsigned length, unsigned distance);
  std::size_t tokens() const { return tokens_.size(); }

  // `plain` is what the tokens stand for. Where its data is null, the block cannot be a stored one.
  void end_block(ByteView plain, bool last);
  void stored_block(ByteView plain, bool last);

  // The whole bytes written since the last call.
  Bytes take();

 private:
  // A symbol and the extra bits that follow it.
  struct Symbol {
    std::uint16_t code, extra;
    std::uint8_t extra_bits;
  };
  struct Token {
    Symbol first, distance;
  };

  static void append_runs(const Code& code, std::vector<Symbol>& runs);
  void clear();
  void put(unsigned value, int bits);
  void put(const Code& code, Symbol symbol);
  void put_tokens(const Code& firsts, const Code& distances);
  void align() { put(0, -pending_bits_ & 7); }

  std::vector<Token> tokens_;
  Counts first_counts_, distance_counts_;
  std::uint64_t extra_bits_ = 0;
  Bytes output_;
  std::uint32_t pending_ = 0;
  int pending_bits_ = 0;
};

}  // namespace sigfold::deflate
