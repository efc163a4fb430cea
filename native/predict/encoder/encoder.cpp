#include "predict/encoder/encoder.hpp"

#include <algorithm>
#include <optional>

#include "predict/encoder/beat_finder.hpp"
#include "predict/encoder/block_design.hpp"
#include "predict/encoder/guide.hpp"
#include "predict/encoder/histogram.hpp"
#include "predict/encoder/planner.hpp"
#include "predict/encoder/references.hpp"
#include "predict/encoder/run_finder.hpp"
#include "predict/format/chunk.hpp"

namespace sigfold::predict {
namespace {

// The histogram of `guided` samples is a comb, whose gaps and widths would only bend the axis.
Errors write_sequence(WritePort& port, const Setting& setting, Model model, Preset preset, const std::int32_t* values,
                      std::int64_t count, bool guided = false) {
  Alphabet codes = guided ? full_alphabet(values, count) : find_alphabet(values, count);
  Symbols symbols = to_symbols(codes, values, count);
  const auto design = [&](std::int64_t first, std::int64_t last) {
    return design_block(setting.kernels, setting.references, symbols, first, last);
  };
  SequenceChoices choices{model, {}, design};
  if (model == Model::kAdaptive) {
    if (!guided) find_widths(codes, symbols);
    choices.plan = choose_plan(setting.kernels, preset, symbols, setting.references, setting.beats);
  }
  return code_sequence(port, setting, choices, codes, symbols);
}

// Alphabet each channel in the forms that look promising, and keeps the smallest.
class ChunkEncoder {
 public:
  ChunkEncoder(const std::int32_t* block, int channels, std::int64_t samples)
      : chunk_{block, samples, std::vector<Errors>(channels)}, samples_(samples) {}

  Bytes write_channel(int channel, const std::vector<int>& references, Effort effort) {
    const std::int32_t* values = chunk_.block + channel * samples_;
    std::optional<Attempt> best;
    const auto consider = [&](Attempt attempt) {
      if (!best || attempt.bytes.size() < best->bytes.size()) best = std::move(attempt);
    };
    const auto bits = [&] { return 8 * static_cast<std::int64_t>(best->bytes.size()); };

    for (const Runs& runs : promising_runs(values, samples_, effort == Effort::kBest)) consider(as_runs(runs, effort));
    const bool fast = effort == Effort::kFast;
    if (!best || bits() > samples_ / (fast ? 32 : 128)) {
      const bool derived = !fast && is_derived(chunk_.kernels, chunk_.block, samples_, channel, references);
      const Sources bare{references, {}, {}}, sources = fast || derived ? bare : with_beats(values, references);
      const Model model = fast ? Model::kBlocks : Model::kAdaptive;
      const Preset most = effort == Effort::kBest ? Preset::kBest : Preset::kNormal;
      consider(as_samples(values, channel, sources, model, derived ? Preset::kDerived : Preset::kNormal));
      if (effort == Effort::kBest) {
        consider(as_samples(values, channel, sources, model, most));
        if (sources.use != BeatUse::kNone) consider(as_samples(values, channel, bare, model, most));
      }
      const std::vector<std::int32_t> guide = find_guide(chunk_.kernels, values, samples_);
      if (!guide.empty()) consider(as_samples(values, channel, sources, model, most, guide.data()));
    }
    const auto [low, high] = std::minmax_element(values, values + samples_);
    if (bits() > samples_ * (bit_length(std::int64_t{*high} - *low) - 1)) {
      consider(as_samples(values, channel, {}, Model::kUniform, Preset::kLeast));
    }
    chunk_.carried = std::move(best->carried);
    chunk_.errors[channel] = std::move(best->errors);
    return std::move(best->bytes);
  }

 private:
  struct Attempt {
    Bytes bytes;
    CarriedState carried;
    Errors errors;
  };

  Sources with_beats(const std::int32_t* values, const std::vector<int>& references) const {
    const double inherited = beat_correlation(chunk_.carried.beats, values, samples_);
    if (inherited < 0.5) {
      Beats own = find_beats(values, samples_);
      if (beat_correlation(own, values, samples_) > inherited + 0.3) return {references, BeatUse::kNew, std::move(own)};
    }
    return {references, inherited > 0.2 ? BeatUse::kLast : BeatUse::kNone, {}};
  }

  Attempt as_samples(const std::int32_t* values, int channel, const Sources& sources, Model model, Preset preset,
                     const std::int32_t* guide = nullptr) const {
    Attempt attempt{{}, chunk_.carried, {}};
    RangeEncoder encoder;
    WritePort port{encoder};
    port.below(static_cast<std::uint32_t>(guide ? Form::kGuided : Form::kSamples), 3);
    const Setting setting = code_sources(port, chunk_, channel, sources, attempt.carried);
    attempt.errors = write_sequence(port, setting, model, preset, guide ? guide : values, samples_);
    Plan plan;
    if (guide)
      write_sequence(port, {chunk_.kernels, {{guide, nullptr}}, nullptr, plan}, model, preset, values, samples_,
                     /*guided=*/true);
    attempt.bytes = encoder.finish();
    return attempt;
  }

  Attempt as_runs(Runs runs, Effort effort) const {
    RangeEncoder encoder;
    WritePort port{encoder};
    port.below(static_cast<std::uint32_t>(Form::kRuns), 3);
    code_run_counts(port, runs, samples_);
    // Even `fast` has time for the better model where runs are few.
    const bool many_runs = effort == Effort::kFast && static_cast<std::int64_t>(runs.values.size()) * 32 > samples_;
    const Preset preset = effort == Effort::kFast ? Preset::kLeast : Preset::kNormal;
    Plan plan;
    for (const auto* sequence : {&runs.values, &runs.lengths}) {
      if (sequence->empty()) continue;
      write_sequence(port, {chunk_.kernels, {}, nullptr, plan}, many_runs ? Model::kBlocks : Model::kAdaptive, preset,
                     sequence->data(), static_cast<std::int64_t>(sequence->size()));
    }
    return {encoder.finish(), chunk_.carried, {}};
  }

  Chunk chunk_;
  std::int64_t samples_;
};

}  // namespace

Bytes encode(const std::int32_t* block, int channels, std::int64_t samples, Effort effort) {
  const auto references = choose_references(choose_kernels(), block, channels, samples, effort);
  ChunkEncoder chunk(block, channels, samples);
  Bytes out;
  for (int channel = 0; channel < channels; ++channel) {
    const Bytes stream = chunk.write_channel(channel, references[channel], effort);
    if (channel + 1 < channels) {
      std::size_t size = stream.size();
      for (; size > 0x7F; size >>= 7) out.push_back(static_cast<std::uint8_t>(size | 0x80));
      out.push_back(static_cast<std::uint8_t>(size));
    }
    out.insert(out.end(), stream.begin(), stream.end());
  }
  return out;
}

}  // namespace sigfold::predict
