// Decides which pieces of a sequence share a filter, and fits those filters.
#pragma once

#include "predict2/encoder/filter_fit.hpp"

namespace sigfold::predict2 {

struct BankSettings {
  int order;
  std::int64_t segment;             // Samples further apart than about this never share a filter.
  std::int64_t samples_per_filter;  // Fewer would not pay for the weights.
  int most_filters;                 // In a segment.
  double octaves_per_filter;        // Of loudness.
  std::int64_t rows;                // That each filter is fitted to.
};

// Bursts and the rest between them have different spectra, so pieces share a filter with those that are as loud.
// Sets the model's taps, filters and choices.
void design_filters(Model& model, const Regression& regression, const BankSettings& settings,
                    const EarlierFit* earlier);

// Moves each piece to the filter that suits it best.
void refine_filters(Model& model, const Regression& regression, const BankSettings& settings);

}  // namespace sigfold::predict2
