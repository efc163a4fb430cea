// The range coder that all our coders share: a 64-bit interval, renewed 32 bits at a time. Its format is
// in docs/format/range-coder.md. A decoder reads zeros past the end, so the encoder leaves trailing zeros out, and
// no input can make it read out of bounds or return a symbol outside the total.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "base/stream.hpp"

namespace sigfold {

constexpr int kProbabilityBits = 16;
constexpr std::uint32_t kLargestTotal = 1u << 28;

class RangeEncoder {
 public:
  // Codes the symbol that owns [start, start + size) of [0, total).
  void encode(std::uint32_t start, std::uint32_t size, std::uint32_t total) {
    SIGFOLD_ASSERT(total <= kLargestTotal && start + size <= total);
    narrow(range_ / total, start, size);
  }

  // The same for a total of 2^bits, without the division.
  void encode_shifted(std::uint32_t start, std::uint32_t size, int bits) {
    SIGFOLD_ASSERT(1u << bits <= kLargestTotal && start + size <= 1u << bits);
    narrow(range_ >> bits, start, size);
  }

  // `zero` is the probability of a 0, from 1 to 2^16 - 1.
  void encode_bit(bool bit, std::uint32_t zero) {
    encode_shifted(bit ? zero : 0, bit ? (1u << kProbabilityBits) - zero : zero, kProbabilityBits);
  }

  // The low `bits` bits of `value`, from 0 to 64 of them, all values equally likely.
  void encode_raw(std::uint64_t value, int bits) {
    while (bits > 0) {
      const int now = std::min(bits, 16);
      bits -= now;
      encode_shifted(static_cast<std::uint32_t>(value >> bits) & ((1u << now) - 1), 1, now);
    }
  }

  Bytes finish() {
    // Of the numbers inside the interval, end on the one with the most trailing zero bytes.
    for (int shift = 56; shift >= 32; shift -= 8) {
      const std::uint64_t step = (0 - low_) & ((std::uint64_t{1} << shift) - 1);
      if (step < range_) {
        advance(step);
        break;
      }
    }
    emit();
    while (!out_.empty() && out_.back() == 0) out_.pop_back();
    return std::move(out_);
  }

 private:
  void narrow(std::uint64_t unit, std::uint32_t start, std::uint32_t size) {
    SIGFOLD_ASSERT(size > 0);
    advance(unit * start);
    range_ = unit * size;
    if (range_ >> 32 == 0) {
      emit();
      low_ <<= 32;
      range_ <<= 32;
    }
  }

  void advance(std::uint64_t step) {
    low_ += step;
    if (low_ < step) {
      for (std::size_t i = out_.size(); i > 0 && ++out_[i - 1] == 0; --i) {
      }
    }
  }

  void emit() {
    for (int shift = 56; shift >= 32; shift -= 8) out_.push_back(static_cast<std::uint8_t>(low_ >> shift));
  }

  std::uint64_t low_ = 0;
  std::uint64_t range_ = ~std::uint64_t{0};
  Bytes out_;
};

class RangeDecoder {
 public:
  explicit RangeDecoder(ByteView in) : in_(in) {
    refill();
    refill();
  }

  // Where in [0, total) the next symbol lies. consume() must follow, with that symbol's interval.
  std::uint32_t peek(std::uint32_t total) {
    SIGFOLD_ASSERT(total > 0 && total <= kLargestTotal);
    unit_ = range_ / total;
    return static_cast<std::uint32_t>(std::min<std::uint64_t>(code_ / unit_, total - 1));
  }

  std::uint32_t peek_shifted(int bits) {
    begin_shifted(bits);
    return static_cast<std::uint32_t>(std::min<std::uint64_t>(code_ / unit_, (1u << bits) - 1));
  }

  // A search without a division: begin_shifted(), then reaches(start) for each candidate, then consume().
  void begin_shifted(int bits) { unit_ = range_ >> bits; }
  bool reaches(std::uint32_t start) const { return code_ >= unit_ * start; }

  void consume(std::uint32_t start, std::uint32_t size) {
    SIGFOLD_ASSERT(size > 0);
    code_ -= unit_ * start;
    range_ = unit_ * size;
    if (range_ >> 32 == 0) {
      refill();
      range_ <<= 32;
    }
  }

  bool decode_bit(std::uint32_t zero) {
    begin_shifted(kProbabilityBits);
    const bool bit = reaches(zero);
    consume(bit ? zero : 0, bit ? (1u << kProbabilityBits) - zero : zero);
    return bit;
  }

  std::uint64_t decode_raw(int bits) {
    std::uint64_t value = 0;
    while (bits > 0) {
      const int now = std::min(bits, 16);
      bits -= now;
      const std::uint32_t part = peek_shifted(now);
      consume(part, 1);
      value = value << now | part;
    }
    return value;
  }

 private:
  void refill() {
    for (int i = 0; i < 4; ++i, ++position_) code_ = code_ << 8 | (position_ < in_.size ? in_.data[position_] : 0);
  }

  ByteView in_;
  std::size_t position_ = 0;
  std::uint64_t code_ = 0;
  std::uint64_t range_ = ~std::uint64_t{0};
  std::uint64_t unit_ = 1;
};

}  // namespace sigfold
