// The two transform coders of Guerrero and Mailhes. Each group of coefficients gets the word width that minimises
// error + price x bits, which is the optimal integer allocation for the rate that results (Shoham and Gersho 1988).
#include "baselines/coders.hpp"
#include "baselines/step.hpp"
#include "baselines/transform/dct.hpp"
#include "baselines/transform/wavelet.hpp"
#include "baselines/word_quantiser.hpp"

namespace sigfold::baselines {
namespace {

constexpr std::size_t kFrame = 320;
constexpr std::size_t kGroup = 20;
constexpr std::size_t kDctBands = kFrame / kGroup;
constexpr int kOctaves = 4;

// Neighbouring coefficients of one band. Both coders have equally many, so they pay alike for their allocation.
struct Group {
  std::size_t start;
  std::size_t size;
  std::size_t band;
};

using Groups = std::vector<Group>;
using Widths = std::array<int, kDctBands>;

Groups dct_groups(std::size_t size) {
  Groups groups;
  for (std::size_t at = 0; at < size; at += kGroup) groups.push_back({at, kGroup, at / kGroup % kDctBands});
  return groups;
}

// The higher the octave, the shorter the time that a group spans.
Groups dwt_groups(std::size_t size) {
  Groups groups;
  for (std::size_t band = 0, start = 0; band <= kOctaves; ++band) {
    const std::size_t end = size >> (kOctaves - band);
    for (std::size_t at = start; at < end; at += kGroup) groups.push_back({at, std::min(kGroup, end - at), band});
    start = end;
  }
  return groups;
}

WordFormat allocate(const double* values, std::size_t count, double step, int bits_before) {
  double peak = 0;
  for (std::size_t i = 0; i < count; ++i) peak = std::max(peak, std::abs(values[i]));
  const auto error = [&](WordQuantiser quantiser) {
    double sum = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const double miss = values[i] - quantiser.rounded(values[i]);
      sum += miss * miss;
    }
    return sum;
  };
  return cheapest_format(peak, step, count, bits_before, bit_price(step), error).format;
}

Encoder prepare(Reals coefficients, Groups groups) {
  return [coefficients = std::move(coefficients), groups = std::move(groups)](double wanted) {
    const Step stored(wanted);
    const double step = stored.value();
    BitWriter out;
    stored.write(out);
    Widths widths{};
    for (const Group& group : groups) {
      const double* values = &coefficients[group.start];
      const WordFormat format = allocate(values, group.size, step, widths[group.band]);
      format.write(out, std::exchange(widths[group.band], format.bits));
      const WordQuantiser quantiser(format, step);
      for (std::size_t i = 0; i < group.size; ++i) out.put(quantiser.index(values[i]), format.bits);
    }
    return out.finish();
  };
}

Reals read_coefficients(ByteView stream, std::size_t size, Groups (*layout)(std::size_t)) {
  BitReader in(stream);
  const double step = Step(in).value();
  Reals coefficients(size);
  Widths widths{};
  for (const Group& group : layout(size)) {
    const WordFormat format = WordFormat::read(in, widths[group.band]);
    widths[group.band] = format.bits;
    const WordQuantiser quantiser(format, step);
    for (std::size_t i = 0; i < group.size; ++i) coefficients[group.start + i] = quantiser.level(in.get(format.bits));
  }
  in.finish();
  return coefficients;
}

}  // namespace

Encoder prepare_dct_alloc(const Samples& samples) {
  Reals coefficients = padded(samples, kFrame);
  Dct(kFrame).forward_blocks(coefficients);
  return prepare(coefficients, dct_groups(coefficients.size()));
}

Samples decode_dct_alloc(ByteView stream, std::size_t count) {
  Reals values = read_coefficients(stream, round_up(count, kFrame), dct_groups);
  Dct(kFrame).inverse_blocks(values);
  return to_samples(values, count);
}

Encoder prepare_dwt_alloc(const Samples& samples) {
  Reals coefficients = padded(samples, 1 << kOctaves);
  wavelet_forward(coefficients, Wavelet::kDaubechies10, kOctaves);
  return prepare(coefficients, dwt_groups(coefficients.size()));
}

Samples decode_dwt_alloc(ByteView stream, std::size_t count) {
  Reals values = read_coefficients(stream, round_up(count, 1 << kOctaves), dwt_groups);
  wavelet_inverse(values, Wavelet::kDaubechies10, kOctaves);
  return to_samples(values, count);
}

}  // namespace sigfold::baselines
