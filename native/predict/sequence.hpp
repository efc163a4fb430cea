// A sequence is a channel's samples, or the values or lengths of its runs: an alphabet, a model, and the symbols.
#pragma once

#include "predict/kernels.hpp"
#include "predict/plan.hpp"
#include "predict/port.hpp"

namespace sigfold::predict {

enum class Model { kUniform, kBlocks, kAdaptive };

// All that the coding of a sequence may draw on.
struct Setting {
  const Kernels& kernels;
  References references;
  const Beats* beats;   // May be null.
  Plan& plan;           // The last one used, which the adaptive model replaces with its own.
  bool guided = false;  // The histogram is then a comb, whose gaps and widths would only bend the axis.
};

// The errors of the predictions. Only the adaptive model keeps them.
using Errors = std::vector<float>;

// `outlay` guides the adaptive model's plan.
Errors write_sequence(Sink& sink, const Setting& setting, Model model, Outlay outlay, const std::int32_t* values,
                      std::int64_t count);
Errors read_sequence(Source& source, const Setting& setting, std::int32_t* values, std::int64_t count);

}  // namespace sigfold::predict
