// Heartbeats, or anything else that comes again: where they are, and what earlier ones say of the next.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace sigfold::predict {

constexpr int kPhases = 4;         // Marks are in quarters of a sample.
constexpr int kMinBeat = 16;       // In samples.
constexpr int kMaxLookBack = 255;  // In beats.

struct Beat {
  std::int64_t mark;
  int back;  // How many beats ago its model was; 0 if it has none.
};

struct Beats {
  std::int64_t lead = 0;  // A beat begins this many samples before its mark, and lasts until the next one begins.
  std::vector<Beat> list;
};

template <typename Port>
void code_beats(Port& port, Beats& beats, std::int64_t samples);

// For one channel, the running mean of the steps between samples over a chain of like beats, and of the errors' sizes.
class BeatPredictor {
 public:
  static constexpr int kAhead = 2, kBehind = 8;

  BeatPredictor(const Beats& beats, std::int64_t samples);

  // Moves on to sample t, which is later than the last.
  void advance(std::int64_t t);

  // Indexed from -kBehind to kAhead about the present sample.
  const double* steps() const { return &steps_[now_ + kPad]; }

  // Relative to what is usual.
  float error_size() const { return traces_[now_ + kPad][kErrorSize]; }
  // What the filters left unexplained here in earlier beats.
  float bias() const { return traces_[now_ + kPad][kBias]; }

  void learn(double step, double error, double relative_size);

 private:
  static constexpr int kPad = 8;
  enum { kStep, kBias, kErrorSize, kRate };
  using Trace = std::array<float, 4>;

  void begin_beat();
  void fill(std::int64_t t);
  std::int64_t start(std::size_t beat) const;

  const Beats& beats_;
  std::int64_t samples_, now_ = 0, filled_ = 0;
  std::size_t next_ = 0;
  std::vector<int> depths_;  // How many beats lie behind each in its chain.
  // Of the beat being filled: its end, how far behind its model is in quarters, and where that runs out.
  std::int64_t end_ = 0, delay_ = 0, limit_ = 0;
  float rate_ = 1;
  std::vector<double> steps_;  // As predicted.
  std::vector<Trace> traces_;  // The prediction for a sample until it is known, and then with the sample taken in.
};

}  // namespace sigfold::predict
