// The entry for scripts/train/trellis.py: it codes with a model that is being trained, and records what that saw.
#pragma once

#include <vector>

#include "trellis/encoder/encoder.hpp"

namespace sigfold::trellis {

// For each point: the network's inputs, the centre, the number of guides, the quantiser and the index.
constexpr int kTraceColumns = kInputs + 4;

// `numbers` holds kModelNumbers values, laid out as in trained.cpp.
std::vector<float> trace_encoding(const Input& input, StreamHeader header, ErrorGoal goal, const std::int16_t* numbers);

}  // namespace sigfold::trellis
