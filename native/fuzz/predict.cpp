// An input is a byte that chooses the shape, and a stream. Whatever it decodes to must survive a round trip.
#include <cstdlib>
#include <random>

#include "fuzz/fuzz.hpp"
#include "predict/encoder/encoder.hpp"
#include "predict/format/chunk.hpp"

namespace {

using sigfold::predict::Effort;

struct Shape {
  int channels;
  std::int64_t samples;
};

constexpr Shape kShapes[] = {{1, 1}, {2, 3}, {7, 70}, {1, 300}, {3, 200}, {2, 900}, {1, 64}, {4, 33}};
constexpr int kKinds = 10;

// One kind of signal for each of the format's tools.
std::int32_t sample(int kind, int channel, std::int64_t t, std::int32_t beside, std::mt19937_64& random) {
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

}  // namespace

std::vector<sigfold::Bytes> fuzz_seeds() {
  std::mt19937_64 random(1);
  std::vector<sigfold::Bytes> seeds;
  for (std::uint8_t index = 0; index < std::size(kShapes); ++index) {
    const auto [channels, samples] = kShapes[index];
    for (int kind = 0; kind < kKinds; ++kind) {
      std::vector<std::int32_t> block(channels * samples);
      for (std::int64_t at = 0; at < channels * samples; ++at) {
        const auto channel = static_cast<int>(at / samples);
        block[at] = sample(kind, channel, at % samples, channel ? block[at - samples] : 0, random);
      }
      for (const Effort effort : {Effort::kFast, (index + kind) % 4 ? Effort::kNormal : Effort::kBest}) {
        seeds.push_back(sigfold::predict::encode(block.data(), channels, samples, effort));
        seeds.back().insert(seeds.back().begin(), index);
      }
    }
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  const auto [channels, samples] = kShapes[data[0] % std::size(kShapes)];
  std::vector<std::int32_t> block(channels * samples), again(block.size());
  try {
    sigfold::predict::decode({data + 1, size - 1}, block.data(), channels, samples);
  } catch (const sigfold::CorruptStream&) {
    return 0;
  }
  const Effort effort = size % 2 ? Effort::kFast : Effort::kNormal;
  sigfold::predict::decode(sigfold::predict::encode(block.data(), channels, samples, effort), again.data(), channels,
                           samples);
  if (block != again) std::abort();
  return 0;
}
