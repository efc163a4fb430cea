// The few ways in which the QRS complexes of a class vary: the principal components of what its template leaves.
#pragma once

#include "trellis/encoder/beats/classes.hpp"

namespace sigfold::trellis {

struct Variation {
  Rows values;                 // Leads by time, for a weight of 1.
  std::vector<float> weights;  // For each beat of the class.
};

// The stretch around each complex, as cosines that are scaled so that the signal between beats is white.
class QrsWindow {
 public:
  // `gains` bring each lead of `rest` to units of the error that it will be coded with.
  QrsWindow(const Rows& rest, const float* gains, const std::vector<Beat>& beats, double cycle);

  int before() const { return before_; }
  int length() const { return length_; }
  int leads() const { return leads_; }
  int classes() const { return static_cast<int>(white_.size()); }

  // As many as save bits.
  std::vector<Variation> variations(int label) const;
  // The least-squares weights, variations by beats, for variations as they were decoded. Each is leads by time.
  Rows weigh(int label, const float* variations, int count) const;

 private:
  SIGFOLD_INLINE void add_spectrum(const float* samples, float gain, float* spectrum) const;
  void measure_spread(const Rows& rest, const float* gains, const std::vector<Beat>& beats, double cycle);
  Rows in_time(const std::vector<float>& axis) const;

  int before_, length_, leads_;
  int width_;                              // Of a lead's spectrum, which zeros fill up to whole vectors.
  Rows cosines_;                           // Samples by frequencies.
  std::vector<float> spread_;              // Leads and their frequencies.
  std::vector<Rows> white_;                // For each class, beats by leads and their frequencies.
  std::vector<std::vector<float>> trust_;  // For each class and beat.
};

}  // namespace sigfold::trellis
