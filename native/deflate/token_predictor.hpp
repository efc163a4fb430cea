// Predicts the tokens that gzip and zlib choose for a text. It is ours so that it never changes, as libraries do.
#pragma once

#include <optional>

#include "deflate/block_codes.hpp"

namespace sigfold::deflate {

class TokenPredictor {
 public:
  TokenPredictor(int level, Source text);

  // The token that is expected next; at the end of the text, that of the end of a block.
  Token predict();
  // Moves past the token that was really chosen, and gives its first byte.
  std::uint8_t pass(Token token);
  std::uint64_t position() const { return position_; }

 private:
  void look_ahead();
  std::uint64_t end() const { return base_ + text_.size(); }
  const std::uint8_t* at(std::uint64_t position) const;
  void index_until(std::uint64_t position);
  // The first of the longest matches that the effort finds, if that is longer than `least`; otherwise a literal.
  Token longest(std::uint64_t position, unsigned least);

  Effort effort_;
  Source source_;
  bool ended_ = false;
  std::string text_;  // From `base_` on.
  std::uint64_t base_ = 0, position_ = 0, indexed_ = 0;
  std::vector<std::uint64_t> latest_;        // For each hash. Position 0 stands for none, and is never matched.
  std::vector<std::uint16_t> earlier_;       // For each position, how far back the same hash was; 0 if too far.
  std::optional<Token> deferred_, carried_;  // The better match at the next position, and at this one.
};

}  // namespace sigfold::deflate
