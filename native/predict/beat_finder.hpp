// The encoder's search for beats. It needs no sampling rate, and finds none in a signal whose peaks are not alike.
#pragma once

#include <cstdint>

#include "predict/beats.hpp"

namespace sigfold::predict {

Beats find_beats(const std::int32_t* block, int channels, std::int64_t samples);

}  // namespace sigfold::predict
