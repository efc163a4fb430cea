// Codes the samples of one sequence, a piece at a time, with a given model.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "predict2/format/beat_template.hpp"
#include "predict2/format/cells.hpp"
#include "predict2/format/lms.hpp"
#include "predict2/format/scale.hpp"

namespace sigfold::predict2 {

// All that the prediction of a sequence may draw on.
struct Surroundings {
  std::int64_t samples;
  std::vector<const std::int32_t*> references;
  const Beats* beats = nullptr;
  const Cells* cells = nullptr;  // If the codes are uneven.
};

// What happened at one sample, for an encoder that fits a model.
struct Observation {
  std::array<float, kFeatures> features;
  float size;
  int phase;
};

// A writer that notes an Observation at every sample.
struct ObservingWriter : RansWriter {
  Observation* observation;
};

// `Port` is RansReader, RansWriter or ObservingWriter.
template <typename Port>
class SampleCoder {
 public:
  // A writer reads its symbols, and a reader writes them.
  using Symbol = std::conditional_t<Port::kWrites, const std::int32_t, std::int32_t>;

  SampleCoder(const Model& model, const Surroundings& surroundings, Symbol* symbols);

  // Codes the pieces from `first` up to `last`. A stream holds them all, in order; a probe may skip some.
  void code(Port& port, std::int64_t first, std::int64_t last);

 private:
  static constexpr int kNear =
      4;  // The newest samples are multiplied one by one: a vector would wait for their stores.
  static constexpr int kWindow = kPiece + kMaxTaps - 1;

  // A filter as the inner loops want it.
  struct Weights {
    std::array<std::uint32_t, kMaxOrder> own{};  // Oldest first, like the samples, and ending at the last.
    int far;                                     // How many are used before the near ones: a multiple of 8.
    std::array<std::uint32_t, kMaxOrder + kGroup> newest_first{};
  };

  template <typename Kernels>
  void code_pieces(Port& port, std::int64_t first, std::int64_t last);
  void code_pieces_avx2(Port& port, std::int64_t first, std::int64_t last);
  template <typename Kernels, bool Costly>
  void code_piece(Port& port, int choice, std::int64_t start, int count);
  template <typename Kernels>
  bool code_plain_piece(Port& port, int choice, std::int64_t start, const std::uint32_t* sums);
  Product* list_products(const Filter& filter, std::int64_t start);
  std::int32_t series(std::int32_t symbol) const { return cells_ ? cells_->centre(symbol) : symbol; }

  const Model& model_;
  const Surroundings& surroundings_;
  const Cells* cells_;
  const Distribution& distribution_;
  Symbol* symbols_;
  bool costly_;
  std::vector<Weights> weights_;
  Scale scale_;
  LmsState lms_;
  std::optional<BeatTemplate> beats_;
  std::array<std::int32_t, kMaxOrder + kPiece> past_{};  // The series that is predicted, up to the end of the piece.
  std::vector<Product> products_;
  std::vector<std::array<std::int32_t, kWindow>> windows_;  // For references whose taps pass an end of the sequence.
};

}  // namespace sigfold::predict2
