#include "predict2/format/model.hpp"

#include <algorithm>
#include <numeric>

#include "predict2/format/distribution.hpp"

namespace sigfold::predict2 {
namespace {

constexpr std::int64_t kMaxMantissa = std::int64_t{1} << 31;

template <typename Port>
void code_below(Port& port, int& field, int total) {
  field = static_cast<int>(port.below(field, total));
}

// Each weight is expected to have the exponent of the one before, and about as large a mantissa.
template <typename Port>
void code_weights(Port& port, SideCodes& codes, Weight* weights, int count, int& exponent) {
  int context = 5;
  for (int i = 0; i < count; ++i) {
    Weight& weight = weights[i];
    exponent = weight.exponent = code_near(port, codes.exponents[std::min(i, 2)], weight.exponent, exponent, 0, 31);
    weight.mantissa = code_signed(port, codes.mantissas[context], weight.mantissa, kMaxMantissa, context + 1);
    context = std::clamp(bit_length(std::abs(weight.mantissa)) - 1, 0, 4);
  }
}

template <typename Port>
void code_filter(Port& port, SideCodes& codes, const std::vector<Taps>& all_taps, const Filter& last, Filter& filter) {
  filter.shift = code_near(port, codes.shifts, filter.shift, last.shift, 0, kMaxShift);
  const auto order = static_cast<int>(filter.own.size()), last_order = static_cast<int>(last.own.size());
  filter.own.resize(code_near(port, codes.orders, order, last_order, 0, kMaxOrder, 3));
  int exponent = last.own.empty() ? 0 : last.own[0].exponent;
  code_weights(port, codes, filter.own.data(), static_cast<int>(filter.own.size()), exponent);
  std::size_t first = 0;
  for (const Taps& taps : all_taps) {
    filter.others.resize(std::max(filter.others.size(), first + taps.count));
    code_weights(port, codes, &filter.others[first], taps.count, exponent);
    first += taps.count;
  }
  filter.offset.exponent = offset_exponent(filter.shift);
  filter.offset.mantissa = code_signed(port, codes.offsets, filter.offset.mantissa, kMaxMantissa, 4);
}

// As places in a list whose latest choice moves to the front.
template <typename Port>
void code_choices(Port& port, SideCodes& codes, Model& model, std::int64_t samples) {
  model.choices.resize((samples + kPiece - 1) / kPiece);
  const auto filters = static_cast<int>(model.filters.size());
  const bool constant = std::count(model.choices.begin(), model.choices.end(), filters) > 0;
  std::vector<std::uint8_t> recent(filters + port.raw(constant, 1));
  if (recent.size() == 1) return;
  std::iota(recent.begin(), recent.end(), std::uint8_t{0});
  for (std::uint8_t& choice : model.choices) {
    const std::int64_t wanted = std::find(recent.begin(), recent.end(), choice) - recent.begin();
    const std::int64_t place = code_count(port, codes.turns, wanted, static_cast<std::int64_t>(recent.size()) - 1);
    choice = recent[place];
    std::rotate(recent.begin(), recent.begin() + place, recent.begin() + place + 1);
  }
}

}  // namespace

template <typename Port>
void code_model(Port& port, SideCodes& codes, Model& model, std::int64_t samples) {
  model.first = code_signed(port, codes.firsts, model.first, kMaxMantissa, 6);
  for (Taps& taps : model.taps) {
    const std::int64_t both = code_count(port, codes.taps, 4 * (taps.count - 1) + taps.ahead, 4 * kMaxTaps - 1, 4);
    taps = {static_cast<int>(both / 4 + 1), static_cast<int>(both % 4)};
  }
  const auto filters = static_cast<std::int64_t>(model.filters.size());
  model.filters.resize(1 + code_count(port, codes.counts, filters - 1, kMaxFilters - 1));
  const Filter none{12, {}, {}, {}};
  const Filter* last = &none;
  for (Filter& filter : model.filters) {
    code_filter(port, codes, model.taps, *last, filter);
    last = &filter;
  }
  code_choices(port, codes, model, samples);
  code_below(port, model.lms_length, kMaxLmsLength + 1);
  code_below(port, model.lms_rate, model.lms_length ? kMaxLmsRate + 1 : 1);
  code_below(port, model.shape, kShapes);
  code_below(port, model.first_octave, 40);
  if (!port.flag(codes.same_scale, model.scale_weights == codes.last_scale)) {
    for (int i = 0; i < kFeatures; ++i) {
      const std::int64_t weight = code_count(port, codes.scale_weights[i], model.scale_weights[i], kMaxScaleWeight, 4);
      codes.last_scale[i] = static_cast<int>(weight);
    }
  }
  model.scale_weights = codes.last_scale;
}

template void code_model(WritePort&, SideCodes&, Model&, std::int64_t);
template void code_model(ReadPort&, SideCodes&, Model&, std::int64_t);

}  // namespace sigfold::predict2
