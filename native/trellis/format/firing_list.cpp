#include "trellis/format/firing_list.hpp"

#include "trellis/format/beat_list.hpp"
#include "trellis/format/series.hpp"

namespace sigfold::trellis {
namespace {

constexpr std::int64_t kLargestTimeStep = 1 << 12;
constexpr std::int64_t kMostFiringSamples = 1 << 22;  // So that no tick passes kLargestValue.

void require_fit(bool condition) { require(condition, "the list of firings does not fit its signal"); }

// A unit fires at a steady pace for a while, but some firings are missed, and some templates serve many units. So an
// interval is expected to be close to one of the last few, or roughly their size, in shares that are learned.
class IntervalModel {
 public:
  explicit IntervalModel(double mean) : mean_(mean) {}

  template <typename Port>
  std::int64_t code(Port& port, std::int64_t interval) {
    const auto beyond = [this](std::int64_t m) { return share_ * close(m) + (1 - share_) * rough(m); };
    const std::int64_t less_one = code_by_tail(port, interval - 1, static_cast<std::int64_t>(mean_), beyond);
    if (seen_) {
      const double near = share_ * (close(less_one) - close(less_one + 1));
      const double far = (1 - share_) * (rough(less_one) - rough(less_one + 1));
      const double blame = near > 0 && far > 0 ? near / (near + far) : 0;
      share_ += (blame - share_) / std::min(seen_ + 3, 24);
      share_ = std::clamp(share_, 0.02, 0.98);
    }
    recent_[seen_++ % kRecent] = static_cast<double>(less_one + 1);
    return less_one + 1;
  }

 private:
  static constexpr int kRecent = 16;

  // The chance that an interval is above `m`, as a mean of log-logistic tails around the recent intervals.
  double tail(std::int64_t m, int squarings, double sum, int count) const {
    for (int i = 0; i < std::min(seen_, kRecent); ++i, ++count) {
      double power = static_cast<double>(m) / recent_[i];
      for (int turn = 0; turn < squarings; ++turn) power *= power;
      sum += 1 / (1 + power);
    }
    return sum / count;
  }
  double rough(std::int64_t m) const { return tail(m, 1, 2 / (1 + static_cast<double>(m) / mean_), 2); }
  double close(std::int64_t m) const { return seen_ ? tail(m, 4, 0, 0) : rough(m); }

  double mean_, share_ = 0.4;
  double recent_[kRecent] = {};
  int seen_ = 0;
};

// A number from `low` to `high` that is likely to be near `last`, which it then replaces.
template <typename Port>
void code_following(Port& port, std::int64_t& value, std::int64_t& last, double spread, std::int64_t low,
                    std::int64_t high) {
  value = Series(static_cast<double>(last), spread).code(port, value);
  require_fit(value >= low && value <= high);
  last = value;
}

template <typename Port>
void code_firing_list(Port& port, FiringList& list, std::int64_t samples) {
  require_fit(samples <= kMostFiringSamples);
  list.resolution = std::int64_t{1} << port.raw(bit_length(list.resolution) - 1, 2);
  list.trains.resize(1 + port.raw(list.trains.size() - 1, 8));
  std::int64_t length = 32, unit = 60, time_step = 8, weight = 8, firings = samples / 400, work = 0;
  for (FiringTrain& train : list.trains) {
    code_following(port, train.length, length, static_cast<double>(length) / 3 + 1, 1, kLongestTemplate);
    code_following(port, train.unit, unit, 5, 0, kLargestUnit);
    code_following(port, train.time_step, time_step, static_cast<double>(time_step) / 2 + 1, 1, kLargestTimeStep);
    auto count = static_cast<std::int64_t>(train.ends.size());
    code_following(port, count, firings, static_cast<double>(firings) / 4 + 1, 1, samples);
    work += (length + 16) * count;
    require_fit(work <= 64 * samples);
    train.ends.resize(count);
    train.weights.resize(count);

    const std::int64_t last_tick = (samples + length) * kTicks;
    const double mean = static_cast<double>(last_tick) / static_cast<double>(count);
    train.ends[0] = code_magnitude(port, train.ends[0], mean);
    IntervalModel intervals(mean / static_cast<double>(time_step));
    for (std::int64_t i = 0; i < count; ++i) {
      if (i)
        train.ends[i] =
            train.ends[i - 1] + time_step * intervals.code(port, (train.ends[i] - train.ends[i - 1]) / time_step);
      require_fit(train.ends[i] <= last_tick);
    }
    code_following(port, train.weights[0], weight, static_cast<double>(weight) / 2 + 1, 1, kLargestWeight - 1);
    Series weights(static_cast<double>(weight), static_cast<double>(weight) / 8);
    for (std::int64_t i = 1; i < count; ++i) {
      train.weights[i] = weights.code(port, train.weights[i]);
      require_fit(std::abs(train.weights[i]) < kLargestWeight);
    }
  }
  require_fit(list.template_values() <= static_cast<std::size_t>(4 * samples));
}

}  // namespace

std::size_t FiringList::template_values() const {
  std::size_t total = 0;
  for (const FiringTrain& train : trains) total += train.length * resolution;
  return total;
}

Bytes encode_firing_list(FiringList list, std::size_t samples) {
  require_fit(!list.trains.empty() && list.trains.size() <= kMostUnits);
  RangeEncoder out;
  WritePort port{out};
  code_firing_list(port, list, static_cast<std::int64_t>(samples));
  return out.finish();
}

FiringList decode_firing_list(ByteView stream, std::size_t samples) {
  RangeDecoder in(stream);
  ReadPort port{in};
  FiringList list;
  code_firing_list(port, list, static_cast<std::int64_t>(samples));
  return list;
}

void Interpolator::add(int phase, float gain, std::int64_t first, std::int64_t end, float* to) const {
  const float t = static_cast<float>(phase * resolution_ % kTicks) / kTicks;
  // These polynomials are exact in single precision.
  const float a = gain * (((2 - t) * t - 1) * t / 2), b = gain * (((3 * t - 5) * t * t + 2) / 2);
  const float c = gain * (((4 - 3 * t) * t + 1) * t / 2), d = gain * ((t - 1) * t * t / 2);
  for (std::int64_t i = first; i < end; ++i) {
    const std::size_t at = i * resolution_ + phase * resolution_ / kTicks;
    SIGFOLD_ASSERT(at + 3 < padded_.size());
    to[i - first] += a * padded_[at] + b * padded_[at + 1] + c * padded_[at + 2] + d * padded_[at + 3];
  }
}

void overlay(const FiringList& list, const std::int32_t* templates, float* signal, std::size_t samples) {
  std::fill_n(signal, samples, 0.f);
  for (const FiringTrain& train : list.trains) {
    const Interpolator shape(templates, train.length, static_cast<int>(list.resolution));
    for (std::size_t i = 0; i < train.ends.size(); ++i) {
      const std::int64_t tick = train.ends[i] - train.length * kTicks, start = first_sample(tick);
      const std::int64_t first = std::max<std::int64_t>(-start, 0);
      const std::int64_t end = std::min(train.length, static_cast<std::int64_t>(samples) - start);
      if (first >= end) continue;
      shape.add(phase_of(tick), gain_of(train.unit, train.weights[i]), first, end, signal + start + first);
    }
    templates += train.length * list.resolution;
  }
  for (std::size_t i = 0; i < samples; ++i) signal[i] = std::clamp(signal[i], -0x1p24f, 0x1p24f);
}

}  // namespace sigfold::trellis
