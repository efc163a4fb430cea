#include "predict/sequence.hpp"

#include "predict/adaptive.hpp"
#include "predict/blocks.hpp"
#include "predict/planner.hpp"
#include "predict/survey.hpp"

namespace sigfold::predict {
namespace {

template <typename Port>
Errors code_sequence(Port& port, const Setting& setting, Model model, const Plan& plan, Codes& codes,
                     Symbols& symbols) {
  code_codes(port, codes, static_cast<std::int64_t>(symbols.size()));
  if (codes.size() == 1) return {};
  model = static_cast<Model>(port.below(static_cast<std::uint32_t>(model), 3));
  if (model == Model::kAdaptive) {
    code_plan(port, setting.plan, plan, static_cast<int>(setting.references.size()), setting.beats);
    return code_adaptive(port, setting, codes, symbols);
  }
  if (model == Model::kBlocks) {
    require(setting.references.size() <= kMaxBlockReferences, "a channel in a predict stream has too many references");
    code_blocks(port, setting.kernels, codes.size(), setting.references, symbols);
    return {};
  }
  for (std::uint32_t& symbol : symbols) symbol = static_cast<std::uint32_t>(code_uniform(port, symbol, codes.size()));
  return {};
}

}  // namespace

Errors write_sequence(Sink& sink, const Setting& setting, Model model, Outlay outlay, const std::int32_t* values,
                      std::int64_t count) {
  Codes codes = setting.guided ? plain_codes(values, count) : find_codes(values, count);
  Symbols symbols = to_symbols(codes, values, count);
  Plan plan;
  if (model == Model::kAdaptive) {
    if (!setting.guided) find_widths(codes, symbols);
    plan = choose_plan(setting.kernels, outlay, symbols, setting.references, setting.beats);
  }
  return code_sequence(sink, setting, model, plan, codes, symbols);
}

Errors read_sequence(Source& source, const Setting& setting, std::int32_t* values, std::int64_t count) {
  Codes codes;
  Symbols symbols(count);
  Errors errors = code_sequence(source, setting, Model::kUniform, {}, codes, symbols);
  for (std::int64_t t = 0; t < count; ++t) values[t] = codes.value(symbols[t]);
  return errors;
}

}  // namespace sigfold::predict
