#include "predict/chunk.hpp"

#include <algorithm>

#include "predict/adaptive.hpp"
#include "predict/beat_finder.hpp"
#include "predict/blocks.hpp"
#include "predict/kinship.hpp"
#include "predict/survey.hpp"
#include "predict/tune.hpp"

namespace sigfold::predict {
namespace {

// How a sequence of values is coded.
enum class Model { kUniform, kBlocks, kNormal, kBest };

// What the sequences of a channel are: its samples, or the values and lengths of the runs in its samples or its steps.
enum class Form { kSamples, kHeldSamples, kHeldSteps };

Model model_for(Effort effort) {
  return effort == Effort::kFast ? Model::kBlocks : effort == Effort::kNormal ? Model::kNormal : Model::kBest;
}

std::int32_t wrap(std::int64_t value) { return static_cast<std::int32_t>(static_cast<std::uint32_t>(value)); }

// All that the coding of a sequence may draw on.
struct Setting {
  const Kernels& kernels;
  References references;
  Beats beats;
};

// Returns the errors of the predictions, if the model keeps them.
template <typename Port>
std::vector<float> code_symbols(Port& port, const Setting& setting, Model model, Codes& codes, Symbols& symbols) {
  model = static_cast<Model>(port.below(static_cast<std::uint32_t>(model), 4));
  code_codes(port, codes, static_cast<std::int64_t>(symbols.size()));
  if (codes.size() == 1) return {};
  if (model == Model::kUniform) {
    for (std::uint32_t& symbol : symbols) symbol = static_cast<std::uint32_t>(code_uniform(port, symbol, codes.size()));
    return {};
  }
  if (model == Model::kBlocks) {
    require(setting.references.size() <= kMaxBlockReferences, "a channel in a predict stream has too many references");
    code_blocks(port, setting.kernels, codes.size(), setting.references, symbols);
    return {};
  }
  const Effort effort = model == Model::kBest ? Effort::kBest : Effort::kNormal;
  return code_adaptive(port, setting.kernels, effort, codes, setting.references, setting.beats, symbols);
}

std::vector<float> write_sequence(Sink& sink, const Setting& setting, Model model, const std::int32_t* values,
                                  std::int64_t count) {
  Codes codes = find_codes(values, count);
  Symbols symbols = to_symbols(codes, values, count);
  if (model == Model::kNormal || model == Model::kBest) find_widths(codes, symbols);
  return code_symbols(sink, setting, model, codes, symbols);
}

std::vector<float> read_sequence(Source& source, const Setting& setting, std::int32_t* values, std::int64_t count) {
  Codes codes;
  Symbols symbols(count);
  std::vector<float> errors = code_symbols(source, setting, Model::kUniform, codes, symbols);
  for (std::int64_t t = 0; t < count; ++t) values[t] = codes.value(symbols[t]);
  return errors;
}

struct Runs {
  std::vector<std::int32_t> values, lengths;
};

// Empty if there are more than `limit`.
Runs find_runs(const std::int32_t* samples, std::int64_t count, Form form, std::int64_t limit) {
  const auto at = [&](std::int64_t t) {
    return form == Form::kHeldSteps && t > 0 ? wrap(std::int64_t{samples[t]} - samples[t - 1]) : samples[t];
  };
  std::int64_t changes = 1;
  for (std::int64_t t = 1; t < count && changes <= limit; ++t) changes += at(t) != at(t - 1);
  Runs runs;
  for (std::int64_t t = 0; t < count && changes <= limit; ++t) {
    if (t == 0 || at(t) != runs.values.back()) {
      runs.values.push_back(at(t));
      runs.lengths.push_back(0);
    }
    ++runs.lengths.back();
  }
  return runs;
}

// Runs of a slow signal that is merely coarsely quantised are best left to the predictor. These runs are not: they are
// very few, or none is a single sample (a held signal), or their values leap (a trigger, a counter's wrap).
bool worth_trying(const Runs& runs, std::int64_t samples, Effort effort) {
  const auto count = static_cast<std::int64_t>(runs.values.size());
  if (count == 0) return false;
  std::int64_t singles = 0, leaps = 0;
  for (std::int64_t i = 1; i < count; ++i) {
    singles += runs.lengths[i] == 1;
    leaps += std::abs(std::int64_t{runs.values[i]} - runs.values[i - 1]) > 2;
  }
  return effort == Effort::kBest || count * 8 < samples || singles * 8 < count || leaps * 2 > count;
}

// The channels of a chunk, in order, each in a stream of its own.
class Chunk {
 public:
  Chunk(const std::int32_t* block, int channels, std::int64_t samples)
      : block_(block), samples_(samples), errors_(channels) {}

