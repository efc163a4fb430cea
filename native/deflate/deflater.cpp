#include "deflate/deflater.hpp"

#include <algorithm>
#include <cstring>

namespace sigfold::deflate {

Deflater::Deflater(int level, int memory) : effort_(effort_of(level)), window_(2 * kWindow), earlier_(kWindow) {
  if (memory < 1 || memory > 9) throw CorruptStream("deflate has no such level");
  hash_shift_ = (memory + 9) / 3;
  latest_.resize(std::size_t{128} << memory);
  most_tokens_ = (std::size_t{64} << memory) - 1;
}

Bytes Deflater::write(ByteView input) {
  waiting_.erase(waiting_.begin(), waiting_.begin() + static_cast<std::ptrdiff_t>(taken_));
  taken_ = 0;
  waiting_.insert(waiting_.end(), input.data, input.data + input.size);
  run(false);
  return blocks_.take();
}

Bytes Deflater::flush(bool rewind) {
  run(true);
  if (blocks_.tokens()) end_block(false);
  blocks_.stored_block({window_.data(), 0}, false);
  std::fill(latest_.begin(), latest_.end(), std::uint16_t{0});
  if (rewind) block_start_ = position_ = end_ = 0;
  return blocks_.take();
}

Bytes Deflater::finish() {
  run(true);
  end_block(true);
  return blocks_.take();
}

void Deflater::run(bool to_end) {
  for (;;) {
    if (end_ - position_ < kLookahead) {
      if (!to_end && waiting_.size() - taken_ < window_.size()) return;
      fill();
      if (position_ == end_) break;
    }
    if (effort_.greedy) {
      greedy_step();
    } else {
      lazy_step();
    }
  }
  if (deferring_) blocks_.literal(window_[position_ - 1]);
  deferring_ = false;
}

void Deflater::fill() {
  if (position_ >= kWindow + kFarthest) {
    std::copy(window_.begin() + kWindow, window_.end(), window_.begin());
    position_ -= kWindow;
    end_ -= kWindow;
    block_start_ -= kWindow;
    for (auto* table : {&latest_, &earlier_}) {
      for (auto& entry : *table) entry = static_cast<std::uint16_t>(entry >= kWindow ? entry - kWindow : 0);
    }
  }
  const std::size_t count = std::min(window_.size() - end_, waiting_.size() - taken_);
  std::copy_n(waiting_.data() + taken_, count, window_.data() + end_);
  taken_ += count;
  end_ += static_cast<unsigned>(count);
}

// Returns the last position that had the same hash.
unsigned Deflater::insert(unsigned position) {
  if (position + kShortest > end_) return 0;
  const std::uint8_t* bytes = &window_[position];
  const auto hash = static_cast<std::size_t>(bytes[0] << 2 * hash_shift_ ^ bytes[1] << hash_shift_ ^ bytes[2]);
  std::uint16_t& latest = latest_[hash & (latest_.size() - 1)];
  const std::uint16_t before = latest;
  earlier_[position % kWindow] = before;
  latest = static_cast<std::uint16_t>(position);
  return before;
}

// The nearest of the longest matches on the chain, if it is longer than `to_beat`.
Deflater::Match Deflater::search(unsigned candidate, unsigned to_beat) const {
  Match best;
  const unsigned most = std::min(kLongest, end_ - position_), enough = std::min(effort_.nice, most);
  if (!candidate || position_ - candidate > kFarthest || to_beat >= most) return best;
  const unsigned oldest = position_ > kFarthest ? position_ - kFarthest : 0;
  const std::uint8_t* here = &window_[position_];
  for (unsigned tries = to_beat >= effort_.good ? effort_.chain / 4 : effort_.chain; tries > 0; --tries) {
    SIGFOLD_ASSERT(candidate < position_);
    const std::uint8_t* there = &window_[candidate];
    if (std::memcmp(there + to_beat - 1, here + to_beat - 1, 2) == 0) {
      const unsigned length = match_length(there, here, most);
      if (length > to_beat) {
        best = {length, position_ - candidate};
        to_beat = length;
        if (length >= enough) break;
      }
    }
    candidate = earlier_[candidate % kWindow];
    if (candidate <= oldest) break;
  }
  return best;
}

void Deflater::greedy_step() {
  const Match found = search(insert(position_), kShortest - 1);
  if (found.length < kShortest) {
    blocks_.literal(window_[position_++]);
  } else {
    blocks_.match(found.length, found.distance);
    if (found.length <= effort_.lazy && position_ + found.length + kShortest <= end_) {
      for (unsigned step = 1; step < found.length; ++step) insert(position_ + step);
    }
    position_ += found.length;
  }
  end_block_if_full();
}

// A match is written only once the next position is known to have no longer one.
void Deflater::lazy_step() {
  const unsigned candidate = insert(position_);
  Match found = deferred_.length < effort_.lazy ? search(candidate, deferred_.length) : Match{};
  if (found.length == kShortest && found.distance > kFarthestShortMatch) found = {};
  if (deferred_.length >= kShortest && found.length < kShortest) {
    blocks_.match(deferred_.length, deferred_.distance);
    for (unsigned step = 1; step + 1 < deferred_.length; ++step) insert(position_ + step);
    position_ += deferred_.length - 1;
    deferring_ = false;
    end_block_if_full();
  } else {
    if (deferring_) blocks_.literal(window_[position_ - 1]);
    end_block_if_full();
    deferring_ = true;
    ++position_;
  }
  deferred_ = found;
}

void Deflater::end_block_if_full() {
  if (blocks_.tokens() == most_tokens_) end_block(false);
}

void Deflater::end_block(bool last) {
  const std::uint8_t* first = block_start_ >= 0 ? window_.data() + block_start_ : nullptr;
  blocks_.end_block({first, static_cast<std::size_t>(position_ - block_start_)}, last);
  block_start_ = position_;
}

}  // namespace sigfold::deflate
