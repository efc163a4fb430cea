#include <algorithm>
#include <cstdlib>
#include <random>

#include "deflate/deflater.hpp"
#include "fuzz/fuzz.hpp"

std::vector<sigfold::Bytes> fuzz_seeds() {
  std::mt19937 random(1);
  std::vector<sigfold::Bytes> seeds;
  for (const unsigned alphabet : {1, 7, 256}) {
    for (const std::size_t size : {20, 600, 3000, 70000}) {
      sigfold::Bytes& seed = seeds.emplace_back(size);
      for (auto& byte : seed) byte = static_cast<std::uint8_t>(random() % alphabet);
    }
  }
  return seeds;
}

// The first bytes choose the options. The output must not depend on how the input is divided.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 3) return 0;
  const auto deflated = [&](std::size_t step) {
    sigfold::deflate::Deflater deflater(1 + (data[0] + size) % 9, 1 + (data[1] + size / 9) % 9);
    sigfold::Bytes output;
    const auto append = [&](const sigfold::Bytes& more) { output.insert(output.end(), more.begin(), more.end()); };
    for (int round = 0; round < 2; ++round) {
      for (std::size_t at = 0; at < size; at += step) append(deflater.write({data + at, std::min(step, size - at)}));
      append(round ? deflater.finish() : deflater.flush(data[2] & 1));
    }
    return output;
  };
  if (deflated(size) != deflated(1000)) std::abort();
  return 0;
}
