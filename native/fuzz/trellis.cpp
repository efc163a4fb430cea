#include <cmath>
#include <cstdlib>
#include <random>

#include "fuzz/fuzz.hpp"
#include "trellis/encoder/encoder.hpp"
#include "trellis/format/beat_list.hpp"

namespace {

using namespace sigfold::trellis;

// An input's first byte picks one of these.
struct Case {
  BlockShape shape;
  StreamHeader header;
  double loudness, error;
  bool known;
};

const Case kCases[] = {
    {{1, 700}, {{64, 1}, 0, 0, 0}, 300, 50, false},   {{3, 333}, {{16, 3}, 1, 4, 0}, 300, 200, true},
    {{2, 500}, {{8, 0}, 2, 16, 120}, 40, 0.1, false}, {{1, 290}, {{29, kNoTransform}, 3, 0, 0}, 4e6, 1e3, true},
    {{1, 1}, {{8, 2}, 0, 0, 0}, 9, 0, false},         {{5, 97}, {{32, 2}, 2, 1, 0}, 4e6, 1e11, false},
};
constexpr std::size_t kCaseCount = sizeof kCases / sizeof *kCases;

std::vector<float> wave(const Case& each) {
  std::vector<float> values(each.shape.channels * each.shape.samples);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = static_cast<float>(each.loudness * std::sin(0.3 * static_cast<double>(i % each.shape.samples)));
  }
  return values;
}

std::vector<std::int32_t> decoded(const Case& each, sigfold::ByteView stream) {
  const std::vector<float> base = wave(each);
  std::vector<std::int32_t> samples(base.size());
  decode(stream, each.shape, each.known ? Known{base.data(), base.data()} : Known{}, samples.data());
  return samples;
}

}  // namespace

std::vector<sigfold::Bytes> fuzz_seeds() {
  std::mt19937 random(1);
  std::vector<sigfold::Bytes> seeds;
  for (const Case& each : kCases) {
    const std::vector<float> base = wave(each);
    std::vector<std::int32_t> samples, predicted(base.size());
    for (const float value : base) {
      samples.push_back(static_cast<std::int32_t>(1.5 * value + each.loudness * (random() % 201 / 200.0 - 0.5)));
    }
    const int windows = each.header.windows(each.shape.samples);
    const std::vector<double> allowed(each.shape.channels * windows, each.error * each.shape.samples / windows);
    const Input input{each.shape, samples.data(), each.known ? Known{base.data(), base.data()} : Known{}};
    sigfold::Bytes stream = encode(input, each.header, {allowed.data(), 0, each.known}, predicted.data());
    if (decoded(each, stream) != predicted) std::abort();
    stream.insert(stream.begin(), static_cast<std::uint8_t>(seeds.size()));
    seeds.push_back(stream);
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  try {
    decoded(kCases[data[0] % kCaseCount], {data + 1, size - 1});
  } catch (const sigfold::CorruptStream&) {
  }
  return 0;
}
