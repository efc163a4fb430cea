// The steps that a stream can name: 2^(code / 64 - 10).
#pragma once

#include "base/portable_math.hpp"

namespace sigfold::trellis {

constexpr int kCodesInAnOctave = 64;
constexpr int kCodeOfOne = 10 * kCodesInAnOctave;
constexpr int kLargestCode = 42 * kCodesInAnOctave;

inline float step_of(double code) { return static_cast<float>(portable::exp2((code - kCodeOfOne) / kCodesInAnOctave)); }

}  // namespace sigfold::trellis
