#include "predict2/encoder/search.hpp"

#include <utility>

#include "predict/encoder/histogram.hpp"
#include "predict2/encoder/scale_fit.hpp"

namespace sigfold::predict2 {
namespace {

// A stage must save this share of the size, to be worth its time in the decoder.
constexpr double kLeastGain = 0.005;

std::int64_t probe_length(std::int64_t samples) { return std::max<std::int64_t>(8192, samples / 16); }

BankSettings quick_bank(const Task& task) {
  const int order = task.quick_references.size() <= 1 ? 20 : 12;
  return {order,        /*segment=*/131072, /*samples_per_filter=*/5120, /*most_filters=*/4, /*octaves_per_filter=*/1.5,
          /*rows=*/1000};
}

BankSettings thorough_bank(const Regression& regression) {
  const int order = regression.samples < 8000 ? 20 : regression.other_weights() > 16 ? 28 : kMaxOrder;
  const int weights = order + regression.other_weights();
  const int rows = (regression.samples < 50000 ? 40 : 24) * weights;
  return {order, /*segment=*/131072, /*samples_per_filter=*/100 * weights, /*most_filters=*/3, /*octaves_per_filter=*/1,
          rows};
}

std::vector<Reference> with_taps(std::vector<Reference> references, std::size_t most, std::size_t close, Taps near,
                                 Taps far) {
  references.resize(std::min(references.size(), most));
  for (std::size_t i = 0; i < references.size(); ++i) references[i].taps = i < close ? near : far;
  return references;
}

std::vector<Reference> quick_references(const Task& task) {
  return with_taps(task.quick_references, /*most=*/4, /*close=*/0, {}, {3, 0});
}

// The bits of an alphabet, of filters and of all else that a sequence stores.
double side_bits(const Trial& trial) {
  RangeEncoder encoder;
  WritePort port{encoder};
  Sequence sequence = trial.sequence();
  const std::size_t guides = sequence.model.taps.size() - sequence.references.size() - sequence.has_beats;
  std::make_unique<SideInformation>()->code_sequence(port, sequence, trial.mapped()->samples, 256, guides);
  return 8.0 * static_cast<double>(encoder.finish().size());
}

// Whether a part of a long sequence shows that few codes are missing, which saves counting them all.
bool is_dense(const Task& task) {
  constexpr std::int64_t kPart = 8192;
  if (task.samples < 4 * kPart) return false;
  std::vector<std::uint16_t> part(kPart);
  std::vector<std::uint8_t> seen(1 << 16);
  const std::int64_t stride = task.samples / kPart;
  for (std::int64_t i = 0; i < kPart; ++i) {
    const std::int32_t value = task.values[i * stride];
    if (value != static_cast<std::int16_t>(value)) return false;
    seen[part[i] = static_cast<std::uint16_t>(value)] = 1;
  }
  int flanked = 0;
  for (const int code : part) flanked += seen[(code + 1) & 0xFFFF] & seen[(code - 1) & 0xFFFF];
  return flanked > kPart * 9 / 10;
}

// Widths that are worth a table show in a part of a long sequence too.
bool may_have_widths(const Task& task, Alphabet alphabet) {
  constexpr std::int64_t kStretches = 16, kLength = 1024;
  if (task.samples < 2 * kStretches * kLength) return true;
  std::vector<std::int32_t> part;
  for (std::int64_t i = 0; i < kStretches; ++i) {
    const std::int32_t* first = task.values + i * task.samples / kStretches;
    part.insert(part.end(), first, first + kLength);
  }
  if (alphabet.size() > 16 * kStretches * kLength) return true;
  predict::find_widths(alphabet, predict::to_symbols(alphabet, part.data(), kStretches * kLength));
  return !alphabet.periodic.empty();
}

// The outer cells reach to infinity, which suits a signal that rests on a limit, or has only a few codes.
bool is_clipped(const Task& task, const Alphabet& alphabet) {
  const auto low = static_cast<std::int32_t>(alphabet.low), high = static_cast<std::int32_t>(alphabet.high);
  std::int32_t count = 0;
  for (std::int64_t t = 0; t < task.samples; ++t) count += (task.values[t] == low) + (task.values[t] == high);
  return count > task.samples / 100 + 8;
}

// Codes of uneven width, uneven gaps between them, or clipping, if there are any and they pay.
std::optional<Trial> with_cells(const Task& task, const Trial& quick, const IntervalBuffer& buffer) {
  if (task.guided) return {};
  Alphabet alphabet = quick.mapped()->alphabet;
  if (alphabet.used.empty()) alphabet = predict::full_alphabet(task.values, task.samples);
  if (!Cells::can_hold(alphabet)) return {};
  const std::int64_t probe = probe_length(task.samples);
  if (may_have_widths(task, alphabet)) {
    predict::find_widths(alphabet, predict::to_symbols(alphabet, task.values, task.samples));
  }
  if (alphabet.used.empty() && alphabet.periodic.empty() && !is_clipped(task, alphabet)) return {};
  std::optional<Trial> trial;
  try {
    trial.emplace(std::make_shared<Mapped>(task.values, task.samples, Mapping::kCells, alphabet),
                  quick_references(task), nullptr, Taps{}, buffer);
  } catch (const CorruptStream&) {
    return {};  // The widths do not fit the format's axis.
  }
  trial->design(quick_bank(task), nullptr);
  fit_scale(trial->model(), trial->observe(1536, 512), /*least_gain=*/0.03);
  const double before = quick.estimate(probe) + side_bits(quick);
  if (trial->estimate(probe) + side_bits(*trial) > (1 - 2 * kLeastGain) * before) return {};
  return trial;
}

// Gives the model an adaptive filter, if that pays.
void choose_lms(Trial& trial, std::int64_t probe) {
  Model& model = trial.model();
  const double bare = trial.estimate(probe);
  double least = bare * (1 - kLeastGain);
  const auto improves = [&](int length, int rate) {
    const int old_length = std::exchange(model.lms_length, length), old_rate = std::exchange(model.lms_rate, rate);
    const double bits = trial.estimate(probe);
    if (bits < least) {
      least = bits;
      return true;
    }
    model.lms_length = old_length;
    model.lms_rate = old_rate;
    return false;
  };
  // Where it gains much, the signal drifts, and a quicker filter may gain more.
  if (improves(/*length=*/2, /*rate=*/3) && least < 0.97 * bare) improves(2, 2);
}

}  // namespace

Trial quick_trial(const Task& task, const IntervalBuffer& buffer) {
  Alphabet alphabet = task.guided || is_dense(task) ? Alphabet{} : predict::find_alphabet(task.values, task.samples);
  const Mapping mapping = alphabet.used.empty() ? Mapping::kValues : Mapping::kRanks;
  Trial trial(std::make_shared<Mapped>(task.values, task.samples, mapping, std::move(alphabet)), quick_references(task),
              nullptr, {}, buffer);
  trial.design(quick_bank(task), nullptr);
  fit_scale(trial.model(), trial.observe(1536, 512), /*least_gain=*/0.03);
  return trial;
}

Trial thorough_trial(const Task& task, const Trial& quick, const IntervalBuffer& buffer) {
  const std::optional<Trial> uneven = with_cells(task, quick, buffer);
  const Trial& earlier = uneven ? *uneven : quick;
  const bool brief = task.samples < 8000;
  const auto references = with_taps(task.references, /*most=*/8, /*close=*/4, {brief ? 3 : 5, 1}, {2, 0});
  const auto designed = [&](const Beats* beats) {
    Trial trial(earlier.mapped(), references, beats, {brief ? 5 : 10, 2}, buffer);
    trial.design(thorough_bank(trial.regression()), &earlier);
    return trial;
  };
  Trial trial = designed(task.beats);
  if (task.beats) {
    Trial bare = designed(nullptr);
    const auto bits = [&](const Trial& each) { return each.estimate(task.samples) + side_bits(each); };
    if (bits(trial) > (1 - kLeastGain) * bits(bare)) trial = std::move(bare);
  }
  trial.model().scale_weights = earlier.sequence().model.scale_weights;
  refine_filters(trial.model(), trial.regression(), thorough_bank(trial.regression()));
  const std::int64_t probe = probe_length(task.samples);
  choose_lms(trial, probe);
  fit_scale(trial.model(), trial.observe(probe, 2500), /*least_gain=*/-1);
  return trial;
}

Trial uniform_trial(const Task& task, const IntervalBuffer& buffer) {
  const Alphabet alphabet = predict::full_alphabet(task.values, task.samples);
  return {std::make_shared<Mapped>(task.values, task.samples, Mapping::kUniform, alphabet), {}, nullptr, {}, buffer};
}

}  // namespace sigfold::predict2
