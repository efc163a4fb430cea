#include <numeric>
#include <stdexcept>

#include "trellis/census.hpp"
#include "trellis/steering.hpp"

namespace sigfold::trellis {
namespace {

Plane spectrum_of(const std::int32_t* samples, const float* base, std::size_t count, Mdct& mdct) {
  float* const signal = mdct.signal();
  vectorised([=] {
    for (std::size_t i = 0; i < count; ++i) signal[i] = static_cast<float>(samples[i]);
    if (!base) return;
    for (std::size_t i = 0; i < count; ++i) signal[i] -= base[i];
  });
  return mdct.forward();
}

// The squared error of a coefficient that is coded. It is above the mean error where many are too small for that.
double noise_of(const Plane& spectrum, double error, std::size_t count) {
  Census census;
  census.add(spectrum, 0, spectrum.grid().columns);
  const double mean = before_rounding(error), step = step_of(census.code_for(mean * static_cast<double>(count)));
  return std::clamp(step * step / 4, 1.3 * mean, 4 * mean);
}

}  // namespace

Bytes encode(const Input& input, Header header, Aim aim, std::int32_t* decoded, Training* training) {
  input.shape.check();
  const std::size_t count = input.shape.samples;
  if (header.window > 0 && header.windows(count) == 1) header.window = 0;
  if (!fits(header, input.shape)) throw std::invalid_argument("no such header");
  if (training && training->numbers.size() != kModelNumbers) throw std::invalid_argument("no such model");
  const auto own_model = training ? std::make_unique<Model>(training->numbers.data()) : nullptr;
  const Model& model = training ? *own_model : Model::trained();

  const int windows = header.windows(count);
  const double* allowed = aim.allowed;
  RangeEncoder out;
  write_header(out, header);
  ChannelState state(header, input.shape);
  PointCoder coder(model, header.machine);
  for (int index = 0; index < input.shape.channels; ++index, allowed += windows, decoded += count) {
    const std::int32_t* const samples = input.samples + index * count;
    const Known known = input.known.from(index * count);
    Plane residual = spectrum_of(samples, known.base, count, state.mdct());
    ChannelHeader channel;
    if (state.references().size()) {
      const double error = std::accumulate(allowed, allowed + windows, 0.0) / static_cast<double>(count);
      channel.prediction = state.references().fit(residual, noise_of(residual, error, count));
    }
    state.begin(channel.prediction, known);
    vectorised([&] {
      const Plane& predicted = state.predicted();
      for (std::size_t i = 0; i < predicted.size(); ++i) residual[i] = residual[i] - predicted[i];
    });

    const Task task{model, header, aim.thorough, index < aim.loose, count, samples, allowed};
    const Plane points = steer(task, residual, state, channel, decoded);
    const Outline outline = state.outline(channel.rows, channel.level);
    state.write(out, channel);
    coder.encode(out, points, outline);
    if (training) trace_points(model, header.machine, points, outline, training->trace);
    state.finish(points);
  }
  return out.finish();
}

}  // namespace sigfold::trellis
