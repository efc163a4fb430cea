// The blocks from which the fuzzers of both revisions of predict make their valid streams.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <random>
#include <vector>

struct Shape {
  int channels;
  std::int64_t samples;
};

constexpr Shape kShapes[] = {{1, 1}, {2, 3}, {7, 70}, {1, 300}, {3, 200}, {2, 900}, {1, 64}, {4, 33}, {1, 3000}};
constexpr int kKinds = 10;

// One kind of signal for each of the format's tools.
inline std::int32_t sample(int kind, int channel, std::int64_t t, std::int32_t beside, std::mt19937_64& random) {
  const auto noise = [&](int size) { return static_cast<std::int32_t>(random() % size + random() % size) - size; };
  const auto phase = static_cast<std::int32_t>(t % 97);
  switch (kind) {
    case 0:
      return static_cast<std::int32_t>(random());
    case 1:
      return random() % 2 ? INT32_MAX : INT32_MIN;
    case 2:
      return beside / 2 + noise(channel ? 3 : 100000);
    case 3:
      return 40 * std::max(0, 6 - std::abs(phase - 40)) + noise(2);
    case 4:
      return noise(12) * 167 / 10;
    case 5:
      return noise(30) | (random() % 8 != 0);
    case 6:
      return channel % 2 ? phase : static_cast<std::int32_t>(t / 50 % 3 * 1000);
    case 7:
      return t / 60 % 2 ? 7 : noise(50);
    case 8:
      return noise(5) * 62 + static_cast<std::int32_t>(t / 7);
    default:
      return phase % 23 * (phase % 23) * 37 % 101 + (t < 5 ? noise(2) : 0);
  }
}

inline std::vector<std::int32_t> make_block(Shape shape, int kind, std::mt19937_64& random) {
  const auto [channels, samples] = shape;
  std::vector<std::int32_t> block(channels * samples);
  for (std::int64_t at = 0; at < channels * samples; ++at) {
    const auto channel = static_cast<int>(at / samples);
    block[at] = sample(kind, channel, at % samples, channel ? block[at - samples] : 0, random);
  }
  return block;
}
