// What every native coder reads and writes, and how a decoder says that it cannot go on.
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "base/assert.hpp"
#include "base/floating_point.hpp"

namespace sigfold {

using Bytes = std::vector<std::uint8_t>;

struct ByteView {
  const std::uint8_t* data = nullptr;
  std::size_t size = 0;

  ByteView() = default;
  ByteView(const std::uint8_t* first, std::size_t count) : data(first), size(count) {}
  ByteView(const Bytes& bytes) : data(bytes.data()), size(bytes.size()) {}
};

// Reaches Python as CorruptArchiveError.
struct CorruptStream : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// For what a decoder reads. `fault` becomes the message.
inline void require(bool sound, const char* fault) {
  if (!sound) throw CorruptStream(fault);
}

}  // namespace sigfold
