#include "predict/chunk.hpp"

#include <algorithm>
#include <optional>

#include "predict/beat_finder.hpp"
#include "predict/guide.hpp"
#include "predict/kinship.hpp"
#include "predict/runs.hpp"
#include "predict/sequence.hpp"

namespace sigfold::predict {
namespace {

enum class Form { kSamples, kRuns, kGuided };
enum class BeatUse { kNone, kLast, kNew };

// What a channel of samples draws on.
struct Sources {
  std::vector<int> kin;
  BeatUse use = BeatUse::kNone;
  Beats beats;  // If they are new.
};

// What one channel hands on to the next.
struct Legacy {
  Beats beats;
  Plan plan;
};

// The channels of a chunk, in order, each in a stream of its own.
class Chunk {
 public:
  Chunk(const std::int32_t* block, int channels, std::int64_t samples)
      : block_(block), samples_(samples), errors_(channels) {}

  Bytes write_channel(int channel, const std::vector<int>& kin, Effort effort) {
    const std::int32_t* values = block_ + channel * samples_;
    std::optional<Attempt> best;
    const auto consider = [&](Attempt attempt) {
      if (!best || attempt.bytes.size() < best->bytes.size()) best = std::move(attempt);
    };
    const auto bits = [&] { return 8 * static_cast<std::int64_t>(best->bytes.size()); };

    for (const Runs& runs : promising_runs(values, samples_, effort == Effort::kBest)) consider(as_runs(runs, effort));
    const bool fast = effort == Effort::kFast;
    if (!best || bits() > samples_ / (fast ? 32 : 128)) {
      const bool derived = !fast && is_derived(kernels_, block_, samples_, channel, kin);
      const Sources bare{kin, {}, {}}, sources = fast || derived ? bare : with_beats(values, kin);
      const Model model = fast ? Model::kBlocks : Model::kAdaptive;
      const Outlay most = effort == Effort::kBest ? Outlay::kBest : Outlay::kNormal;
      consider(as_samples(values, channel, sources, model, derived ? Outlay::kDerived : Outlay::kNormal));
      if (effort == Effort::kBest) {
        consider(as_samples(values, channel, sources, model, most));
        if (sources.use != BeatUse::kNone) consider(as_samples(values, channel, bare, model, most));
      }
      const std::vector<std::int32_t> guide = find_guide(kernels_, values, samples_);
      if (!guide.empty()) consider(as_samples(values, channel, sources, model, most, guide.data()));
    }
    const auto [low, high] = std::minmax_element(values, values + samples_);
    if (bits() > samples_ * (bit_length(std::int64_t{*high} - *low) - 1)) {
      consider(as_samples(values, channel, {}, Model::kUniform, Outlay::kLeast));
    }
    legacy_ = std::move(best->legacy);
    errors_[channel] = std::move(best->errors);
    return std::move(best->bytes);
  }

  void read_channel(ByteView stream, int channel, std::int32_t* values) {
    Source source(stream);
    const auto form = static_cast<Form>(source.below(0, 3));
    Plan plan;
    if (form != Form::kRuns) {
      std::vector<std::int32_t> guide(form == Form::kGuided ? samples_ : 0);
      std::int32_t* first = guide.empty() ? values : guide.data();
      errors_[channel] = read_sequence(source, code_sources(source, channel, {}, legacy_), first, samples_);
      if (!guide.empty()) read_sequence(source, {kernels_, {{first, nullptr}}, nullptr, plan}, values, samples_);
      return;
    }
    Runs runs;
    code_shape(source, runs);
    for (auto* sequence : {&runs.values, &runs.lengths}) {
      const auto count = static_cast<std::int64_t>(sequence->size());
      if (count) read_sequence(source, {kernels_, {}, nullptr, plan}, sequence->data(), count);
    }
    expand_runs(runs, values, samples_);
  }

 private:
  struct Attempt {
    Bytes bytes;
    Legacy legacy;
    Errors errors;
  };

