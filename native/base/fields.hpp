// Varints and counted bytes, as in docs/format.md.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/stream.hpp"

namespace sigfold {

inline std::uint64_t zigzag(std::int64_t value) {
  return static_cast<std::uint64_t>(value) << 1 ^ (value < 0 ? ~std::uint64_t{0} : 0);
}
inline std::int64_t unzigzag(std::uint64_t code) { return static_cast<std::int64_t>(code >> 1 ^ (0 - (code & 1))); }

inline void put_uint(std::string& out, std::uint64_t value) {
  for (; value > 0x7f; value >>= 7) out += static_cast<char>((value & 0x7f) | 0x80);
  out += static_cast<char>(value);
}

inline void put_blob(std::string& out, std::string_view data) {
  put_uint(out, data.size());
  out += data;
}

class Fields {
 public:
  explicit Fields(std::string_view data = {}) : data_(data) {}

  bool empty() const { return data_.empty(); }

  std::uint64_t uint(std::uint64_t limit = UINT64_MAX) {
    std::uint64_t value = 0;
    for (int shift = 0; shift < 64 && !data_.empty(); shift += 7) {
      const auto byte = static_cast<std::uint8_t>(data_.front());
      data_.remove_prefix(1);
      value |= static_cast<std::uint64_t>(byte & 0x7f) << shift;
      if (byte >= 0x80) continue;
      if (value > limit) throw CorruptStream("a number in a stream is past its limit");
      return value;
    }
    throw CorruptStream("a stream is cut");
  }

  std::string_view blob() {
    const std::uint64_t size = uint();
    if (size > data_.size()) throw CorruptStream("a stream is cut");
    const std::string_view found = data_.substr(0, static_cast<std::size_t>(size));
    data_.remove_prefix(found.size());
    return found;
  }

 private:
  std::string_view data_;
};

}  // namespace sigfold
