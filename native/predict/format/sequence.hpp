// A sequence is a channel's samples, or the values or lengths of its runs: an alphabet, a model, and the symbols.
#pragma once

#include "entropy/port.hpp"
#include "predict/format/alphabet.hpp"
#include "predict/format/blocks.hpp"
#include "predict/format/kernels.hpp"
#include "predict/format/plan.hpp"

namespace sigfold::predict {

enum class Model { kUniform, kBlocks, kAdaptive };

// All that the coding of a sequence may draw on.
struct Setting {
  const Kernels& kernels;
  References references;
  const Beats* beats;  // May be null.
  Plan& plan;          // The last one used, which the adaptive model replaces with its own.
};

// The errors of the predictions. Only the adaptive model keeps them.
using Errors = std::vector<float>;

// What the encoder has decided. A decoder leaves it empty, and reads the same from the stream.
struct SequenceChoices {
  Model model = Model::kUniform;
  Plan plan;
  BlockDesigner design;
};

template <typename Port>
Errors code_sequence(Port& port, const Setting& setting, const SequenceChoices& choices, Alphabet& codes,
                     Symbols& symbols);

Errors read_sequence(ReadPort& port, const Setting& setting, std::int32_t* values, std::int64_t count);

}  // namespace sigfold::predict
