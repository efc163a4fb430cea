#include "trellis/encoder/units/decomposition.hpp"

#include "trellis/encoder/units/seeding.hpp"

namespace sigfold::trellis {
namespace {

constexpr int kLength = 96;
constexpr int kResolution = 4;  // Needle EMG is often sampled with aliasing, which a finer waveform can follow.
constexpr int kNewUnits = 12;   // In a round.
constexpr int kMostLearned = 64;
constexpr int kSettlingRounds = 2;        // The last rounds add no units.
constexpr int kEarlier = 8, kLater = 16;  // How much further the last waveforms may reach.
static_assert((kEarlier + kLength + kLater) * kLargestFactor <= kLongestWaveform);

// Times and waveforms depend on each other, and moving them in turn costs far less than a search.
void settle(Pursuit& pursuit) {
  for (int turn = 0; turn < 2; ++turn) {
    pursuit.fit_units();
    pursuit.refine();
  }
}

}  // namespace

Pursuit decompose(Whitened signal, int rounds) {
  Pursuit pursuit(signal.samples, signal.count, kLength, kResolution);
  for (int round = 0; round < rounds; ++round) {
    if (round == 0 || round + kSettlingRounds < rounds) {
      seed_units(pursuit, std::min(kNewUnits, kMostLearned - static_cast<int>(pursuit.units.size())), round);
    }
    if (pursuit.units.empty()) break;
    pursuit.search();
    settle(pursuit);
    if (round + 1 == rounds) break;
    pursuit.fit_units();
    pursuit.prune();
  }
  return pursuit;
}

Pursuit refit(const Pursuit& found, Whitened signal, int factor) {
  Pursuit pursuit(signal.samples, signal.count, (kEarlier + found.length + kLater) * factor,
                  std::max(found.resolution / factor, 1));
  pursuit.units.assign(found.units.size(), Unit(Waveform(pursuit.length, pursuit.resolution)));
  for (Firing firing : found.firings) {
    firing.tick = (firing.tick - (found.margin + kEarlier) * kTicks) * factor + pursuit.margin * kTicks;
    pursuit.add(firing);
  }
  // The waveforms start as silence, and each fit corrects the weights of the next.
  for (int turn = 0; turn < 5; ++turn) pursuit.fit_units();
  settle(pursuit);
  return pursuit;
}

}  // namespace sigfold::trellis