  Bytes write_channel(int channel, std::vector<int> kin, const Beats& beats, Effort effort) {
    const std::int32_t* values = block_ + channel * samples_;
    const Model model = model_for(effort);
    Sink sink;
    sink.below(static_cast<std::uint32_t>(Form::kSamples), 3);
    Beats had = beats_;
    errors_[channel] = write_sequence(sink, code_setting(sink, channel, kin, beats), model, values, samples_);
    Bytes best = sink.coder.finish();

    const auto consider = [&](Sink& other) {
      Bytes bytes = other.coder.finish();
      if (bytes.size() >= best.size()) return;
      best = std::move(bytes);
      errors_[channel] = {};
      beats_ = had;
    };
    for (const Form form : {Form::kHeldSamples, Form::kHeldSteps}) {
      const Runs runs = find_runs(values, samples_, form, form == Form::kHeldSamples ? samples_ / 2 + 1 : samples_ / 6);
      if (!worth_trying(runs, samples_, effort)) continue;
      const auto count = static_cast<std::int64_t>(runs.values.size());
      Sink held;
      held.below(static_cast<std::uint32_t>(form), 3);
      code_uniform(held, count - 1, samples_);
      // There is time for the better model where runs are few.
      const Model thorough = effort == Effort::kFast && count * 32 < samples_ ? Model::kNormal : model;
      write_sequence(held, alone_, thorough, runs.values.data(), count);
      if (count > 1) write_sequence(held, alone_, thorough, runs.lengths.data(), count - 1);
      consider(held);
    }
    const auto [low, high] = std::minmax_element(values, values + samples_);
    if (8 * static_cast<std::int64_t>(best.size()) > samples_ * (bit_length(std::int64_t{*high} - *low) - 1)) {
      Sink uniform;
      uniform.below(static_cast<std::uint32_t>(Form::kSamples), 3);
      const Beats kept = beats_;
      write_sequence(uniform, code_setting(uniform, channel, {}, {}), Model::kUniform, values, samples_);
      beats_ = kept;
      consider(uniform);
    }
    return best;
  }

  void read_channel(ByteView stream, int channel, std::int32_t* values) {
    Source source(stream);
    const auto form = static_cast<Form>(source.below(0, 3));
    if (form == Form::kSamples) {
      errors_[channel] = read_sequence(source, code_setting(source, channel, {}, {}), values, samples_);
      return;
    }
    const std::int64_t count = 1 + code_uniform(source, 0, samples_);
    Runs runs{std::vector<std::int32_t>(count), std::vector<std::int32_t>(count)};
    read_sequence(source, alone_, runs.values.data(), count);
    if (count > 1) read_sequence(source, alone_, runs.lengths.data(), count - 1);
    std::int64_t t = 0;
    for (std::int64_t i = 0; i < count; ++i) {
      const std::int64_t length = i + 1 < count ? runs.lengths[i] : samples_ - t;
      require(length > 0 && length <= samples_ - t, "the runs of a predict stream do not fill its channel");
      std::fill_n(values + t, length, runs.values[i]);
      t += length;
    }
    if (form == Form::kHeldSteps) {
      for (t = 1; t < samples_; ++t) values[t] = wrap(std::int64_t{values[t]} + values[t - 1]);
    }
  }

 private:
  // The chunk's beats are stored with the first channel that uses them.
  template <typename Port>
  Setting code_setting(Port& port, int channel, std::vector<int> kin, const Beats& beats) {
    Setting setting = alone_;
    kin.resize(port.below(static_cast<std::uint32_t>(kin.size()), std::min(channel, kMaxReferences) + 1));
    for (const int wanted : kin) {
      const std::uint32_t other = port.below(wanted, channel);
      setting.references.push_back(
          {block_ + other * samples_, errors_[other].empty() ? nullptr : errors_[other].data()});
    }
    if (port.raw(!beats.list.empty(), 1)) {
      if (beats_.list.empty()) code_beats(port, beats_ = beats, samples_);
      setting.beats = beats_;
    }
    return setting;
  }

  const std::int32_t* block_;
  std::int64_t samples_;
  const Setting alone_{choose_kernels(), {}, {}};
  std::vector<std::vector<float>> errors_;
  Beats beats_;
};

}  // namespace

Bytes encode(const std::int32_t* block, int channels, std::int64_t samples, Effort effort) {
  const bool fast = effort == Effort::kFast;
  const auto kin =
      choose_references(choose_kernels(), block, channels, samples, fast ? kMaxBlockReferences : kMaxReferences);
  const Beats beats = fast ? Beats{} : find_beats(block, channels, samples);
  Chunk chunk(block, channels, samples);
  Bytes out;
  for (int channel = 0; channel < channels; ++channel) {
    const Bytes stream = chunk.write_channel(channel, kin[channel], beats, effort);
    if (channel + 1 < channels) {
      std::size_t size = stream.size();
      for (; size > 0x7F; size >>= 7) out.push_back(static_cast<std::uint8_t>(size | 0x80));
      out.push_back(static_cast<std::uint8_t>(size));
    }
    out.insert(out.end(), stream.begin(), stream.end());
  }
  return out;
}

void decode(ByteView stream, std::int32_t* block, int channels, std::int64_t samples) {
  Chunk chunk(block, channels, samples);
  std::size_t at = 0;
  for (int channel = 0; channel < channels; ++channel) {
    std::uint64_t size = 0;
    for (int shift = 0; channel + 1 < channels; shift += 7) {
      require(at < stream.size && shift < 35, "a predict stream ends within a length");
      size |= std::uint64_t{stream.data[at] & 0x7Fu} << shift;
      if (stream.data[at++] < 0x80) break;
    }
    if (channel + 1 == channels) size = stream.size - at;
    require(size <= stream.size - at, "a predict stream ends within a channel");
    chunk.read_channel({stream.data + at, static_cast<std::size_t>(size)}, channel, block + channel * samples);
    at += static_cast<std::size_t>(size);
  }
}

}  // namespace sigfold::predict
