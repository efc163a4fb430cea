#include "mmp/header.hpp"

#include <cmath>
#include <numeric>

#include "base/bits.hpp"

namespace sigfold::mmp {
namespace {

constexpr std::int64_t kOne = 1 << kUnitBits;
constexpr int kVariantBits = 2;
constexpr std::int64_t kLongest = std::int64_t{1} << 32;

// Fitted on EMG. The radius is for each cell, and the noise is a variance.
constexpr double kUnitInSteps = 1.1, kRadiusInSteps = 0.33, kNoiseInSteps = 0.125;

void put(RangeEncoder& out, std::int64_t value) {
  const int length = bit_length(static_cast<std::uint64_t>(value));
  out.encode(length, 1, 34);
  out.encode_raw(static_cast<std::uint64_t>(value), length - 1);
}

std::int64_t get(RangeDecoder& in, std::int64_t limit) {
  const int length = static_cast<int>(in.peek(34));
  in.consume(length, 1);
  const auto value = length ? static_cast<std::int64_t>(1ull << (length - 1) | in.decode_raw(length - 1)) : 0;
  if (value > limit) throw CorruptStream("the header of an MMP stream is out of range");
  return value;
}

std::int64_t in_64ths(double value) { return static_cast<std::int64_t>(std::min(value * kOne + 0.5, 1.0 * kLongest)); }

// Melo 2014, eq. 4.2.
double thesis_radius(double lambda) { return lambda <= 4 ? 20 : lambda <= 22 ? 40 : lambda <= 50 ? 60 : 80; }

bool has_reflections(const Settings& settings) { return settings.predicts() && settings.least_squares; }

}  // namespace

void Header::write(RangeEncoder& out, const Settings& settings) const {
  out.encode_raw(0, kVariantBits);
  put(out, centre < 0 ? -2 * centre - 1 : 2 * centre);
  put(out, centre - lowest);
  put(out, highest - centre);
  write_unit(out, unit);
  put(out, radius);
  if (!has_reflections(settings)) return;
  for (int reflection : reflections) out.encode_raw(reflection + kReflectionLimit, kReflectionBits);
}

Header Header::read(RangeDecoder& in, const Settings& settings) {
  if (in.decode_raw(kVariantBits)) throw CorruptStream("an MMP stream is of an unknown variant");
  Header header;
  const auto folded = static_cast<Value>(get(in, 2 * kValueLimit - 1));
  header.centre = folded % 2 ? -(folded + 1) / 2 : folded / 2;
  header.lowest = header.centre - static_cast<Value>(get(in, header.centre + kValueLimit));
  header.highest = header.centre + static_cast<Value>(get(in, kValueLimit - 1 - header.centre));
  header.unit = read_unit(in);
  header.radius = get(in, kLongest);
  if (!has_reflections(settings)) return header;
  for (int& reflection : header.reflections) {
    reflection = static_cast<int>(in.decode_raw(kReflectionBits)) - kReflectionLimit;
  }
  return header;
}

// The slope of a fine uniform quantiser: D = step² / 12 falls fourfold with each bit, so λ = step² ln 2 / 6.
// Near a step of 1, errors are whole numbers and the slope stays at 0.45 until there are none.
double lambda_of(double step) { return std::max(0.1155 * step * step, 0.45 * std::min(step * step, 1.0)); }

// The thesis keeps every integer as a level. That is thinned only where 32 of them would lie within one step.
std::int64_t unit_of(double step, const Settings& settings) {
  return std::max(kOne, in_64ths(settings.scaled_constants() ? kUnitInSteps * step : std::floor(step / 32)));
}

void write_unit(RangeEncoder& out, std::int64_t unit) { put(out, unit - kOne); }
std::int64_t read_unit(RangeDecoder& in) { return kOne + get(in, kLongest); }

Header choose_header(const Value* matrix, int rows, int columns, double step, const Settings& settings) {
  const Value* end = matrix + std::ptrdiff_t{rows} * columns;
  Header header;
  const auto [lowest, highest] = std::minmax_element(matrix, end);
  header.lowest = *lowest;
  header.highest = *highest;
  if (header.lowest < -kValueLimit || header.highest >= kValueLimit) {
    throw std::invalid_argument("MMP takes values of at most 24 bits");
  }
  const auto sum = static_cast<double>(std::accumulate(matrix, end, std::int64_t{0}));
  header.centre = static_cast<Value>(std::floor(sum / static_cast<double>(end - matrix) + 0.5));
  header.unit = unit_of(step, settings);
  if (settings.redundancy_control) {
    header.radius = in_64ths(settings.scaled_constants() ? kRadiusInSteps * step : thesis_radius(lambda_of(step)));
  }
  if (has_reflections(settings)) {
    header.reflections = fit_reflections(matrix, rows, columns, header.centre, kNoiseInSteps * step * step);
  }
  return header;
}

}  // namespace sigfold::mmp
