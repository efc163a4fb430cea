// The orthonormal MDCT (Princen and Bradley 1986), as rotations across each boundary and a DCT-IV of each segment.
// It is our own because a library's transform does not promise the same bits on every machine.
#pragma once

#include <cstddef>
#include <vector>

#include "trellis/format/decoder.hpp"
#include "trellis/format/plane.hpp"

namespace sigfold::trellis {

class Mdct {
 public:
  Mdct(Basis basis, std::size_t samples);

  PlaneShape grid() const { return grid_; }

  // Where the samples are put before a forward transform, which spoils them, and found after an inverse one.
  // It may be read a vector beyond the last sample.
  float* signal() { return signal_.data(); }

  Plane forward() { return analyse(false); }
  // The MDST: the same cosines a quarter of a cycle later. With both, a weighted sum can express a delay.
  Plane quadrature() { return analyse(true); }
  void inverse(const Plane& spectrum);

 private:
  struct Twiddle {
    float cos, sin;
  };

  struct Complex {
    Floats re, im;
  };

  Plane analyse(bool sines);
  SIGFOLD_INLINE void rotate_boundaries(float direction);
  static SIGFOLD_INLINE void butterfly(Complex& a, Complex& b, Twiddle twiddle);
  SIGFOLD_INLINE void fft();
  SIGFOLD_INLINE void dct4(const Floats* from, std::size_t from_pitch, Floats* to, std::size_t to_pitch);

  // Made once for each basis, and kept.
  struct Tables {
    explicit Tables(Basis basis);

    std::vector<float> keep, cross;
    std::vector<Twiddle> before, within, after;
    std::vector<int> reversed;
  };

  Basis basis_;
  PlaneShape grid_;
  std::size_t samples_;
  std::vector<float> signal_;
  const Tables* tables_ = nullptr;
  std::vector<Floats> column_;
  std::vector<Complex> pairs_;
};

}  // namespace sigfold::trellis
