// An input is five bytes of shape and settings, and then a stream.
#include <cmath>
#include <cstdlib>
#include <random>

#include "fuzz/fuzz.hpp"
#include "mmp/codec.hpp"

namespace {

using namespace sigfold::mmp;
using Values = std::vector<std::int32_t>;

constexpr std::size_t kPrefix = 5;

struct Case {
  explicit Case(const std::uint8_t* prefix) : rows(1 + prefix[0] % 70), columns(1 + prefix[1] % 36) {
    settings.prediction = static_cast<Prediction>(prefix[2] % 3);
    settings.block = prefix[2] & 4 ? 32 : 16;
    settings.dimensions = prefix[2] & 8 ? 1 : 2;
    settings.smallest = prefix[2] & 16 ? 2 : 4;
    settings.reach = prefix[2] & 32 ? 10 : 1;
    settings.entries = prefix[2] & 64 ? 60 : 2000;
    settings.constants = static_cast<Constants>((prefix[4] >> 4) % 3);
    unsigned off = prefix[3] | prefix[4] << 8;
    for (bool* on : {&settings.concatenation, &settings.scaling, &settings.equalisation, &settings.rotation,
                     &settings.mirroring, &settings.negation, &settings.redundancy_control, &settings.partitions,
                     &settings.contexts, &settings.least_squares, &settings.smoothing, &settings.rationing}) {
      *on = !(off & 1);
      off >>= 1;
    }
  }

  int rows, columns;
  Settings settings;
};

// A tone in noise, clipped at the limits of 24 bits.
Values simulate(int cells, double amplitude, std::mt19937& random) {
  Values values(cells);
  for (int i = 0; i < cells; ++i) {
    const double value = amplitude * (std::sin(0.4 * i) + static_cast<double>(random() % 1000) / 1000 - 0.5);
    values[i] = static_cast<std::int32_t>(std::fmax(-(1 << 23), std::fmin(value, (1 << 23) - 1)));
  }
  return values;
}

}  // namespace

// Making the seeds runs the encoder under the sanitizers too.
std::vector<sigfold::Bytes> fuzz_seeds() {
  std::mt19937 random(1);
  std::vector<sigfold::Bytes> seeds;
  for (int i = 0; i < 24; ++i) {
    sigfold::Bytes seed(kPrefix);
    for (std::size_t at = 0; at < kPrefix; ++at) {
      const auto bits = random();
      seed[at] = static_cast<std::uint8_t>(at < 2 ? bits : i < 4 ? 0 : bits & bits >> 8);
    }
    const Case each(seed.data());
    const double amplitude = i % 3 == 0 ? 3e7 : i % 3 == 1 ? 500 : 4, step = amplitude * (i % 4) / 8;
    const Values values = simulate(each.rows * each.columns, amplitude, random);
    const MatrixView matrix{values.data(), each.rows, each.columns};
    Values promised(values.size()), decoded(values.size());
    sigfold::Bytes stream = encode(matrix, step, each.settings, Effort::kFast, promised.data()).stream;
    if (i % 2) stream = encode(matrix, 0.8 * step, each.settings, Effort::kFast, promised.data(), {stream, 1}).stream;
    decode(stream, each.rows, each.columns, each.settings, decoded.data());
    if (decoded != promised || (step == 0 && decoded != values)) std::abort();
    seed.insert(seed.end(), stream.begin(), stream.end());
    seeds.push_back(seed);
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < kPrefix) return 0;
  const Case each(data);
  Values decoded(each.rows * each.columns);
  try {
    decode({data + kPrefix, size - kPrefix}, each.rows, each.columns, each.settings, decoded.data());
  } catch (const sigfold::CorruptStream&) {
  }
  return 0;
}
