// The ways in which one pattern gives rise to others (Melo 2014, section 3.2.2).
#pragma once

#include "mmp/tree.hpp"

namespace sigfold::mmp {

// Shrinks a side by averaging and stretches it by linear interpolation. With `equalise`, a pattern that gains cells
// keeps its L1 norm. Halves round away from zero, so that this commutes with all the transforms below.
void rescale(const Value* pattern, Scale from, Scale to, bool equalise, Value* out);

// These two write a pattern of the turned scale.
void rotate_clockwise(const Value* pattern, Scale scale, Value* out);
void rotate_anticlockwise(const Value* pattern, Scale scale, Value* out);

void mirror_columns(const Value* pattern, Scale scale, Value* out);
void mirror_rows(const Value* pattern, Scale scale, Value* out);
void negate(const Value* pattern, Scale scale, Value* out);

}  // namespace sigfold::mmp
