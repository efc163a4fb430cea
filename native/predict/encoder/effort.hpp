// How long the encoder may take.
#pragma once

namespace sigfold::predict {

enum class Effort { kFast, kNormal, kBest };

}  // namespace sigfold::predict
