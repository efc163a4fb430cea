#include "trellis/encoder/training.hpp"

#include <memory>

#include "trellis/format/machine.hpp"

namespace sigfold::trellis {
namespace {

struct Tracer {
  const Plane& points;
  Machine machine;
  std::size_t guides;
  std::vector<float>& trace;
  int states[kLanes] = {};

  SIGFOLD_INLINE Floats operator()(int row, int at, const Ints&, const Floats* inputs, const Floats& centre) {
    const Floats magnitude = abs(points.row(row)[at]);
    for (int lane = 0; lane < kLanes; ++lane) {
      const int q = states[lane] & 1, index = (static_cast<int>(magnitude.v[lane]) + q) >> 1;
      states[lane] = machine.next(states[lane], index & 1);
      if (lane >= points.grid().lanes_at(at)) continue;
      for (int input = 0; input < kInputs; ++input) trace.push_back(inputs[input].v[lane]);
      trace.insert(trace.end(),
                   {centre.v[lane], static_cast<float>(guides), static_cast<float>(q), static_cast<float>(index)});
    }
    return magnitude;
  }
};

}  // namespace

std::vector<float> trace_encoding(const Input& input, StreamHeader header, ErrorGoal goal,
                                  const std::int16_t* numbers) {
  input.shape.check();
  const auto model = std::make_unique<Model>(numbers);
  std::vector<std::int32_t> decoded(input.shape.channels * input.shape.samples);
  std::vector<float> trace;
  encode(input, header, goal, decoded.data(), *model, [&](const Plane& points, const PlanePrior& prior) {
    Tracer visit{points, kMachines[header.machine], prior.guides.size(), trace};
    ContextScan(*model, points.grid(), prior).run(visit);
  });
  return trace;
}

}  // namespace sigfold::trellis
