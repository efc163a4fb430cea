// Differential PCM (Jayant 1974): the error of a prediction from decoded samples is stored in plain words.
#include "baselines/coders.hpp"
#include "baselines/predictive/frames.hpp"
#include "baselines/step.hpp"
#include "baselines/word_quantiser.hpp"

namespace sigfold::baselines {
namespace {

constexpr std::size_t kSegment = 40;  // Samples that share a word format.

// Runs the loop over one segment, and gives `emit` each index and the error that it leaves.
template <typename Emit>
void quantise(Synthesis& filter, const Predictor& predictor, const double* signal, WordQuantiser quantiser, Emit emit) {
  for (std::size_t n = 0; n < kSegment; ++n) {
    const double guess = filter.predict(predictor);
    const std::uint64_t index = quantiser.index(signal[n] - guess);
    emit(index, signal[n] - filter.push(guess + quantiser.level(index)));
  }
}

WordFormat choose(const Synthesis& filter, const Predictor& predictor, const double* signal, double step,
                  int bits_before) {
  Synthesis open_loop = filter;
  double peak = 0;
  for (std::size_t n = 0; n < kSegment; ++n) {
    peak = std::max(peak, std::abs(signal[n] - open_loop.predict(predictor)));
    open_loop.push(signal[n]);
  }
  const auto error = [&](WordQuantiser quantiser) {
    Synthesis trial = filter;
    double sum = 0;
    quantise(trial, predictor, signal, quantiser, [&](std::uint64_t, double miss) { sum += miss * miss; });
    return sum;
  };
  // The loop feeds its own noise back, which widens the prediction error.
  for (const double weight : predictor) peak += std::abs(weight) * step / 4;
  return cheapest_format(peak, step, kSegment, bits_before, bit_price(step), error).format;
}

}  // namespace

Encoder prepare_dpcm(const Samples& samples) {
  return [frames = FramedSignal(samples, kSegment)](double wanted) {
    const Step stored(wanted);
    const double step = stored.value();
    BitWriter out;
    stored.write(out);
    Synthesis filter;
    int bits = 0;
    frames.write(out, step, [&](const Predictor& predictor, const double* signal, bool) {
      const WordFormat format = choose(filter, predictor, signal, step, bits);
      format.write(out, std::exchange(bits, format.bits));
      quantise(filter, predictor, signal, {format, step}, [&](std::uint64_t index, double) { out.put(index, bits); });
    });
    return out.finish();
  };
}

Samples decode_dpcm(ByteView stream, std::size_t count) {
  BitReader in(stream);
  const double step = Step(in).value();
  Synthesis filter;
  WordFormat format;
  return read_frames(in, count, kSegment, [&](const Predictor& predictor, double* values) {
    format = WordFormat::read(in, format.bits);
    const WordQuantiser quantiser(format, step);
    for (std::size_t n = 0; n < kSegment; ++n) values[n] = filter.run(predictor, quantiser.level(in.get(format.bits)));
  });
}

}  // namespace sigfold::baselines
