#include "trellis/encoder/encoder.hpp"

#include <numeric>
#include <stdexcept>

#include "trellis/encoder/histogram.hpp"
#include "trellis/encoder/prediction_fit.hpp"
#include "trellis/encoder/rate_control.hpp"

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
  MagnitudeHistogram histogram;
  histogram.add(spectrum, 0, spectrum.grid().columns);
  const double mean = before_rounding(error), step = step_of(histogram.code_for(mean * static_cast<double>(count)));
  return std::clamp(step * step / 4, 1.3 * mean, 4 * mean);
}

}  // namespace

Bytes encode(const Input& input, StreamHeader header, ErrorGoal goal, std::int32_t* decoded, const Model& model,
             const PointObserver& observe) {
  input.shape.check();
  const std::size_t count = input.shape.samples;
  if (header.window > 0 && header.windows(count) == 1) header.window = 0;
  if (!fits(header, input.shape)) throw std::invalid_argument("no such header");

  const int windows = header.windows(count);
  const double* allowed = goal.allowed;
  RangeEncoder out;
  write_header(out, header);
  ChannelState state(header, input.shape);
  double bias = 0;
  PredictionFitter fitter(state.references());
  PointCoder coder(model, header.machine);
  for (int index = 0; index < input.shape.channels; ++index, allowed += windows) {
    const int row = index - input.hidden_channels;
    const std::int32_t* const samples = row < 0 ? input.hidden + index * count : input.samples + row * count;
    const Known known = input.known.from(index * count);
    Plane residual = spectrum_of(samples, known.base, count, state.mdct());
    ChannelHeader channel;
    if (state.references().size()) {
      const double error = std::accumulate(allowed, allowed + windows, 0.0) / static_cast<double>(count);
      channel.prediction = fitter.fit(residual, noise_of(residual, error, count));
    }
    state.begin(channel.prediction, known);
    vectorised([&] {
      const Plane& predicted = state.predicted();
      for (std::size_t i = 0; i < predicted.size(); ++i) residual[i] = residual[i] - predicted[i];
    });

    const ChannelTask task{model, header, goal.thorough, index < goal.loose, count, samples, allowed, bias};
    const Plane points = quantise_to_error(task, residual, state, channel, decoded + std::max(row, 0) * count);
    const PlanePrior prior = state.prior(channel.rows, channel.level);
    state.write(out, channel);
    coder.encode(out, points, prior);
    if (observe) observe(points, prior);
    state.finish(points);
  }
  return out.finish();
}

}  // namespace sigfold::trellis
