// The indices of the two algebraic codebooks: 10 pulses in 35 bits, and 4 pulses in 17.
#pragma once

#include "baselines/acelp/pulse_search.hpp"
#include "baselines/bit_stream.hpp"

namespace sigfold::baselines {

void write_algebraic(BitWriter& out, const Vector& vector, int pulses);
Vector read_algebraic(BitReader& in, int pulses);

}  // namespace sigfold::baselines
