#include "deflate/token_predictor.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace sigfold::deflate {
namespace {

unsigned hash(const std::uint8_t* bytes) { return (bytes[0] << 10 ^ bytes[1] << 5 ^ bytes[2]) % kWindow; }

}  // namespace

TokenPredictor::TokenPredictor(int level, Source text)
    : effort_(effort_of(level)), source_(std::move(text)), latest_(kWindow), earlier_(kWindow) {}

void TokenPredictor::look_ahead() {
  while (!ended_ && end() < position_ + kLookahead) {
    const std::uint64_t keep = std::max<std::uint64_t>(indexed_, kWindow) - kWindow;
    text_.erase(0, static_cast<std::size_t>(keep - base_));
    base_ = keep;
    const std::string piece = source_();
    text_ += piece;
    ended_ = piece.empty();
  }
}

const std::uint8_t* TokenPredictor::at(std::uint64_t position) const {
  SIGFOLD_ASSERT(position >= base_ && position <= end());
  return reinterpret_cast<const std::uint8_t*>(text_.data()) + (position - base_);
}

void TokenPredictor::index_until(std::uint64_t position) {
  for (; indexed_ < position && indexed_ + kShortest <= end(); ++indexed_) {
    const std::uint64_t before = std::exchange(latest_[hash(at(indexed_))], indexed_);
    earlier_[indexed_ % kWindow] =
        static_cast<std::uint16_t>(before && indexed_ - before < kFarthest ? indexed_ - before : 0);
  }
}

Token TokenPredictor::longest(std::uint64_t position, unsigned least) {
  const auto most = static_cast<unsigned>(std::min<std::uint64_t>(kLongest, end() - position));
  if (most <= least) return kLiteral;
  index_until(position);
  const std::uint8_t* const here = at(position);
  const std::uint64_t latest = latest_[hash(here)];
  if (latest == 0 || position - latest > kFarthest) return kLiteral;
  const unsigned enough = std::min(effort_.nice, most);
  Token best = kLiteral;
  auto distance = static_cast<unsigned>(position - latest);
  for (unsigned tries = least >= effort_.good ? effort_.chain / 4 : effort_.chain; tries > 0; --tries) {
    const std::uint8_t* const there = here - distance;
    if (std::memcmp(there + least - 1, here + least - 1, 2) == 0) {
      const unsigned length = match_length(there, here, most);
      if (length > least) {
        best = {length, distance};
        least = length;
        if (length >= enough) break;
      }
    }
    const unsigned step = earlier_[(position - distance) % kWindow];
    distance += step;
    if (step == 0 || distance >= kFarthest) break;
  }
  return best;
}

Token TokenPredictor::predict() {
  look_ahead();
  if (position_ == end()) return kEnd;
  const Token match = carried_ ? *carried_ : longest(position_, kShortest - 1);
  if (effort_.greedy || match == kLiteral || match.length >= effort_.lazy) return match;
  if (match.length == kShortest && match.distance > kFarthestShortMatch) return kLiteral;
  const Token next = longest(position_ + 1, match.length);
  if (next == kLiteral) return match;
  deferred_ = next;
  return kLiteral;
}

std::uint8_t TokenPredictor::pass(Token token) {
  look_ahead();
  if (token.length > end() - position_) throw CorruptStream("a deflate stream is longer than its text");
  const std::uint8_t first = *at(position_);
  const bool skipped = effort_.greedy && token.length > effort_.lazy;
  index_until(position_ + 1);
  position_ += token.length;
  if (skipped) indexed_ = position_;
  carried_ = token == kLiteral ? deferred_ : std::nullopt;
  deferred_.reset();
  return first;
}

}  // namespace sigfold::deflate
