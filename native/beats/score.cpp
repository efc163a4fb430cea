#include "beats/score.hpp"

#include <array>
#include <optional>

#include "beats/series.hpp"

namespace sigfold::beats {
namespace {

constexpr std::int64_t kLargestUnit = 4 * kUnitBits;
constexpr std::int64_t kLargestWeight = 1 << 12;

void require(bool condition) {
  if (!condition) throw CorruptStream("the list of beats does not fit its signal");
}

template <typename Bits>
void code_number(Bits& bits, std::int64_t& value, double spread, std::int64_t low, std::int64_t high) {
  value = low + code_magnitude(bits, value - low, spread);
  require(value <= high);
}

template <typename Bits, typename Item>
void code_size(Bits& bits, std::vector<Item>& items, double spread, std::int64_t limit) {
  auto size = static_cast<std::int64_t>(items.size());
  code_number(bits, size, spread, 1, limit);
  items.resize(size);
}

// In unary, each decision counted by the kind of the beat before.
class KindModel {
 public:
  template <typename Bits>
  std::int64_t code(Bits& bits, std::int64_t kind, std::int64_t previous, std::size_t kinds) {
    std::size_t found = 0;
    for (; found + 1 < kinds; ++found) {
      auto& counts = counts_[previous][found];
      const std::uint32_t zero = (counts[0] * 2 + 1) * 32768 / (counts[0] + counts[1] + 1);
      const bool further = bits.bit(kind > static_cast<std::int64_t>(found), zero);
      if (++counts[further] == 256) counts = {counts[0] / 2, counts[1] / 2};
      if (!further) break;
    }
    return static_cast<std::int64_t>(found);
  }

 private:
  std::array<std::uint32_t, 2> counts_[kMostKinds][kMostKinds] = {};
};

template <typename Bits>
void code_score(Bits& bits, Score& score, std::int64_t samples) {
  code_size(bits, score.positions, static_cast<double>(samples) / 300 + 1, (samples + 7) / 8);
  score.kinds.resize(score.positions.size());
  code_size(bits, score.shapes, 1, kMostKinds);
  const double period = static_cast<double>(samples) / static_cast<double>(score.positions.size());

  // Intervals into and out of the commonest kind differ: an ectopic beat comes early, and a pause follows it.
  KindModel kinds;
  std::vector<Series> intervals(4, Series(period, period / 16));
  std::array<std::size_t, kMostKinds> counts{};
  code_number(bits, score.positions[0], period, 0, samples - 1);
  for (std::size_t beat = 0; beat < score.positions.size(); ++beat) {
    const std::int64_t previous = beat ? score.kinds[beat - 1] : 0;
    const std::int64_t kind = score.kinds[beat] = kinds.code(bits, score.kinds[beat], previous, score.shapes.size());
    ++counts[kind];
    if (beat == 0) continue;
    const std::int64_t last = score.positions[beat - 1];
    score.positions[beat] = last + intervals[2 * (previous > 0) + (kind > 0)].code(bits, score.positions[beat] - last);
    require(score.positions[beat] > last && score.positions[beat] < samples);
  }

  Shape like[2] = {{static_cast<std::int64_t>(period / 3), static_cast<std::int64_t>(period), 76, {}},
                   {static_cast<std::int64_t>(period / 8), static_cast<std::int64_t>(period / 4), 60, {}}};
  std::int64_t work = 0;
  for (std::size_t kind = 0; kind < score.shapes.size(); ++kind) {
    code_size(bits, score.shapes[kind], 2, kMostShapes);
    for (Shape& shape : score.shapes[kind]) {
      const bool weighted = &shape != &score.shapes[kind][0];
      Shape& last = like[weighted];
      if (bits.bit(shape.before != last.before || shape.length != last.length, 32768)) {
        last.before = Series(static_cast<double>(last.before), period / 16).code(bits, shape.before);
        last.length = Series(static_cast<double>(last.length), period / 16).code(bits, shape.length);
      }
      last.unit = Series(static_cast<double>(last.unit), 5).code(bits, shape.unit);
      require(last.length > 0 && last.length <= samples && last.unit >= 0 && last.unit <= kLargestUnit);
      work += last.length * static_cast<std::int64_t>(counts[kind] + 1);
      require(work <= 64 * samples);
      shape = {last.before, last.length, last.unit, std::move(shape.weights)};
      shape.weights.resize(weighted ? counts[kind] : 0);
      Series weights(0, 2);
      for (std::int64_t& weight : shape.weights) {
        weight = weights.code(bits, weight);
        require(std::abs(weight) < kLargestWeight);
      }
    }
  }
  require(score.shape_samples() <= static_cast<std::size_t>(samples));
}

}  // namespace

std::size_t Score::shape_samples() const {
  std::size_t total = 0;
  for (const auto& kind : shapes) {
    for (const Shape& shape : kind) total += shape.length;
  }
  return total;
}

Bytes encode_score(Score score, std::size_t samples) {
  require(samples <= kLargestValue);
  BitWriter bits;
  code_score(bits, score, static_cast<std::int64_t>(samples));
  return bits.out.finish();
}

Score decode_score(ByteView stream, std::size_t samples) {
  require(samples <= kLargestValue);
  BitReader bits{RangeDecoder(stream)};
  Score score;
  code_score(bits, score, static_cast<std::int64_t>(samples));
  return score;
}

void overlay(const Score& score, const std::int32_t* shapes, float* signal, std::size_t samples) {
  std::fill_n(signal, samples, 0.f);
  for (std::size_t kind = 0; kind < score.shapes.size(); ++kind) {
    for (const Shape& shape : score.shapes[kind]) {
      const std::int64_t unit = (4 + shape.unit % 4) << shape.unit / 4;
      const std::vector<float> values(shapes, shapes + shape.length);
      std::size_t member = 0;
      for (std::size_t beat = 0; beat < score.positions.size(); ++beat) {
        if (score.kinds[beat] != static_cast<std::int64_t>(kind)) continue;
        const std::int64_t weight = shape.weights.empty() ? 1 : shape.weights[member++];
        const float gain = static_cast<float>(unit * weight) / (1 << kUnitBits);
        const std::int64_t start = score.positions[beat] - shape.before;
        const std::int64_t end = weight ? std::min(shape.length, static_cast<std::int64_t>(samples) - start) : 0;
        for (std::int64_t i = std::max<std::int64_t>(-start, 0); i < end; ++i) signal[start + i] += gain * values[i];
      }
      shapes += shape.length;
    }
  }
  for (std::size_t i = 0; i < samples; ++i) signal[i] = std::clamp(signal[i], -0x1p24f, 0x1p24f);
}

}  // namespace sigfold::beats
