// Ballesteros 2006: the details of three levels are thresholded, and their runs of zeros are counted.
#include "baselines/coders.hpp"
#include "baselines/step.hpp"
#include "baselines/transform/wavelet.hpp"

namespace sigfold::baselines {
namespace {

using Indices = std::vector<std::int64_t>;

constexpr int kLevels = 3;
constexpr int kWidthBits = 5;
// The paper leaves its values unquantised. This spacing adds about 3% to the squared error of the threshold.
constexpr double kSpacingsInThreshold = 4;

// Band 0 is the approximation.
std::size_t band_start(int band, std::size_t size) { return band == 0 ? 0 : size >> (kLevels + 1 - band); }

// A detail that passes the threshold never gets index 0, so the two rules keep the same coefficients.
Indices quantise(const Reals& coefficients, double threshold) {
  const double spacing = threshold / kSpacingsInThreshold;
  Indices indices(coefficients.size());
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const double size = std::abs(coefficients[i]);
    const double index = i < band_start(1, indices.size()) ? nearest(size / spacing)
                                                           : std::max(0.0, std::ceil((size - threshold) / spacing));
    indices[i] = static_cast<std::int64_t>(coefficients[i] < 0 ? -index : index);
  }
  return indices;
}

void write_band(BitWriter& out, const std::int64_t* first, const std::int64_t* last, bool runs) {
  int width = 0;
  for (const std::int64_t* at = first; at < last; ++at) width = std::max(width, bit_length(fold_sign(*at)));
  out.put(static_cast<std::uint64_t>(width), kWidthBits);
  while (first < last) {
    out.put(fold_sign(*first), width);
    if (*first++ != 0 || !runs) continue;
    const std::int64_t* end = std::find_if(first, last, [](std::int64_t index) { return index != 0; });
    out.put_exp_golomb(static_cast<std::uint64_t>(end - first));
    first = end;
  }
}

Indices read_bands(BitReader& in, std::size_t count) {
  Indices indices(round_up(count, 1 << kLevels));
  for (int band = 0; band <= kLevels; ++band) {
    const int width = in.get_int(kWidthBits);
    const std::size_t end = band_start(band + 1, indices.size());
    for (std::size_t at = band_start(band, indices.size()); at < end;) {
      indices[at] = unfold_sign(in.get(width));
      if (indices[at++] != 0 || band == 0) continue;
      const std::uint64_t more = in.get_exp_golomb();
      if (more > end - at) throw CorruptStream("a run of zeros leaves its band");
      at += more;
    }
  }
  in.finish();
  return indices;
}

}  // namespace

Encoder prepare_wavelet_rle(const Samples& samples) {
  Reals coefficients = padded(samples, 1 << kLevels);
  wavelet_forward(coefficients, Wavelet::kSymlet6, kLevels);
  return [coefficients = std::move(coefficients)](double wanted) {
    const Step threshold(std::max(wanted / 2, 2 * kFinestStep));
    const Indices indices = quantise(coefficients, threshold.value());
    BitWriter out;
    threshold.write(out);
    for (int band = 0; band <= kLevels; ++band) {
      write_band(out, indices.data() + band_start(band, indices.size()),
                 indices.data() + band_start(band + 1, indices.size()), band > 0);
    }
    return out.finish();
  };
}

Indices wavelet_rle_indices(ByteView stream, std::size_t count) {
  BitReader in(stream);
  Step{in};
  return read_bands(in, count);
}

Samples decode_wavelet_rle(ByteView stream, std::size_t count, bool soft) {
  BitReader in(stream);
  const double spacing = Step(in).value() / kSpacingsInThreshold;
  const Indices indices = read_bands(in, count);
  const double offset = soft ? -0.5 : kSpacingsInThreshold - 0.5;
  Reals values(indices.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    auto index = static_cast<double>(indices[i]);
    if (i >= band_start(1, values.size()) && index != 0) index += index > 0 ? offset : -offset;
    values[i] = index * spacing;
  }
  wavelet_inverse(values, Wavelet::kSymlet6, kLevels);
  return to_samples(values, count);
}

}  // namespace sigfold::baselines
