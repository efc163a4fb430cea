#include "baselines/acelp/algebraic.hpp"

namespace sigfold::baselines {
namespace {

constexpr int kSlotBits = 3;

}  // namespace

void write_algebraic(BitWriter& out, const Vector& vector, int pulses) {
  std::array<std::vector<std::size_t>, kTracks> tracks;
  for (std::size_t n = 0; n < kSubframe; ++n) {
    for (double left = std::abs(vector[n]); left > 0; --left) tracks[n % kTracks].push_back(n);
  }
  if (pulses == 4) out.put(tracks[3].empty(), 1);
  for (std::vector<std::size_t>& places : tracks) {
    if (places.empty()) continue;
    // The order of a track's two pulses tells the second one's sign: it is the other sign if that one comes earlier.
    if (vector[places.front()] * vector[places.back()] < 0) std::swap(places.front(), places.back());
    out.put(vector[places.front()] < 0, 1);
    for (const std::size_t place : places) out.put(place / kTracks, kSlotBits);
  }
}

Vector read_algebraic(BitReader& in, int pulses) {
  Vector vector{};
  const auto read_place = [&](std::size_t track) {
    return track + kTracks * static_cast<std::size_t>(in.get(kSlotBits));
  };
  const std::size_t skipped = pulses == 4 ? (in.get(1) ? 3 : 4) : kTracks;
  for (std::size_t track = 0; track < kTracks; ++track) {
    if (track == skipped) continue;
    const double sign = in.get(1) ? -1 : 1;
    const std::size_t first = read_place(track);
    vector[first] = sign;
    if (pulses == 4) continue;
    const std::size_t second = read_place(track);
    vector[second] += second < first ? -sign : sign;
  }
  return vector;
}

}  // namespace sigfold::baselines
