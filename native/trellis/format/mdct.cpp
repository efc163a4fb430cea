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

  real_.resize(half);
  imaginary_.resize(half);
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
      std::memcpy(boundary + i, &new_right, sizeof new_right);
      std::memcpy(boundary - i - kLanes, &new_left, sizeof new_left);
    }
    for (; i < half; ++i) {
      const float cross = crosses[i] * direction, right = boundary[i], left = boundary[-1 - i];
      boundary[i] = right * keeps[i] + left * cross;
      boundary[-1 - i] = left * keeps[i] - right * cross;
    }
  }
}

// Of eight columns at once, through a complex radix-2 FFT of half the length. It is its own inverse.
void Mdct::dct4() {
  const int length = basis_.length, half = length / 2;
  const Twiddle *const before = tables_->before.data(), *const within = tables_->within.data(),
                       *const after = tables_->after.data();
  const int* const reversed = tables_->reversed.data();
  Floats *const x = column_.data(), *const re = real_.data(), *const im = imaginary_.data();
  for (int i = 0; i < half; ++i) {
    const Floats a = x[2 * i], b = x[length - 1 - 2 * i];
    const Twiddle twiddle = before[i];
    re[reversed[i]] = a * twiddle.cos + b * twiddle.sin;
    im[reversed[i]] = b * twiddle.cos - a * twiddle.sin;
  }
  for (int span = 1; span < half; span *= 2) {
    for (int i = 0; i < span; ++i) {
      const Twiddle twiddle = within[i * (half / 2 / span)];
      for (int a = i; a < half; a += 2 * span) {
        const int b = a + span;
        const Floats p = re[b] * twiddle.cos + im[b] * twiddle.sin, q = im[b] * twiddle.cos - re[b] * twiddle.sin;
        const Floats r = re[a], s = im[a];
        re[a] = r + p;
        im[a] = s + q;
        re[b] = r - p;
        im[b] = s - q;
      }
    }
  }
  for (int i = 0; i < half; ++i) {
    const Twiddle twiddle = after[i];
    x[2 * i] = re[i] * twiddle.cos + im[i] * twiddle.sin;
    x[length - 1 - 2 * i] = re[i] * twiddle.sin - im[i] * twiddle.cos;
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
      const float* from = signal_.data() + static_cast<std::size_t>(at) * length;
      for (int i = 0; i < length; ++i, ++from) {
        column_[sines ? length - 1 - i : i] =
            lanes<Floats>(from[0], from[apart], from[2 * apart], from[3 * apart], from[4 * apart], from[5 * apart],
                          from[6 * apart], from[7 * apart]);
      }
      if (transformed) dct4();
      Floats* to = spectrum.row(0) + at;
      for (int i = 0; i < length; ++i, to += run) *to = column_[i] * (sines && i % 2 ? -1.f : 1.f);
    }
  });
  return spectrum;
}

void Mdct::inverse(const Plane& spectrum) {
  SIGFOLD_ASSERT(spectrum.size() == grid_.vectors(grid_.rows));
  const int length = basis_.length, run = grid_.run();
  const bool transformed = basis_.taper != kNoTransform;
  vectorised([&] {
    for (int at = 0; at < run; ++at) {
      const Floats* from = spectrum.row(0) + at;
      for (int i = 0; i < length; ++i) column_[i] = from[static_cast<std::size_t>(i) * run];
      if (transformed) dct4();
      for (int lane = 0; lane < kLanes; ++lane) {
        float* const to = signal_.data() + static_cast<std::size_t>(lane * run + at) * length;
        for (int i = 0; i < length; ++i) to[i] = column_[i].v[lane];
      }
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
