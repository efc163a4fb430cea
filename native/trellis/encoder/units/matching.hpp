// Placing one unit's waveform in a whitened signal, and the bits that this saves.
#pragma once

#include <algorithm>
#include <cmath>

#include "trellis/encoder/quick_log2.hpp"
#include "trellis/encoder/units/waveform.hpp"

namespace sigfold::trellis {

struct Unit {
  explicit Unit(Waveform shape) : waveform(std::move(shape)) {}

  // Chooses the steps at which a firing's time and gain lose as many bits as they save.
  void set_steps() {
    time_step = static_cast<int>(std::clamp(std::sqrt(12 / (waveform.time_information + 1e-9f)) + 0.5f, 1.f, 256.f));
    gain_steps = std::floor(std::clamp(std::sqrt(waveform.gain_information / 12) + 0.5f, 1.f, 1000.f));
  }

  float side_bits(float gain) const { return firing_bits + std::abs(gain - 1) * 1.44f / gain_spread; }  // Laplacian.

  Waveform waveform;
  int time_step = 4;     // In ticks.
  float gain_steps = 8;  // In a gain of 1.
  float gain_spread = 0.2f;
  float firing_bits = 16;  // Of the time, and of a gain of 1.
};

struct Firing {
  int unit = -1;
  int tick = 0;  // At which the waveform starts.
  float gain = 0;
  float saving = -1e30f;  // In bits, with its own side information taken off.

  int start() const { return static_cast<int>(first_sample(tick)); }
};

// Waveforms are no longer than this, in samples.
constexpr int kLongestWaveform = 1536;

// The signal is scaled so that the coder's error in it has a variance of 1. A sample then takes about half the log of
// 1 + the mean power around it.
SIGFOLD_INLINE float bits_saved(const float* signal, const Waveform& waveform, int phase, float gain) {
  constexpr int kSpan = kLanes, kPad = 2 * kLanes;
  const float* const shape = waveform.at_phase(phase) + waveform.first;
  const int count = waveform.end - waveform.first;
  SIGFOLD_ASSERT(count <= kLongestWaveform);
  signal += waveform.first;
  float before[kLongestWaveform + 2 * kPad], after[kLongestWaveform + 2 * kPad];
  for (int i = -kPad; i < count + kPad; i += kLanes) {
    const Floats now = load<Floats>(signal + i);
    const Floats then = i >= 0 && i < count ? now - load<Floats>(shape + i) * gain : now;
    store(now * now, before + kPad + i);
    store(then * then, after + kPad + i);
  }
  Floats saved = all(0.f);
  for (int i = kPad - kSpan; i < kPad + count; i += kLanes) {
    Floats old_power = all(float{kSpan}), new_power = old_power;
    for (int tap = 0; tap < kSpan; ++tap) {
      old_power = old_power + load<Floats>(before + i + tap);
      new_power = new_power + load<Floats>(after + i + tap);
    }
    saved = saved + quick_log2(old_power / new_power);
  }
  return sum(saved) / 2;
}

struct Alignment {
  int tick = 0;
  float gain = 0;
  float energy = 0;  // That it takes out.
};

// The best of the quarter-sample positions that put the waveform's peak within four samples of `anchor`.
SIGFOLD_INLINE Alignment align(const float* signal, int anchor, const Waveform& waveform, float least_gain,
                               float most_gain) {
  constexpr int kPhases = 4, kApart = kTicks / kPhases;
  const int start = anchor - waveform.peak - 3;
  Floats products[kPhases] = {};
  const float* rows[kPhases];
  for (int p = 0; p < kPhases; ++p) rows[p] = waveform.at_phase(p * kApart);
  for (int i = waveform.core_first; i < waveform.core_end; ++i) {
    const Floats values = load<Floats>(signal + start + i);
    for (int p = 0; p < kPhases; ++p) products[p] = products[p] + values * rows[p][i];
  }
  Floats best = all(0.f), best_gain = all(1.f), best_phase = all(0.f);
  for (int p = 0; p < kPhases; ++p) {
    const float energy = waveform.energy(p * kApart);
    const Floats gain = clamp(products[p] * (1 / energy), least_gain, most_gain);
    const Floats taken = gain * (products[p] * 2.f - gain * energy);
    const Ints better = less(best, taken);
    best = max(best, taken);
    best_gain = select(better, gain, best_gain);
    best_phase = select(better, all(static_cast<float>(p * kApart)), best_phase);
  }
  int lane = 0;
  for (int other = 1; other < kLanes; ++other) lane = best.v[other] > best.v[lane] ? other : lane;
  return {(start + lane) * kTicks - static_cast<int>(best_phase.v[lane]), best_gain.v[lane], best.v[lane]};
}

SIGFOLD_INLINE Firing priced(const float* signal, const Unit& unit, Firing firing) {
  firing.saving = bits_saved(signal + firing.start(), unit.waveform, phase_of(firing.tick), firing.gain) -
                  unit.side_bits(firing.gain);
  return firing;
}

// The firing on its unit's steps of time and gain, moved along them for as long as that saves bits.
SIGFOLD_INLINE Firing refined(const float* signal, const Unit& unit, Firing firing) {
  firing.tick = (firing.tick + unit.time_step / 2) / unit.time_step * unit.time_step;
  firing.gain = std::max(std::floor(firing.gain * unit.gain_steps + 0.5f), 1.f) / unit.gain_steps;
  Firing best = priced(signal, unit, firing);
  const auto climb = [&](int ticks, float gain) {
    for (const int direction : {1, -1}) {
      int moves = 0;
      for (; moves < 4; ++moves) {
        Firing next = best;
        next.tick += direction * ticks;
        next.gain += static_cast<float>(direction) * gain;
        if (next.gain < 0.1f || next.gain > 4 || std::abs(next.tick - firing.tick) > 8 * kTicks) break;
        next = priced(signal, unit, next);
        if (next.saving <= best.saving) break;
        best = next;
      }
      if (moves) return;
    }
  };
  climb(unit.time_step, 0);
  climb(0, 1 / unit.gain_steps);
  return best;
}

}  // namespace sigfold::trellis
