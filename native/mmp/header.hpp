// What a stream says before its first block: the range of the data, and the constants that follow from λ.
#pragma once

#include <cstddef>
#include <cstdint>

#include "entropy/range_coder.hpp"
#include "mmp/least_squares.hpp"
#include "mmp/tree.hpp"

namespace sigfold::mmp {

constexpr Value kValueLimit = 1 << 23;
constexpr int kUnitBits = 6;

struct Header {
  Value lowest = 0;
  Value highest = 0;
  Value centre = 0;                    // Stands in for references that do not exist.
  std::int64_t unit = 1 << kUnitBits;  // The distance between the levels of a single cell, in 64ths.
  std::int64_t radius = 0;             // The d of the redundancy control, in 64ths.
  Reflections reflections{};

  Value span() const { return highest - lowest; }
  Value clip(Value value) const { return std::min(std::max(value, lowest), highest); }

  void write(RangeEncoder& out, const Settings& settings) const;
  static Header read(RangeDecoder& in, const Settings& settings);
};

// The λ of J = D + λR that does about as much harm as a uniform quantiser with this step.
double lambda_of(double step);

std::int64_t unit_of(double step, const Settings& settings);
void write_unit(RangeEncoder& out, std::int64_t unit);
std::int64_t read_unit(RangeDecoder& in);

Header choose_header(const Value* matrix, int rows, int columns, double step, const Settings& settings);

}  // namespace sigfold::mmp
