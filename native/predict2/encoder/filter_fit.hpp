// Fits one filter to some pieces by weighted least squares, and rounds its weights no finer than pays.
#pragma once

#include "predict2/encoder/regression.hpp"

namespace sigfold::predict2 {

struct FitSettings {
  int order;          // The most that is tried.
  std::int64_t rows;  // About so many samples are looked at.
};

// A bit is a bit whether the moment is loud or quiet, so each row counts by how small its errors are likely to be. An
// `earlier` model, over a regression of its own, tells that well. Without one, the signal's steps do.
struct EarlierFit {
  const Regression& regression;
  const Model& model;
};

Filter fit_filter(const Regression& regression, const std::vector<std::int64_t>& pieces, FitSettings settings,
                  const EarlierFit* earlier);

}  // namespace sigfold::predict2
