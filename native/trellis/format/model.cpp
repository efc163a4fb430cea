#include "trellis/format/model.hpp"

#include "base/portable_math.hpp"

namespace sigfold::trellis {

Model::Model(const std::int16_t* numbers) {
  const auto read = [&](auto& values) {
    for (float& value : values) value = static_cast<float>(*numbers++) * 0x1p-11f;
  };
  for (Network& network : networks) {
    for (auto& weights : network.weights) read(weights);
    read(network.biases);
    for (auto& weights : network.outputs) read(weights);
  }
  for (int table = 0; table < kTables; ++table, numbers += kSymbols) {
    double odds[kSymbols], total = 0;
    for (int symbol = 0; symbol < kSymbols; ++symbol) total += odds[symbol] = portable::exp2(numbers[symbol] / -8.0);
    const double offset = portable::log2(total);
    const bool shifted = table >= kDirectScales * kShapes * 2;
    for (int symbol = 0; symbol < kSymbols; ++symbol) {
      probabilities[table][symbol] = static_cast<float>(odds[symbol] / total);
      bits[table][symbol] = static_cast<float>(numbers[symbol] / 8.0 + offset + (symbol > 0 || shifted));
    }
  }
}

const Model& Model::trained() {
  static const Model model(kTrained);
  return model;
}

}  // namespace sigfold::trellis
