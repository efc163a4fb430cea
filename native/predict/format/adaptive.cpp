#include "predict/format/adaptive.hpp"

#include <optional>

#include "predict/format/predictor.hpp"
#include "predict/format/spread.hpp"
#include "predict/format/symbol_coder.hpp"

namespace sigfold::predict {
namespace {

// A run of equal samples that the model finds this unlikely, or that is this long, is a constant stretch.
constexpr double kStretchChance = 0x1p-18;
constexpr std::int64_t kStretchRun = 4096;

// How large the references' errors are about each moment. A burst or an artefact reaches all channels at once.
class ReferenceEnergy {
 public:
  static constexpr int kFeatures = 4;
  static constexpr std::size_t kMostReferences = 4;  // References.

  ReferenceEnergy(const References& references, std::int64_t samples) {
    for (std::size_t r = 0; r < std::min<std::size_t>(references.size(), kMostReferences); ++r) {
      const float* errors = references[r].errors;
      if (!errors) continue;
      if (sizes_.empty()) sizes_.resize(samples + 3, 0.05f);
      double total = 0;
      for (std::int64_t t = 0; t < samples; ++t) total += std::abs(errors[t]);
      // A derived lead has no errors to speak of, and so gets little say.
      const auto scale = static_cast<float>(1 / (total / static_cast<double>(samples) + 0.5));
      for (std::int64_t t = 0; t < samples; ++t) sizes_[t] += scale * std::abs(errors[t]);
    }
  }

  bool known() const { return !sizes_.empty(); }

  float* write_features(std::int64_t t, float* features) {
    const float scale = 1 / usual_;
    *features++ = 0.5f + sizes_[t] * scale;
    *features++ = 0.5f + (sizes_[t + 1] + 0.6f * sizes_[t + 2] + 0.4f * sizes_[t + 3]) * scale;
    *features++ = 0.2f + fast_ * scale;
    *features++ = slow_ * scale;
    fast_ += 0.25f * (sizes_[t] - fast_);
    usual_ += 0.04f * (sizes_[t] - usual_);
    slow_ += 0.008f * (sizes_[t] - slow_);
    return features;
  }

 private:
  std::vector<float> sizes_;
  float fast_ = 1, usual_ = 1, slow_ = 1;
};

// Whether the first two references fell, stayed or rose.
int hint_from(const References& references, std::int64_t t) {
  int hint = 0;
  for (std::size_t r = 0; r < std::min<std::size_t>(references.size(), 2) && t > 0; ++r) {
    const std::int32_t* values = references[r].values;
    hint = 3 * hint + (values[t] >= values[t - 1]) + (values[t] > values[t - 1]);
  }
  return hint;
}

}  // namespace

template <typename Port>
Errors code_adaptive(Port& port, const Setting& setting, const Alphabet& codes, Symbols& symbols) {
  const References& references = setting.references;
  const auto samples = static_cast<std::int64_t>(symbols.size());
  const Axis axis(codes);
  std::optional<BeatPredictor> beat_predictor;
  if (setting.beats) beat_predictor.emplace(*setting.beats, samples);
  Predictor predictor(setting.kernels, setting.plan, references, beat_predictor ? &*beat_predictor : nullptr, samples);
  ReferenceEnergy activity(references, samples);
  const double lowest = axis.centre(0), highest = axis.centre(axis.size() - 1), range = std::abs(highest - lowest);
  Spread spread(setting.kernels, (activity.known() ? ReferenceEnergy::kFeatures : 0) + (beat_predictor ? 4 : 0),
                range / 16 + 0.1);
  SymbolCoder<Port> coder(port, axis);
  AdaptiveInteger stretches;
  Errors errors(samples);
  double run_chance = 1, usual_error = 1;
  float beat_error_size = 1;
  Spread::Outside features{};

  for (std::int64_t t = 0; t < samples; ++t) {
    float* feature = activity.known() ? activity.write_features(t, features.data()) : features.data();
    if (beat_predictor) {
      beat_predictor->advance(t);
      const double* steps = beat_predictor->steps();
      const double scale = 1 / usual_error;
      feature[0] = beat_predictor->error_size();
      feature[1] = beat_error_size;
      feature[2] = static_cast<float>(1 + (std::abs(steps[1] - steps[0]) + std::abs(steps[0] - steps[-1])) * scale);
      feature[3] = static_cast<float>(1 + std::abs(steps[0]) * scale);
      beat_error_size += 0.1f * (feature[0] - beat_error_size);
    }
    const double last = predictor.last();
    const double position = bound(predictor.predict(t), lowest - range / 4, highest + range / 4);
    const double width = spread.estimate(std::abs(position - last), predictor.doubt(), features);
    const std::int64_t symbol =
        coder.code(symbols[t], {position, width, spread.trend(), width < kNarrow ? hint_from(references, t) : 0});
    symbols[t] = static_cast<std::uint32_t>(symbol);

    const double actual = axis.centre(symbol), error = actual - position;
    errors[t] = std::abs(error) > 1e-3 ? static_cast<float>(error) : 0;
    predictor.learn(t, actual, width);
    if (is_training_sample(t, setting.plan.pace, 2048)) spread.learn(coder.learn());
    spread.observe(error, actual - last);
    if (beat_predictor) {
      usual_error += 0.004 * (std::abs(error) + 0.05 - usual_error);
      beat_predictor->learn(actual - last, predictor.raw_error(),
                            std::min((std::abs(error) + 0.05) / usual_error, 20.0));
    }

    run_chance = coder.run() ? run_chance * coder.chance() : 1;
    if ((run_chance < kStretchChance && coder.run() >= 2) || coder.run() == kStretchRun) {
      std::int64_t length = 0;
      while (Port::kWrites && t + length + 1 < samples && symbols[t + length + 1] == symbol) ++length;
      length = code_count(port, stretches, length, samples - t - 1);
      std::fill_n(symbols.begin() + t + 1, length, symbols[t]);
      predictor.skip(length);
      t += length;
      run_chance = 1;
    }
  }
  return errors;
}

template Errors code_adaptive(WritePort&, const Setting&, const Alphabet&, Symbols&);
template Errors code_adaptive(ReadPort&, const Setting&, const Alphabet&, Symbols&);

}  // namespace sigfold::predict
