// The search as the thesis states it (eqs. 3.1 to 3.5): every split, every mode and every entry. It is the oracle
// that the real search is tested and timed against, and is far too slow for anything else.
#pragma once

#include "mmp/problem.hpp"

namespace sigfold::mmp {

Tree search_exhaustively(const Problem& problem, const Rect& block);

}  // namespace sigfold::mmp
