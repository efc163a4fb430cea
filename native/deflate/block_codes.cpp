#include "deflate/block_codes.hpp"

#include <utility>

namespace sigfold::deflate {
namespace {

enum BlockType { kStored, kFixed, kDynamic };

void require(bool sound) {
  if (!sound) throw CorruptStream("a deflate stream is not valid");
}

// The inverse of symbol_of.
unsigned read_value(unsigned code, unsigned mantissa, BitReader& in) {
  if (code < 2u << mantissa) return code;
  const unsigned extra = (code >> mantissa) - 1;
  return ((code - (extra << mantissa)) << extra) + in.get(extra);
}

// The lengths of both codes, from the run-length alphabet of section 3.2.7.
template <typename Get>
std::vector<std::uint8_t> read_code_lengths(std::size_t total, Get get) {
  std::vector<std::uint8_t> run_lengths(std::size(kRunOrder));
  const unsigned listed = get(4) + 4;
  for (unsigned rank = 0; rank < listed; ++rank) run_lengths[kRunOrder[rank]] = static_cast<std::uint8_t>(get(3));
  const StatedCode run_code(run_lengths);
  std::vector<std::uint8_t> lengths;
  while (lengths.size() < total) {
    const unsigned symbol = run_code.read(get);
    if (symbol < 16) {
      lengths.push_back(static_cast<std::uint8_t>(symbol));
    } else if (symbol == 16) {
      require(!lengths.empty());
      const std::uint8_t repeated = lengths.back();
      lengths.resize(lengths.size() + 3 + get(2), repeated);
    } else {
      lengths.resize(lengths.size() + (symbol == 17 ? 3 + get(3) : 11 + get(7)), 0);
    }
  }
  require(lengths.size() == total);
  return lengths;
}

}  // namespace

StatedCode::StatedCode(std::vector<std::uint8_t> lengths) {
  unsigned unused = 1;
  for (unsigned length = 1; length < counts_.size(); ++length) {
    for (std::size_t symbol = 0; symbol < lengths.size(); ++symbol) {
      if (lengths[symbol] != length) continue;
      sorted_.push_back(static_cast<std::uint16_t>(symbol));
      ++counts_[length];
    }
    require(counts_[length] <= 2 * unused);
    unused = 2 * unused - counts_[length];
  }
  code_ = Code::of_lengths(std::move(lengths));
}

template <typename Get>
unsigned StatedCode::read(Get get) const {
  unsigned rank = 0, shorter = 0;
  for (unsigned length = 1;; ++length) {
    require(length < counts_.size());
    rank = rank << 1 | get(1);
    if (rank < counts_[length]) return sorted_[shorter + rank];
    rank -= counts_[length];
    shorter += counts_[length];
  }
}

void StatedCode::write(Symbol symbol, BitWriter& out) const {
  require(symbol.code < code_.lengths.size() && code_.lengths[symbol.code] > 0);
  code_.write(symbol, out);
}

BlockCodes::BlockCodes(BitReader& in, BitWriter& out) {
  const auto copy = [&](unsigned count) {
    const unsigned value = in.get(count);
    out.put(value, count);
    return value;
  };
  last = copy(1);
  const unsigned type = copy(2);
  require(type <= kDynamic);
  stored = type == kStored;
  if (type == kFixed) {
    lengths = StatedCode(fixed_code_lengths());
    distances = StatedCode(std::vector<std::uint8_t>(32, 5));
  } else if (type == kDynamic) {
    const unsigned length_codes = copy(5) + 257;
    const unsigned distance_codes = copy(5) + 1;
    const std::vector<std::uint8_t> both = read_code_lengths(length_codes + distance_codes, copy);
    lengths = StatedCode({both.begin(), both.begin() + length_codes});
    distances = StatedCode({both.begin() + length_codes, both.end()});
  }
}

Token BlockCodes::read(BitReader& in) const {
  const auto get = [&](unsigned count) { return in.get(count); };
  const unsigned symbol = lengths.read(get);
  if (symbol < kEndOfBlock) return kLiteral;
  if (symbol == kEndOfBlock) return kEnd;
  require(symbol <= kLongestMatchSymbol);
  const unsigned length =
      symbol == kLongestMatchSymbol ? kLongest : kShortest + read_value(symbol - kEndOfBlock - 1, kLengthMantissa, in);
  const unsigned distance_code = distances.read(get);
  require(distance_code < kDistanceSymbols);
  return {length, 1 + read_value(distance_code, kDistanceMantissa, in)};
}

void BlockCodes::write(Token token, std::uint8_t literal, BitWriter& out) const {
  if (token == kEnd) {
    lengths.write({kEndOfBlock, 0, 0}, out);
  } else if (token.length < kShortest) {
    lengths.write({literal, 0, 0}, out);
  } else {
    lengths.write(length_symbol(token.length), out);
    distances.write(distance_symbol(token.distance), out);
  }
}

}  // namespace sigfold::deflate
