// Literals and matches as the blocks of RFC 1951, each in the form that zlib would choose.
#pragma once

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
  Bytes take() { return out_.take(); }

 private:
  struct CodedToken {
    Symbol first, distance;
  };

  static void append_runs(const Code& code, std::vector<Symbol>& runs);
  void clear();
  void put_tokens(const Code& firsts, const Code& distances);

  std::vector<CodedToken> tokens_;
  Counts first_counts_, distance_counts_;
  std::uint64_t extra_bits_ = 0;
  BitWriter out_;
};

}  // namespace sigfold::deflate
