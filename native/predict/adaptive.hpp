// The coder of the efforts `normal` and `best`. The decoder learns all that the encoder does, so no filter is stored.
#pragma once

#include "predict/alphabet.hpp"
#include "predict/beats.hpp"
#include "predict/channel.hpp"
#include "predict/kernels.hpp"

namespace sigfold::predict {

// Writes or reads `symbols`, which has the channel's length either way. Returns the errors of the predictions.
template <typename Port>
std::vector<float> code_adaptive(Port& port, const Kernels& kernels, Effort effort, const Codes& codes,
                                 const References& references, const Beats& beats, std::vector<std::uint32_t>& symbols);

}  // namespace sigfold::predict