  Sources with_beats(const std::int32_t* values, const std::vector<int>& kin) const {
    const double inherited = likeness(legacy_.beats, values, samples_);
    if (inherited < 0.5) {
      Beats own = find_beats(values, samples_);
      if (likeness(own, values, samples_) > inherited + 0.3) return {kin, BeatUse::kNew, std::move(own)};
    }
    return {kin, inherited > 0.2 ? BeatUse::kLast : BeatUse::kNone, {}};
  }

  Attempt as_samples(const std::int32_t* values, int channel, const Sources& sources, Model model, Outlay outlay,
                     const std::int32_t* guide = nullptr) const {
    Attempt attempt{{}, legacy_, {}};
    Sink sink;
    sink.below(static_cast<std::uint32_t>(guide ? Form::kGuided : Form::kSamples), 3);
    const Setting setting = code_sources(sink, channel, sources, attempt.legacy);
    attempt.errors = write_sequence(sink, setting, model, outlay, guide ? guide : values, samples_);
    Plan plan;
    if (guide)
      write_sequence(sink, {kernels_, {{guide, nullptr}}, nullptr, plan, true}, model, outlay, values, samples_);
    attempt.bytes = sink.coder.finish();
    return attempt;
  }

  Attempt as_runs(Runs runs, Effort effort) const {
    Sink sink;
    sink.below(static_cast<std::uint32_t>(Form::kRuns), 3);
    code_shape(sink, runs);
    // Even `fast` has time for the better model where runs are few.
    const bool hurry = effort == Effort::kFast && static_cast<std::int64_t>(runs.values.size()) * 32 > samples_;
    const Outlay outlay = effort == Effort::kFast ? Outlay::kLeast : Outlay::kNormal;
    Plan plan;
    for (const auto* sequence : {&runs.values, &runs.lengths}) {
      if (sequence->empty()) continue;
      write_sequence(sink, {kernels_, {}, nullptr, plan}, hurry ? Model::kBlocks : Model::kAdaptive, outlay,
                     sequence->data(), static_cast<std::int64_t>(sequence->size()));
    }
    return {sink.coder.finish(), legacy_, {}};
  }

  template <typename Port>
  void code_shape(Port& port, Runs& runs) const {
    AdaptiveInteger counts;
    runs.lag = code_count(port, counts, runs.lag, samples_);
    runs.lengths.resize(code_count(port, counts, static_cast<std::int64_t>(runs.lengths.size()), samples_ - 1, 4));
    runs.values.resize(runs.lengths.size() + 1);
  }

  template <typename Port>
  Setting code_sources(Port& port, int channel, Sources sources, Legacy& legacy) const {
    Setting setting{kernels_, {}, nullptr, legacy.plan};
    sources.kin.resize(
        port.below(static_cast<std::uint32_t>(sources.kin.size()), std::min(channel, kMaxReferences) + 1));
    for (const int wanted : sources.kin) {
      const std::uint32_t other = port.below(wanted, channel);
      const Errors& errors = errors_[other];
      setting.references.push_back({block_ + other * samples_, errors.empty() ? nullptr : errors.data()});
    }
    const auto use = static_cast<BeatUse>(port.below(static_cast<std::uint32_t>(sources.use), 3));
    if (use == BeatUse::kNew) code_beats(port, legacy.beats = std::move(sources.beats), samples_);
    if (use != BeatUse::kNone) setting.beats = &legacy.beats;
    return setting;
  }

  const Kernels& kernels_ = choose_kernels();
  const std::int32_t* block_;
  std::int64_t samples_;
  std::vector<Errors> errors_;
  Legacy legacy_;
};

}  // namespace

Bytes encode(const std::int32_t* block, int channels, std::int64_t samples, Effort effort) {
  const auto kin = choose_references(choose_kernels(), block, channels, samples, effort);
  Chunk chunk(block, channels, samples);
  Bytes out;
  for (int channel = 0; channel < channels; ++channel) {
    const Bytes stream = chunk.write_channel(channel, kin[channel], effort);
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
