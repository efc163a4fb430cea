#include "predict/format/plan.hpp"

#include "entropy/port.hpp"

namespace sigfold::predict {
namespace {

constexpr int kMaxInputs = 191;

template <typename Port>
void code_field(Port& port, int& field, int most) {
  field = static_cast<int>(port.below(field, most + 1));
}

template <typename Port>
void code_layout(Port& port, FilterLayout& layout, int references, bool beats) {
  code_field(port, layout.order, kMaxOrder);
  code_field(port, layout.references, references);
  code_field(port, layout.residuals, layout.references);
  code_field(port, layout.close, layout.references);
  code_field(port, layout.behind, layout.close ? kMaxBehind : 0);
  code_field(port, layout.beat_taps, beats ? BeatPredictor::kBehind : 0);
  code_field(port, layout.memory, 23);
  code_field(port, layout.interval, 7);
  code_field(port, layout.pace, 3);
  code_field(port, layout.emphasis, 11);
}

}  // namespace

template <typename Port>
void code_plan(Port& port, Plan& plan, const Plan& wanted, int references, bool beats) {
  if (port.raw(!(plan == wanted), 1)) {
    plan = wanted;
    plan.filters.resize(1 + port.below(static_cast<std::uint32_t>(plan.filters.size()) - 1, kMaxFilters));
    for (FilterLayout& layout : plan.filters) code_layout(port, layout, references, beats);
    plan.long_filters.resize(port.below(static_cast<std::uint32_t>(plan.long_filters.size()), kMaxLongFilters + 1));
    for (LongFilterLayout& layout : plan.long_filters) {
      code_field(port, layout.length, 7);
      code_field(port, layout.rate, 7);
    }
    code_field(port, plan.pace, 3);
    code_field(port, plan.boost, references ? kMaxBoost : 0);
  }
  // These limits bound the time that a sample can take.
  for (const FilterLayout& layout : plan.filters) {
    const int inputs = layout.inputs(beats);
    require(layout.references <= references && inputs <= kMaxInputs && inputs <= 24 << layout.interval,
            "a filter in a predict stream is too large");
  }
}

template void code_plan(WritePort&, Plan&, const Plan&, int, bool);
template void code_plan(ReadPort&, Plan&, const Plan&, int, bool);

}  // namespace sigfold::predict
