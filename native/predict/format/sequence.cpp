#include "predict/format/sequence.hpp"

#include "predict/format/adaptive.hpp"
#include "predict/format/blocks.hpp"

namespace sigfold::predict {

template <typename Port>
Errors code_sequence(Port& port, const Setting& setting, const SequenceChoices& choices, Alphabet& codes,
                     Symbols& symbols) {
  code_alphabet(port, codes, static_cast<std::int64_t>(symbols.size()));
  if (codes.size() == 1) return {};
  const auto model = static_cast<Model>(port.below(static_cast<std::uint32_t>(choices.model), 3));
  if (model == Model::kAdaptive) {
    code_plan(port, setting.plan, choices.plan, static_cast<int>(setting.references.size()), setting.beats);
    return code_adaptive(port, setting, codes, symbols);
  }
  if (model == Model::kBlocks) {
    require(setting.references.size() <= kMaxBlockReferences, "a channel in a predict stream has too many references");
    code_blocks(port, setting.kernels, codes.size(), setting.references, choices.design, symbols);
    return {};
  }
  for (std::uint32_t& symbol : symbols) symbol = static_cast<std::uint32_t>(code_uniform(port, symbol, codes.size()));
  return {};
}

template Errors code_sequence(WritePort&, const Setting&, const SequenceChoices&, Alphabet&, Symbols&);

Errors read_sequence(ReadPort& port, const Setting& setting, std::int32_t* values, std::int64_t count) {
  Alphabet codes;
  Symbols symbols(count);
  Errors errors = code_sequence(port, setting, {}, codes, symbols);
  for (std::int64_t t = 0; t < count; ++t) values[t] = codes.value(symbols[t]);
  return errors;
}

}  // namespace sigfold::predict
