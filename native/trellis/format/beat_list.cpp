#include "trellis/format/beat_list.hpp"

#include <array>

#include "trellis/format/series.hpp"

namespace sigfold::trellis {
namespace {

void require_fit(bool condition) { require(condition, "the list of beats does not fit its signal"); }

template <typename Port>
void code_number(Port& port, std::int64_t& value, double spread, std::int64_t low, std::int64_t high) {
  value = low + code_magnitude(port, value - low, spread);
  require_fit(value <= high);
}

template <typename Port, typename Item>
void code_size(Port& port, std::vector<Item>& items, double spread, std::int64_t limit) {
  auto size = static_cast<std::int64_t>(items.size());
  code_number(port, size, spread, 1, limit);
  items.resize(size);
}

// In unary, each decision counted by the class of the beat before.
class ClassModel {
 public:
  template <typename Port>
  std::int64_t code(Port& port, std::int64_t label, std::int64_t previous, std::size_t classes) {
    std::size_t found = 0;
    for (; found + 1 < classes; ++found) {
      auto& counts = counts_[previous][found];
      const std::uint32_t zero = (counts[0] * 2 + 1) * 32768 / (counts[0] + counts[1] + 1);
      const bool further = port.bit(label > static_cast<std::int64_t>(found), zero);
      if (++counts[further] == 256) counts = {counts[0] / 2, counts[1] / 2};
      if (!further) break;
    }
    return static_cast<std::int64_t>(found);
  }

 private:
  std::array<std::uint32_t, 2> counts_[kMostClasses][kMostClasses] = {};
};

template <typename Port>
void code_beat_list(Port& port, BeatList& list, std::int64_t samples) {
  code_size(port, list.positions, static_cast<double>(samples) / 300 + 1, (samples + 7) / 8);
  list.classes.resize(list.positions.size());
  code_size(port, list.templates, 1, kMostClasses);
  const double period = static_cast<double>(samples) / static_cast<double>(list.positions.size());

  // Intervals into and out of the commonest class differ: an ectopic beat comes early, and a pause follows it.
  ClassModel classes;
  std::vector<Series> intervals(4, Series(period, period / 16));
  std::array<std::size_t, kMostClasses> counts{};
  code_number(port, list.positions[0], period, 0, samples - 1);
  for (std::size_t beat = 0; beat < list.positions.size(); ++beat) {
    const std::int64_t previous = beat ? list.classes[beat - 1] : 0;
    const std::int64_t label = classes.code(port, list.classes[beat], previous, list.templates.size());
    list.classes[beat] = label;
    ++counts[label];
    if (beat == 0) continue;
    const std::int64_t last = list.positions[beat - 1];
    list.positions[beat] = last + intervals[2 * (previous > 0) + (label > 0)].code(port, list.positions[beat] - last);
    require_fit(list.positions[beat] > last && list.positions[beat] < samples);
  }

  Template like[2] = {{static_cast<std::int64_t>(period / 3), static_cast<std::int64_t>(period), 76, {}},
                      {static_cast<std::int64_t>(period / 8), static_cast<std::int64_t>(period / 4), 60, {}}};
  std::int64_t work = 0;
  for (std::size_t label = 0; label < list.templates.size(); ++label) {
    code_size(port, list.templates[label], 2, kMostTemplates);
    for (Template& each : list.templates[label]) {
      const bool weighted = &each != &list.templates[label][0];
      Template& last = like[weighted];
      if (port.bit(each.before != last.before || each.length != last.length, 32768)) {
        last.before = Series(static_cast<double>(last.before), period / 16).code(port, each.before);
        last.length = Series(static_cast<double>(last.length), period / 16).code(port, each.length);
      }
      last.unit = Series(static_cast<double>(last.unit), 5).code(port, each.unit);
      require_fit(last.length > 0 && last.length <= samples && last.unit >= 0 && last.unit <= kLargestUnit);
      work += last.length * static_cast<std::int64_t>(counts[label] + 1);
      require_fit(work <= 64 * samples);
      each = {last.before, last.length, last.unit, std::move(each.weights)};
      each.weights.resize(weighted ? counts[label] : 0);
      Series weights(0, 2);
      for (std::int64_t& weight : each.weights) {
        weight = weights.code(port, weight);
        require_fit(std::abs(weight) < kLargestWeight);
      }
    }
  }
  require_fit(list.template_samples() <= static_cast<std::size_t>(samples));
}

}  // namespace

std::size_t BeatList::template_samples() const {
  std::size_t total = 0;
  for (const auto& of_class : templates) {
    for (const Template& each : of_class) total += each.length;
  }
  return total;
}

Bytes encode_beat_list(BeatList list, std::size_t samples) {
  require_fit(samples <= kLargestValue);
  RangeEncoder out;
  WritePort port{out};
  code_beat_list(port, list, static_cast<std::int64_t>(samples));
  return out.finish();
}

BeatList decode_beat_list(ByteView stream, std::size_t samples) {
  require_fit(samples <= kLargestValue);
  RangeDecoder in(stream);
  ReadPort port{in};
  BeatList list;
  code_beat_list(port, list, static_cast<std::int64_t>(samples));
  return list;
}

void overlay(const BeatList& list, const std::int32_t* templates, float* signal, std::size_t samples) {
  std::fill_n(signal, samples, 0.f);
  for (std::size_t label = 0; label < list.templates.size(); ++label) {
    for (const Template& each : list.templates[label]) {
      const std::vector<float> values(templates, templates + each.length);
      std::size_t member = 0;
      for (std::size_t beat = 0; beat < list.positions.size(); ++beat) {
        if (list.classes[beat] != static_cast<std::int64_t>(label)) continue;
        const std::int64_t weight = each.weights.empty() ? 1 : each.weights[member++];
        const float gain = gain_of(each.unit, weight);
        const std::int64_t start = list.positions[beat] - each.before;
        const std::int64_t end = weight ? std::min(each.length, static_cast<std::int64_t>(samples) - start) : 0;
        for (std::int64_t i = std::max<std::int64_t>(-start, 0); i < end; ++i) signal[start + i] += gain * values[i];
      }
      templates += each.length;
    }
  }
  for (std::size_t i = 0; i < samples; ++i) signal[i] = std::clamp(signal[i], -0x1p24f, 0x1p24f);
}

}  // namespace sigfold::trellis
