// Bits in deflate's order: the lowest of each byte first.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "base/assert.hpp"
#include "base/stream.hpp"

namespace sigfold::deflate {

// Gives the next piece of some bytes, and an empty one at their end.
using Source = std::function<std::string()>;

class BitWriter {
 public:
  void put(unsigned value, unsigned count) {
    SIGFOLD_ASSERT(count <= 16 && value >> count == 0);
    bits_ |= value << held_;
    for (held_ += count; held_ >= 8; held_ -= 8, bits_ >>= 8) bytes_.push_back(static_cast<std::uint8_t>(bits_));
  }

  void append(ByteView bytes) {
    SIGFOLD_ASSERT(held_ == 0);
    bytes_.insert(bytes_.end(), bytes.data, bytes.data + bytes.size);
  }

  // The bits that the last byte lacks.
  unsigned spare() const { return (8 - held_) % 8; }
  void align() { put(0, spare()); }

  // Takes away the whole bytes.
  Bytes take() { return std::exchange(bytes_, {}); }
  std::size_t size() const { return bytes_.size(); }

 private:
  Bytes bytes_;
  std::uint32_t bits_ = 0;
  unsigned held_ = 0;
};

class BitReader {
 public:
  explicit BitReader(Source source) : source_(std::move(source)) {}

  unsigned get(unsigned count) {
    SIGFOLD_ASSERT(count <= 16);
    for (; held_ < count; held_ += 8) bits_ |= next_byte() << held_;
    const unsigned value = bits_ & ((1u << count) - 1);
    bits_ >>= count;
    held_ -= count;
    return value;
  }

  // The bits that are left of the last byte.
  unsigned spare() const { return held_; }
  std::uint64_t bytes_read() const { return bytes_read_; }

 private:
  std::uint32_t next_byte() {
    if (at_ == piece_.size()) {
      piece_ = source_();
      at_ = 0;
      if (piece_.empty()) throw CorruptStream("a deflate stream is not valid");
    }
    ++bytes_read_;
    return static_cast<std::uint8_t>(piece_[at_++]);
  }

  Source source_;
  std::string piece_;
  std::size_t at_ = 0;
  std::uint64_t bytes_read_ = 0;
  std::uint32_t bits_ = 0;
  unsigned held_ = 0;
};

}  // namespace sigfold::deflate
