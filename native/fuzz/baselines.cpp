// The first byte of an input picks the coder, and the rest is its stream.
#include <cmath>
#include <random>

#include "baselines/coders.hpp"
#include "fuzz/fuzz.hpp"

namespace {

using namespace sigfold;
using namespace sigfold::baselines;

constexpr std::size_t kRows = 19, kColumns = 23, kCount = kRows * kColumns;

struct Coder {
  std::function<Encoder(const Samples&)> prepare;
  std::function<Samples(ByteView, std::size_t)> decode;
};

std::vector<Coder> all_coders() {
  std::vector<Coder> coders = {
      {prepare_dpcm, decode_dpcm},
      {prepare_multipulse, decode_multipulse},
      {prepare_celp, decode_celp},
      {prepare_dct_alloc, decode_dct_alloc},
      {prepare_dwt_alloc, decode_dwt_alloc},
      {prepare_wavelet_rle, [](ByteView in, std::size_t count) { return decode_wavelet_rle(in, count, false); }},
      {[](const Samples& matrix) { return prepare_dct2d(matrix, kRows, kColumns, 8); },
       [](ByteView in, std::size_t) { return decode_dct2d(in, kRows, kColumns, 8); }}};
  for (const BlockCode code : {BlockCode::kA1, BlockCode::kA2, BlockCode::kA3, BlockCode::kGr1, BlockCode::kGr2}) {
    coders.push_back({[code](const Samples& samples) { return prepare_dct_rdopt(samples, code, 16, 360); },
                      [code](ByteView in, std::size_t count) { return decode_dct_rdopt(in, count, code, 16); }});
  }
  for (const AcelpMode mode : {AcelpMode{true, true, 10, 0}, {false, true, 10, 4}, {false, false, 4, 4}}) {
    coders.push_back({[mode](const Samples& samples) { return [=](double) { return encode_acelp(samples, mode); }; },
                      [mode](ByteView in, std::size_t count) { return decode_acelp(in, count, mode); }});
  }
  return coders;
}

const std::vector<Coder> kCoders = all_coders();

// A tone in noise, full-scale noise, a full-scale square wave, and one spike in silence.
std::vector<Samples> signals() {
  constexpr std::int32_t kFull = (1 << 23) - 1;
  std::mt19937 random(1);
  std::vector<Samples> all(4, Samples(kCount));
  for (std::size_t n = 0; n < kCount; ++n) {
    all[0][n] = static_cast<std::int32_t>(500 * std::sin(0.3 * static_cast<double>(n)) + random() % 64);
    all[1][n] = static_cast<std::int32_t>(random() % (2 * kFull)) - kFull;
    all[2][n] = n % 2 ? kFull : -kFull;
  }
  all[3][kCount / 2] = kFull;
  return all;
}

}  // namespace

std::vector<Bytes> fuzz_seeds() {
  std::vector<Bytes> seeds;
  for (const Samples& signal : signals()) {
    for (std::size_t which = 0; which < kCoders.size(); ++which) {
      const Encoder encode = kCoders[which].prepare(signal);
      for (const double step : {0.0, 40.0, 1e6, 1e12}) {
        Bytes stream = encode(step);
        kCoders[which].decode(stream, kCount);
        stream.insert(stream.begin(), static_cast<std::uint8_t>(which));
        seeds.push_back(stream);
      }
    }
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  try {
    kCoders[data[0] % kCoders.size()].decode({data + 1, size - 1}, kCount);
  } catch (const CorruptStream&) {
  }
  return 0;
}
