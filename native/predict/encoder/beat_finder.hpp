// The encoder's search for beats. It needs no sampling rate, and finds none in a signal whose peaks are not alike.
#pragma once

#include <cstdint>

#include "predict/format/beats.hpp"

namespace sigfold::predict {

Beats find_beats(const std::int32_t* values, std::int64_t samples);

// The mean correlation, in this channel, between a beat and its model; 0 if there are no beats.
double beat_correlation(const Beats& beats, const std::int32_t* values, std::int64_t samples);

}  // namespace sigfold::predict
