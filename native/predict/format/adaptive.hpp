// The model of the efforts `normal` and `best`. The decoder learns all that the encoder does, so no weight is stored.
#pragma once

#include "predict/format/alphabet.hpp"
#include "predict/format/sequence.hpp"

namespace sigfold::predict {

// Writes or reads `symbols`, which has the sequence's length either way.
template <typename Port>
Errors code_adaptive(Port& port, const Setting& setting, const Alphabet& codes, Symbols& symbols);

}  // namespace sigfold::predict
