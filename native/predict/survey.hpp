// The encoder's look at a channel's histogram: which codes are missing, and which are wider than others.
#pragma once

#include <cstdint>
#include <vector>

#include "predict/alphabet.hpp"
#include "predict/channel.hpp"

namespace sigfold::predict {

// Every code from the least value to the greatest.
Codes plain_codes(const std::int32_t* values, std::int64_t count);

// The same, with the list of those that occur if it pays for itself.
Codes find_codes(const std::int32_t* values, std::int64_t count);

Symbols to_symbols(const Codes& codes, const std::int32_t* values, std::int64_t count);

// Adds the widths that pay for themselves.
void find_widths(Codes& codes, const Symbols& symbols);

}  // namespace sigfold::predict
