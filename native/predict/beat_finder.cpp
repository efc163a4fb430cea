#include "predict/beat_finder.hpp"
namespace sigfold::predict {
Beats find_beats(const std::int32_t*, int, std::int64_t) { return {}; }
}  // namespace sigfold::predict
