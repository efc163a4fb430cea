#include "trellis/encoder/units/pursuit.hpp"

#include <numeric>
#include <utility>

#include "base/portable_math.hpp"

namespace sigfold::trellis {
namespace {

constexpr int kShortlist = 4;       // The units that take out most energy have their bits counted.
constexpr float kLeastPeak = 40;    // Four times the power of a peak that might pay for a firing.
constexpr float kGainReach = 5;     // In mean deviations of a unit's gains.
constexpr float kRefinable = 10;    // The bits that refining a firing may well gain.
constexpr float kBitsOfAUnit = 50;  // Beyond those of its waveform.
constexpr float kInherited = 0.3f;  // Of the bits that two units could both save.

}  // namespace

Pursuit::Pursuit(const float* signal, int count, int waveform_length, int values_a_sample)
    : samples(count),
      length(waveform_length),
      resolution(values_a_sample),
      margin(2 * length + 96),
      residual(count + 2 * margin) {
  std::copy_n(signal, count, &residual[margin]);
}

void Pursuit::overlay(const Firing& firing, float sign, float* to, int origin) const {
  const Waveform& waveform = units[firing.unit].waveform;
  const float *const shape = waveform.at_phase(phase_of(firing.tick)), gain = sign * firing.gain;
  to += firing.start() - origin;
  for (int i = waveform.first; i < waveform.end; ++i) to[i] += gain * shape[i];
}

void Pursuit::add(const Firing& firing) {
  overlay(firing, -1, residual.data());
  firings.push_back(firing);
}

std::vector<float> Pursuit::weights() const {
  std::vector<float> result(residual.size());
  vectorised([&] {
    constexpr int kReach = 7;
    for (int i = margin; i < margin + samples; i += kLanes) {
      Floats power = all(0.f);
      for (int tap = 1 - kReach; tap < kReach; ++tap) {
        const Floats values = load<Floats>(&residual[i + tap]);
        power = power + values * values * static_cast<float>(kReach - std::abs(tap));
      }
      const Floats weight = all(1.f) / (power * (1.f / (kReach * kReach)) + 1.f);
      store(weight, &result[i]);
    }
  });
  std::fill(result.begin() + margin + samples, result.end(), 0.f);
  return result;
}

std::vector<int> Pursuit::peaks(int reach) const {
  std::vector<float> power(residual.size());
  for (int i = margin; i < margin + samples; ++i) {
    power[i] = residual[i - 1] * residual[i - 1] + 2 * residual[i] * residual[i] + residual[i + 1] * residual[i + 1];
  }
  std::vector<int> found;
  for (int i = margin; i < margin + samples; ++i) {
    if (power[i] < kLeastPeak || power[i] <= power[i - 1] || power[i] < power[i + 1]) continue;
    if (power[i] >= *std::max_element(&power[i - reach], &power[i + reach + 1])) found.push_back(i);
  }
  std::stable_sort(found.begin(), found.end(), [&](int a, int b) { return power[a] > power[b]; });
  return found;
}

Pursuit::Match Pursuit::match(int anchor, const Firing& present) const {
  Firing best, second;
  vectorised([&] {
    const float* const signal = residual.data();
    Firing shortlist[kShortlist];  // Here, `saving` is the energy that each takes out.
    for (int index = 0; index < static_cast<int>(units.size()); ++index) {
      const Unit& unit = units[index];
      const float reach = kGainReach * unit.gain_spread;
      const Alignment found = align(signal, anchor, unit.waveform, std::max(1 - reach, 0.3f), 1 + reach);
      Firing entry{index, found.tick, found.gain, found.energy};
      if (entry.saving <= std::max(shortlist[kShortlist - 1].saving, 0.f)) continue;
      for (Firing& listed : shortlist) {
        if (entry.saving > listed.saving) std::swap(entry, listed);
      }
    }
    if (present.unit >= 0) best = refined(signal, units[present.unit], present);
    for (const Firing& listed : shortlist) {
      if (listed.unit < 0) break;
      Firing trial = priced(signal, units[listed.unit], listed);
      if (listed.unit == present.unit && std::abs(listed.tick - present.tick) < kTicks / 2) continue;
      if (trial.saving > std::max(best.saving, 0.f) - kRefinable) trial = refined(signal, units[listed.unit], listed);
      if (trial.saving > best.saving) std::swap(trial, best);
      if (trial.saving > second.saving && trial.unit != best.unit) second = trial;
    }
  });
  const auto inside = [this](const Firing& firing) {
    return firing.unit >= 0 && anchor_of(firing) >= margin && anchor_of(firing) < margin + samples;
  };
  return {inside(best) ? best : Firing{}, inside(second) ? second : Firing{}};
}

bool Pursuit::place(int anchor, const Firing& present) {
  const auto [best, second] = match(anchor, present);
  if (best.saving <= 0) return false;
  add(best);
  worth_[best.unit] += best.saving - std::max(second.saving, 0.f);
  if (second.saving > 0) covered_[best.unit * units.size() + second.unit] += second.saving;
  return true;
}

void Pursuit::search() {
  worth_.assign(units.size(), 0);
  covered_.assign(units.size() * units.size(), 0);
  std::vector<Firing> earlier = std::exchange(firings, {});
  std::stable_sort(earlier.begin(), earlier.end(), [](const Firing& a, const Firing& b) { return a.tick < b.tick; });
  for (const Firing& firing : earlier) {
    overlay(firing, 1, residual.data());
    place(anchor_of(firing), firing);
  }
  std::vector<bool> tried(residual.size());
  for (int round = 0; round < 2; ++round) {
    for (const int anchor : peaks(5)) {
      if (!tried[anchor]) tried[anchor] = !place(anchor, {});
    }
  }
}

void Pursuit::refine() {
  for (Firing& firing : firings) {
    overlay(firing, 1, residual.data());
    vectorised([&] { firing = refined(residual.data(), units[firing.unit], firing); });
    overlay(firing, -1, residual.data());
  }
}

void Pursuit::fit_units() {
  const std::vector<float> weight = weights();
  std::vector<std::vector<Firing*>> trains(units.size());
  for (Firing& firing : firings) trains[firing.unit].push_back(&firing);
  for (std::size_t index = 0; index < units.size(); ++index) {
    const std::vector<Firing*>& train = trains[index];
    if (train.empty()) continue;
    Unit& unit = units[index];
    const auto count = static_cast<float>(train.size());
    FitSums sums(length);
    float mean = 0, spread = 0;
    vectorised([&] {
      for (const Firing* firing : train) {
        sums.add(phase_of(firing->tick), firing->gain, &residual[firing->start()], &weight[firing->start()]);
        mean += firing->gain / count;
      }
      for (const Firing* firing : train) overlay(*firing, 1, residual.data());
    });
    unit.waveform.fit(sums);
    unit.waveform.scale(mean);
    vectorised([&] {
      for (Firing* firing : train) {
        firing->gain /= mean;
        spread += std::abs(firing->gain - 1);
        overlay(*firing, -1, residual.data());
      }
    });
    unit.set_steps();
    unit.gain_spread = (spread + 0.5f) / (count + 3) + 0.15f / unit.gain_steps;
    // One of so many places, and one of so many gains.
    const double times = static_cast<double>(samples) * kTicks / unit.time_step / count;
    unit.firing_bits = static_cast<float>(portable::log2(times * (0.7 + 2 * unit.gain_spread * unit.gain_steps)));
  }
}

void Pursuit::prune() {
  const std::size_t count = units.size();
  std::vector<float> surplus(count);
  for (std::size_t i = 0; i < count; ++i) surplus[i] = worth_[i] - units[i].waveform.bits - kBitsOfAUnit;
  // Of two units that are alike, either can go, but then the other is worth more.
  std::vector<int> renumbered(count);
  while (count) {
    const std::size_t worst = std::min_element(surplus.begin(), surplus.end()) - surplus.begin();
    if (surplus[worst] > 0) break;
    renumbered[worst] = -1;
    surplus[worst] = 1e30f;
    for (std::size_t i = 0; i < count; ++i)
      surplus[i] += (covered_[worst * count + i] + covered_[i * count + worst]) * kInherited;
  }
  std::vector<Unit> kept;
  for (const Firing& firing : std::exchange(firings, {})) {
    if (renumbered[firing.unit] < 0) {
      overlay(firing, 1, residual.data());
    } else {
      firings.push_back(firing);
    }
  }
  for (std::size_t i = 0; i < count; ++i) {
    if (renumbered[i] < 0) continue;
    renumbered[i] = static_cast<int>(kept.size());
    kept.push_back(std::move(units[i]));
  }
  units = std::move(kept);
  for (Firing& firing : firings) firing.unit = renumbered[firing.unit];
}

float Pursuit::saving() const {
  float total = 0;
  for (const Firing& firing : firings) total += firing.saving;
  for (const Unit& unit : units) total -= unit.waveform.bits;
  return total;
}

}  // namespace sigfold::trellis
