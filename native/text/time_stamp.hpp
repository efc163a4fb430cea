// Dates and times of day in a cell of text, as seconds. They only time the rows: the cell itself is kept as text.
#pragma once

#include <string_view>

namespace sigfold::text {

// Reads h:mm:ss or m:ss.f, with a fraction, AM or PM and a zone; NaN if the cell has no such time. After a date that
// starts with its year, the seconds count from 1970. The order of day and month in any other date is not known, so
// they then count from midnight.
double read_time_stamp(std::string_view text);

}  // namespace sigfold::text
