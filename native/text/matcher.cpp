#include "text/matcher.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "base/stream.hpp"

namespace sigfold::text {
namespace {

constexpr unsigned kWindow = 1 << 15, kLongest = 258, kLookahead = kLongest + 4, kReach = kWindow - kLookahead;
constexpr unsigned kFarForThree = 4096;
constexpr Token kLiteral{1, 0};

unsigned hash(const std::uint8_t* bytes) { return (bytes[0] << 10 ^ bytes[1] << 5 ^ bytes[2]) % kWindow; }

}  // namespace

const Matcher::Effort Matcher::kEfforts[] = {
    {4, 4, 8, 4, true},       {4, 5, 16, 8, true},         {4, 6, 32, 32, true},
    {4, 4, 16, 16, false},    {8, 16, 32, 32, false},      {8, 16, 128, 128, false},
    {8, 32, 128, 256, false}, {32, 128, 258, 1024, false}, {32, 258, 258, 4096, false}};

Matcher::Matcher(unsigned level, Source text) : source_(std::move(text)), latest_(kWindow), earlier_(kWindow) {
  if (level < 1 || level > kLevels) throw CorruptStream("a deflate stream has an unknown level");
  effort_ = kEfforts[level - 1];
}

void Matcher::look_ahead() {
  while (!ended_ && end() < position_ + kLookahead) {
    const std::uint64_t keep = std::max<std::uint64_t>(indexed_, kWindow) - kWindow;
    text_.erase(0, static_cast<std::size_t>(keep - base_));
    base_ = keep;
    const std::string piece = source_();
    text_ += piece;
    ended_ = piece.empty();
  }
}

const std::uint8_t* Matcher::at(std::uint64_t position) const {
  return reinterpret_cast<const std::uint8_t*>(text_.data()) + (position - base_);
}

void Matcher::index_until(std::uint64_t position) {
  for (; indexed_ < position && indexed_ + 3 <= end(); ++indexed_) {
    const std::uint64_t before = std::exchange(latest_[hash(at(indexed_))], indexed_);
    earlier_[indexed_ % kWindow] =
        static_cast<std::uint16_t>(before && indexed_ - before < kReach ? indexed_ - before : 0);
  }
}

Token Matcher::longest(std::uint64_t position, unsigned least) {
  const auto most = static_cast<unsigned>(std::min<std::uint64_t>(kLongest, end() - position));
  if (most <= least) return kLiteral;
  index_until(position);
  const std::uint8_t* const here = at(position);
  const std::uint64_t latest = latest_[hash(here)];
  if (latest == 0 || position - latest > kReach) return kLiteral;
  const unsigned enough = std::min(effort_.nice, most);
  Token best = kLiteral;
  auto distance = static_cast<unsigned>(position - latest);
  for (unsigned tries = least >= effort_.good ? effort_.chain / 4 : effort_.chain; tries > 0; --tries) {
    const std::uint8_t* const there = here - distance;
    if (std::memcmp(there + least - 1, here + least - 1, 2) == 0) {
      unsigned length = 0;
      while (length + 8 <= most && std::memcmp(there + length, here + length, 8) == 0) length += 8;
      while (length < most && there[length] == here[length]) ++length;
      if (length > least) {
        best = {least = length, distance};
        if (length >= enough) break;
      }
    }
    const unsigned step = earlier_[(position - distance) % kWindow];
    distance += step;
    if (step == 0 || distance >= kReach) break;
  }
  return best;
}

Token Matcher::predict() {
  look_ahead();
  if (position_ == end()) return {};
  const Token match = carried_ ? *carried_ : longest(position_, 2);
  if (effort_.greedy || match == kLiteral || match.length >= effort_.lazy) return match;
  if (match.length == 3 && match.distance > kFarForThree) return kLiteral;
  const Token next = longest(position_ + 1, match.length);
  if (next == kLiteral) return match;
  deferred_ = next;
  return kLiteral;
}

std::uint8_t Matcher::pass(Token token) {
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

}  // namespace sigfold::text
