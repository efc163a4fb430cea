// Runs a fuzzer. A fault ends the program through the sanitizers or an assertion.
//   With SIGFOLD_FUZZ:       fuzz_NAME [RUNS [SEED]]
//   With SIGFOLD_LIBFUZZER:  fuzz_NAME CORPUS_FOLDER [-max_total_time=SECONDS, and libFuzzer's other flags]
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <random>
#include <string>

#include "fuzz/fuzz.hpp"

#ifdef SIGFOLD_LIBFUZZER

// Puts the fuzzer's valid inputs into the corpus folder, unless libFuzzer is asked to run a single file again.
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  char** const end = *argv + *argc;
  char** const corpus = std::find_if(*argv + 1, end, [](const char* argument) { return argument[0] != '-'; });
  if (corpus == end) {
    std::fprintf(stderr, "%s: name a folder for the corpus\n", **argv);
    std::exit(2);
  }
  const std::filesystem::path folder = *corpus;
  if (std::filesystem::is_regular_file(folder)) return 0;
  std::filesystem::create_directories(folder);
  int index = 0;
  for (const sigfold::Bytes& seed : fuzz_seeds()) {
    std::ofstream file(folder / ("seed-" + std::to_string(index++)), std::ios::binary);
    file.write(reinterpret_cast<const char*>(seed.data()), static_cast<std::streamsize>(seed.size()));
  }
  return 0;
}

#else

namespace {

void mutate(sigfold::Bytes& input, std::mt19937_64& random) {
  if (input.empty()) return input.push_back(static_cast<std::uint8_t>(random()));
  // Half of the changes go to the first bytes, where sizes and options live.
  const std::size_t at = random() % (random() % 2 ? input.size() : std::min<std::size_t>(input.size(), 24));
  switch (random() % 6) {
    case 0:
      return input.resize(at);
    case 1:
      input.insert(input.begin() + static_cast<std::ptrdiff_t>(at), static_cast<std::uint8_t>(random()));
      return;
    case 2:
      return std::fill(input.begin() + static_cast<std::ptrdiff_t>(at), input.end(), random() % 2 ? 0xff : 0);
    case 3:
      input[at] = static_cast<std::uint8_t>(random());
      return;
    default:
      input[at] ^= static_cast<std::uint8_t>(1u << random() % 8);
  }
}

}  // namespace

int main(int argc, char** argv) {
  const long runs = argc > 1 ? std::atol(argv[1]) : 2000;
  std::mt19937_64 random(argc > 2 ? std::strtoull(argv[2], nullptr, 10) : 1);
  const std::vector<sigfold::Bytes> seeds = fuzz_seeds();
  for (const sigfold::Bytes& seed : seeds) LLVMFuzzerTestOneInput(seed.data(), seed.size());
  for (long run = 0; run < runs; ++run) {
    sigfold::Bytes input = seeds[random() % seeds.size()];
    for (auto changes = 1 + random() % 4; changes > 0; --changes) mutate(input, random);
    input.shrink_to_fit();
    LLVMFuzzerTestOneInput(input.data(), input.size());
  }
  std::printf("%s: %zu seeds and %ld mutations ran clean\n", argv[0], seeds.size(), runs);
}

#endif
