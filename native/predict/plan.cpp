#include "predict/plan.hpp"

#include "predict/port.hpp"

namespace sigfold::predict {
namespace {

constexpr int kMaxInputs = 191;

template <typename Port>
void code_field(Port& port, int& field, int most) {
  field = static_cast<int>(port.below(field, most + 1));
}

template <typename Port>
void code_layout(Port& port, Layout& layout, int references, bool beats) {
  code_field(port, layout.order, kMaxOrder);
  code_field(port, layout.references, references);
  code_field(port, layout.surprises, layout.references);
  code_field(port, layout.close, layout.references);
  code_field(port, layout.behind, layout.close ? kMaxBehind : 0);
  code_field(port, layout.echo, beats ? Echo::kBehind : 0);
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
    for (Layout& layout : plan.filters) code_layout(port, layout, references, beats);
    plan.long_filters.resize(port.below(static_cast<std::uint32_t>(plan.long_filters.size()), kMaxLongFilters + 1));
    for (LongLayout& layout : plan.long_filters) {
      code_field(port, layout.length, 7);
      code_field(port, layout.rate, 7);
    }
    code_field(port, plan.pace, 3);
    code_field(port, plan.boost, references ? kMaxBoost : 0);
  }
  // These limits bound the time that a sample can take.
  for (const Layout& layout : plan.filters) {
    const int inputs = layout.inputs(beats);
    require(layout.references <= references && inputs <= kMaxInputs && inputs <= 24 << layout.interval,
            "a filter in a predict stream is too large");
  }
}

template void code_plan(Sink&, Plan&, const Plan&, int, bool);
template void code_plan(Source&, Plan&, const Plan&, int, bool);

}  // namespace sigfold::predict
