// All that the trellis coder offers to the world outside this folder. docs/format/trellis.md defines its streams.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "base/stream.hpp"

namespace sigfold::trellis {

constexpr int kShortestLength = 8;
constexpr int kLongestLength = 4096;
constexpr int kTapers = 4;  // From the sine window, which resolves best, to the one that leaks least.
constexpr int kNoTransform = kTapers;
constexpr int kMostBands = 16;
constexpr int kMostChannels = 128;
constexpr std::size_t kMostSamples = std::size_t{1} << 28;

struct Basis {
  int length = 0;  // A power of two; with kNoTransform, where segments become columns as they are, any number.
  int taper = 0;

  bool valid() const;
};

struct Shape {
  int channels = 0;
  std::size_t samples = 0;

  void check() const;
};

struct Header {
  Basis basis;
  int machine = 0;  // From 0 to 3, for 8, 32, 64 or 256 states.
  int bands = 0;    // 0 if the channels are coded apart.
  int window = 0;   // Samples that share a step; 0 for all of them.

  int windows(std::size_t samples) const { return window ? static_cast<int>((samples + window - 1) / window) : 1; }
};

// What the decoder knows of the channels by other means. Each is null, or channels by time and within ±2^26.
struct Known {
  const float* base = nullptr;   // Is added to what is decoded.
  const float* guide = nullptr;  // Is loud where, and at what frequencies, the rest is likely to be.

  Known from(std::size_t sample) const { return {base ? base + sample : nullptr, guide ? guide + sample : nullptr}; }
};

struct Input {
  Shape shape;
  const std::int32_t* samples = nullptr;  // Channels by time, strictly between -2^24 and 2^24.
  Known known;
};

// For scripts/train/trellis.py: a model to use instead of the trained one, and a record of what its networks saw.
struct Training {
  std::vector<std::int16_t> numbers;
  std::vector<float> trace;  // For each point: the inputs, the centre, the number of guides, the quantiser, the index.
};

struct Aim {
  const double* allowed = nullptr;  // A summed squared error for each channel and window.
  int loose = 0;          // So many first channels need only come near it. The others end just below it, if they can.
  bool thorough = false;  // The search takes its contexts from an earlier search.
};

Bytes encode(const Input& input, Header header, Aim aim, std::int32_t* decoded, Training* training = nullptr);
void decode(ByteView stream, Shape shape, Known known, std::int32_t* samples);

// The MDCT alone. A matrix has `basis.length` rows, and a column for each segment that the signal begins.
void transform(Basis basis, const float* signal, std::size_t samples, float* matrix);
void transform_back(Basis basis, const float* matrix, float* signal, std::size_t samples);

// What coding one signal would come to, foretold from its spectrum. Errors are summed squares.
class Forecast {
 public:
  Forecast(Basis basis, const float* signal, std::size_t samples);

  double error(double step) const;
  double bits(double step) const;
  double step(double error) const;

 private:
  std::size_t samples_;
  struct Censuses;
  std::shared_ptr<Censuses> censuses_;
};

}  // namespace sigfold::trellis
