#include "text/deflate_block.hpp"

#include <algorithm>
#include <utility>

#include "base/bits.hpp"
#include "base/stream.hpp"

namespace sigfold::text {
namespace {

constexpr unsigned kEndOfBlock = 256, kLongestMatchSymbol = 285, kLongestMatch = 258, kDistanceSymbols = 30;

void require(bool sound) {
  if (!sound) throw CorruptStream("a deflate stream is not valid");
}

// Lengths and distances are coded alike: a symbol gives the leading `bits` + 1 bits, and the rest follow as they are.
template <typename Get>
unsigned value_of(unsigned symbol, unsigned bits, Get get) {
  if (symbol < 2u << bits) return symbol;
  const unsigned extra = (symbol >> bits) - 1;
  return ((symbol - (extra << bits)) << extra) + get(extra);
}

void write_value(unsigned value, unsigned bits, unsigned first, const HuffmanCode& code, BitWriter& out) {
  const auto extra = static_cast<unsigned>(std::max(bit_length(value) - static_cast<int>(bits) - 1, 0));
  code.write(first + (extra << bits) + (value >> extra), out);
  out.put(value & ((1u << extra) - 1), extra);
}

}  // namespace

void BitWriter::put(unsigned value, unsigned count) {
  bits_ |= value << held_;
  for (held_ += count; held_ >= 8; held_ -= 8, bits_ >>= 8) bytes_ += static_cast<char>(bits_ & 0xff);
}

std::string BitWriter::take() { return std::exchange(bytes_, {}); }

unsigned BitReader::get(unsigned count) {
  for (; held_ < count; held_ += 8, ++bytes_read_) {
    if (at_ == piece_.size()) piece_ = source_(), at_ = 0;
    require(!piece_.empty());
    bits_ |= std::uint32_t{static_cast<std::uint8_t>(piece_[at_++])} << held_;
  }
  const unsigned value = bits_ & ((1u << count) - 1);
  bits_ >>= count;
  held_ -= count;
  return value;
}

HuffmanCode::HuffmanCode(std::vector<std::uint8_t> lengths) : lengths_(std::move(lengths)), words_(lengths_.size()) {
  unsigned word = 0;
  for (unsigned length = 1; length < counts_.size(); ++length, word <<= 1) {
    for (std::size_t symbol = 0; symbol < lengths_.size(); ++symbol) {
      if (lengths_[symbol] != length) continue;
      require(word >> length == 0);
      // Words are sent from their highest bit, and all else from the lowest.
      for (unsigned bit = 0; bit < length; ++bit) {
        words_[symbol] = static_cast<std::uint16_t>(words_[symbol] << 1 | (word >> bit & 1));
      }
      sorted_.push_back(static_cast<std::uint16_t>(symbol));
      ++counts_[length];
      ++word;
    }
  }
}

template <typename Get>
unsigned HuffmanCode::read(Get get) const {
  unsigned rank = 0, shorter = 0;
  for (unsigned length = 1;; ++length) {
    require(length < counts_.size());
    rank = rank << 1 | get(1);
    if (rank < counts_[length]) return sorted_[shorter + rank];
    rank -= counts_[length];
    shorter += counts_[length];
  }
}

void HuffmanCode::write(unsigned symbol, BitWriter& out) const {
  require(symbol < lengths_.size() && lengths_[symbol] > 0);
  out.put(words_[symbol], lengths_[symbol]);
}

DeflateBlock::DeflateBlock(BitReader& in, BitWriter& out) {
  const auto get = [&](unsigned count) {
    const unsigned value = in.get(count);
    out.put(value, count);
    return value;
  };
  last = get(1);
  const unsigned type = get(2);
  require(type < 3);
  stored = type == 0;
  if (stored) return;
  std::vector<std::uint8_t> sizes;
  std::size_t first_distance = 288;
  if (type == 1) {
    for (const auto& [end, size] : {std::pair{144, 8}, {256, 9}, {280, 7}, {288, 8}, {320, 5}}) {
      sizes.resize(end, static_cast<std::uint8_t>(size));
    }
  } else {
    first_distance = get(5) + 257;
    const std::size_t total = first_distance + get(5) + 1;
    constexpr int kOrder[] = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};
    std::vector<std::uint8_t> of_sizes(std::size(kOrder));
    for (unsigned at = 0, count = get(4) + 4; at < count; ++at)
      of_sizes[kOrder[at]] = static_cast<std::uint8_t>(get(3));
    const HuffmanCode code(of_sizes);
    while (sizes.size() < total) {
      const unsigned symbol = code.read(get);
      require(symbol != 16 || !sizes.empty());
      const auto size = static_cast<std::uint8_t>(symbol < 16 ? symbol : symbol == 16 ? sizes.back() : 0);
      sizes.insert(sizes.end(), symbol < 16 ? 1 : symbol == 18 ? 11 + get(7) : 3 + get(symbol - 14), size);
    }
    require(sizes.size() == total);
  }
  const auto middle = sizes.begin() + static_cast<std::ptrdiff_t>(first_distance);
  lengths = HuffmanCode({sizes.begin(), middle});
  distances = HuffmanCode({middle, sizes.end()});
}

Token DeflateBlock::read(BitReader& in) const {
  const auto get = [&](unsigned count) { return in.get(count); };
  const unsigned symbol = lengths.read(get);
  if (symbol <= kEndOfBlock) return {symbol < kEndOfBlock, 0};
  require(symbol <= kLongestMatchSymbol);
  const unsigned length =
      symbol == kLongestMatchSymbol ? kLongestMatch : 3 + value_of(symbol - kEndOfBlock - 1, 2, get);
  const unsigned place = distances.read(get);
  require(place < kDistanceSymbols);
  return {length, 1 + value_of(place, 1, get)};
}

void DeflateBlock::write(Token token, std::uint8_t literal, BitWriter& out) const {
  if (token.length < 3) return lengths.write(token.length ? literal : kEndOfBlock, out);
  if (token.length == kLongestMatch) {
    lengths.write(kLongestMatchSymbol, out);
  } else {
    write_value(token.length - 3, 2, kEndOfBlock + 1, lengths, out);
  }
  write_value(token.distance - 1, 1, 0, distances, out);
}

}  // namespace sigfold::text
