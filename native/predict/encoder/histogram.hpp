// The encoder's look at a channel's histogram: which codes are missing, and which are wider than others.
#pragma once

#include <cstdint>
#include <vector>

#include "predict/format/alphabet.hpp"
#include "predict/format/channel.hpp"

namespace sigfold::predict {

// Every code from the least value to the greatest.
Alphabet full_alphabet(const std::int32_t* values, std::int64_t count);

// The same, with the list of those that occur if it pays for itself.
Alphabet find_alphabet(const std::int32_t* values, std::int64_t count);

Symbols to_symbols(const Alphabet& codes, const std::int32_t* values, std::int64_t count);

// Adds the widths that pay for themselves.
void find_widths(Alphabet& codes, const Symbols& symbols);

}  // namespace sigfold::predict
