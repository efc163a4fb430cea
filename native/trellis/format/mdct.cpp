#include "trellis/format/mdct.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <stdexcept>

#include "base/portable_math.hpp"

namespace sigfold::trellis {
namespace {

// How far the window's angle departs from a straight line. 0.4 is close to Kaiser-Bessel-derived with alpha 2.5.
constexpr double kBend[kTapers] = {0.0, 0.2, 0.4, 0.65};

SIGFOLD_INLINE Floats backwards(const Floats& a) {
  return lanes<Floats>(a.v[7], a.v[6], a.v[5], a.v[4], a.v[3], a.v[2], a.v[1], a.v[0]);
}

// Exchanges the lanes of eight vectors with their places, in the three steps for which processors have instructions.
SIGFOLD_INLINE void transpose(Floats (&rows)[kLanes]) {
  Floats pairs[kLanes], fours[kLanes];
  for (int i = 0; i < kLanes; i += 2) {
    pairs[i] = shuffle<0, 8, 1, 9, 4, 12, 5, 13>(rows[i], rows[i + 1]);
    pairs[i + 1] = shuffle<2, 10, 3, 11, 6, 14, 7, 15>(rows[i], rows[i + 1]);
  }
  for (int i = 0; i < kLanes; i += 2) {
    const int first = i / 4 * 4 + i % 4 / 2;
    fours[i] = shuffle<0, 1, 8, 9, 4, 5, 12, 13>(pairs[first], pairs[first + 2]);
    fours[i + 1] = shuffle<2, 3, 10, 11, 6, 7, 14, 15>(pairs[first], pairs[first + 2]);
  }
  for (int i = 0; i < 4; ++i) {
    rows[i] = shuffle<0, 1, 2, 3, 8, 9, 10, 11>(fours[i], fours[i + 4]);
    rows[i + 4] = shuffle<4, 5, 6, 7, 12, 13, 14, 15>(fours[i], fours[i + 4]);
  }
}

// Puts `count` values from each of eight runs, which start `apart` from each other, side by side.
SIGFOLD_INLINE void to_lanes(const float* runs, std::size_t apart, int count, Floats* vectors) {
  int i = 0;
  for (; i + kLanes <= count; i += kLanes) {
    Floats tile[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) tile[lane] = load<Floats>(runs + lane * apart + i);
    transpose(tile);
    for (int next = 0; next < kLanes; ++next) vectors[i + next] = tile[next];
  }
  for (; i < count; ++i) {
    for (int lane = 0; lane < kLanes; ++lane) vectors[i].v[lane] = runs[lane * apart + i];
  }
}

SIGFOLD_INLINE void from_lanes(const Floats* vectors, int count, float* runs, std::size_t apart) {
  int i = 0;
  for (; i + kLanes <= count; i += kLanes) {
    Floats tile[kLanes];
    for (int next = 0; next < kLanes; ++next) tile[next] = vectors[i + next];
    transpose(tile);
    for (int lane = 0; lane < kLanes; ++lane) store(tile[lane], runs + lane * apart + i);
  }
  for (; i < count; ++i) {
    for (int lane = 0; lane < kLanes; ++lane) runs[lane * apart + i] = vectors[i].v[lane];
  }
}

}  // namespace

bool Basis::valid() const {
  if (taper == kNoTransform) return length > 0 && static_cast<std::size_t>(length) <= kMostSamples;
  return taper >= 0 && taper < kTapers && length >= kShortestLength && length <= kLongestLength &&
         (length & (length - 1)) == 0;
}

Mdct::Mdct(Basis basis, std::size_t samples) : basis_(basis), samples_(samples) {
  if (!basis.valid() || samples == 0 || samples > kMostSamples) throw std::invalid_argument("no such transform");
  grid_ = {basis.length, static_cast<int>((samples + basis.length - 1) / basis.length)};
  signal_.resize(grid_.vectors(grid_.rows) * kLanes + kLanes);
  const int length = basis.length, half = length / 2;
  column_.resize(length);
  if (basis.taper == kNoTransform) return;

  pairs_.resize(half);
  static std::mutex guard;
  static std::map<std::pair<int, int>, Tables> known;
  const std::lock_guard<std::mutex> lock(guard);
  tables_ = &known.try_emplace({length, basis.taper}, basis).first->second;
}

Mdct::Tables::Tables(Basis basis) : reversed(basis.length / 2) {
  const auto twiddle = [](double half_turns, double gain) {
    return Twiddle{static_cast<float>(gain * portable::cos_pi(half_turns)),
                   static_cast<float>(gain * portable::sin_pi(half_turns))};
  };
  const int length = basis.length, half = length / 2;
  for (int i = 0; i < half; ++i) {
    const double along = (half - i - 0.5) / length;
    const Twiddle window =
        twiddle((along - kBend[basis.taper] * portable::sin_pi(2 * along) / (2 * portable::kPi)) / 2, 1);
    keep.push_back(window.cos);
    cross.push_back(window.sin);
    before.push_back(twiddle((i + 0.25) / length, std::sqrt(2.0 / length)));
    after.push_back(twiddle(static_cast<double>(i) / length, 1));
    if (i < half / 2) within.push_back(twiddle(2.0 * i / half, 1));
    reversed[i] = reversed[i / 2] / 2 + (i % 2) * (half / 2);
  }
}

void Mdct::rotate_boundaries(float direction) {
  const int half = basis_.length / 2;
  const float *const keeps = tables_->keep.data(), *const crosses = tables_->cross.data();
  for (int column = 1; column < grid_.columns; ++column) {
    float* const boundary = signal_.data() + static_cast<std::size_t>(column) * basis_.length;
    int i = 0;
    for (; i + kLanes <= half; i += kLanes) {
      const Floats keep = load<Floats>(&keeps[i]), cross = load<Floats>(&crosses[i]) * direction;
      const Floats right = load<Floats>(boundary + i), left = backwards(load<Floats>(boundary - i - kLanes));
      const Floats new_right = right * keep + left * cross, new_left = backwards(left * keep - right * cross);
      store(new_right, boundary + i);
      store(new_left, boundary - i - kLanes);
    }
    for (; i < half; ++i) {
      const float cross = crosses[i] * direction, right = boundary[i], left = boundary[-1 - i];
      boundary[i] = right * keeps[i] + left * cross;
      boundary[-1 - i] = left * keeps[i] - right * cross;
    }
  }
}

void Mdct::butterfly(Complex& a, Complex& b, Twiddle twiddle) {
  const Floats p = b.re * twiddle.cos + b.im * twiddle.sin, q = b.im * twiddle.cos - b.re * twiddle.sin;
  b = {a.re - p, a.im - q};
  a = {a.re + p, a.im + q};
}

// Radix 2, from bit-reversed order. Two stages are taken in each pass, which halves the traffic to memory.
void Mdct::fft() {
  const int half = basis_.length / 2;
  const Twiddle* const within = tables_->within.data();
  Complex* const z = pairs_.data();
  int span = 1;
  for (; 4 * span <= half; span *= 4) {
    const int pace = half / 4 / span;
    for (Complex* block = z; block < z + half; block += 4 * span) {
      for (int i = 0; i < span; ++i) {
        Complex four[4];
        for (int k = 0; k < 4; ++k) four[k] = {block[i + k * span].re, block[i + k * span].im};
        butterfly(four[0], four[1], within[2 * i * pace]);
        butterfly(four[2], four[3], within[2 * i * pace]);
        butterfly(four[0], four[2], within[i * pace]);
        butterfly(four[1], four[3], within[(i + span) * pace]);
        for (int k = 0; k < 4; ++k) block[i + k * span] = {four[k].re, four[k].im};
      }
    }
  }
  if (span == half) return;
  for (int i = 0; i < span; ++i) butterfly(z[i], z[i + span], within[i]);
}

// Of eight columns at once, through a complex FFT of half the length. It is its own inverse.
void Mdct::dct4(const Floats* from, std::size_t from_pitch, Floats* to, std::size_t to_pitch) {
  const int length = basis_.length, half = length / 2;
  if (basis_.taper == kNoTransform) {
    for (int i = 0; i < length; ++i) to[i * to_pitch] = from[i * from_pitch];
    return;
  }
  const Twiddle *const before = tables_->before.data(), *const after = tables_->after.data();
  const int* const reversed = tables_->reversed.data();
  Complex* const z = pairs_.data();
  for (int i = 0; i < half; ++i) {
    const Floats a = from[2 * i * from_pitch], b = from[(length - 1 - 2 * i) * from_pitch];
    const Twiddle twiddle = before[i];
    z[reversed[i]] = {a * twiddle.cos + b * twiddle.sin, b * twiddle.cos - a * twiddle.sin};
  }
  fft();
  for (int i = 0; i < half; ++i) {
    const Twiddle twiddle = after[i];
    const Floats re = z[i].re, im = z[i].im;
    to[2 * i * to_pitch] = re * twiddle.cos + im * twiddle.sin;
    to[(length - 1 - 2 * i) * to_pitch] = re * twiddle.sin - im * twiddle.cos;
  }
}

Plane Mdct::analyse(bool sines) {
  const int length = basis_.length, run = grid_.run();
  const bool transformed = basis_.taper != kNoTransform;
  // The last segment is filled with a ramp to zero, where its cosines end.
  const std::size_t end = static_cast<std::size_t>(grid_.columns) * length;
  const float slope = signal_[samples_ - 1] / static_cast<float>(end - samples_ + 1);
  for (std::size_t i = samples_; i < signal_.size(); ++i)
    signal_[i] = i < end ? slope * static_cast<float>(end - i) : 0;

  Plane spectrum(grid_);
  vectorised([&] {
    if (transformed) rotate_boundaries(sines ? -1.f : 1.f);
    const std::size_t apart = static_cast<std::size_t>(run) * length;
    for (int at = 0; at < run; ++at) {
      to_lanes(signal_.data() + static_cast<std::size_t>(at) * length, apart, length, column_.data());
      if (sines) std::reverse(column_.begin(), column_.end());
      dct4(column_.data(), 1, spectrum.row(0) + at, run);
    }
    for (int row = 1; sines && row < length; row += 2) {
      for (int at = 0; at < run; ++at) spectrum.row(row)[at] = spectrum.row(row)[at] * -1.f;
    }
  });
  return spectrum;
}

void Mdct::inverse(const Plane& spectrum) {
  SIGFOLD_ASSERT(spectrum.size() == grid_.vectors(grid_.rows));
  const int length = basis_.length, run = grid_.run();
  const bool transformed = basis_.taper != kNoTransform;
  vectorised([&] {
    const std::size_t apart = static_cast<std::size_t>(run) * length;
    for (int at = 0; at < run; ++at) {
      dct4(spectrum.row(0) + at, run, column_.data(), 1);
      from_lanes(column_.data(), length, signal_.data() + static_cast<std::size_t>(at) * length, apart);
    }
    if (transformed) rotate_boundaries(-1.f);
  });
}

void transform(Basis basis, const float* signal, std::size_t samples, float* matrix) {
  Mdct mdct(basis, samples);
  std::copy_n(signal, samples, mdct.signal());
  const Plane spectrum = mdct.forward();
  mdct.grid().each([&](std::size_t cell, int lane) { *matrix++ = spectrum[cell].v[lane]; });
}

void inverse_transform(Basis basis, const float* matrix, float* signal, std::size_t samples) {
  Mdct mdct(basis, samples);
  Plane spectrum(mdct.grid());
  mdct.grid().each([&](std::size_t cell, int lane) { spectrum[cell].v[lane] = *matrix++; });
  mdct.inverse(spectrum);
  std::copy_n(mdct.signal(), samples, signal);
}

}  // namespace sigfold::trellis
