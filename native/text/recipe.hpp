// A recipe turns a text back into the very deflate stream that it came from. See docs/format/text.md.
#pragma once

#include "text/deflate_block.hpp"

namespace sigfold::text {

struct Recipe {
  std::string steps;
  std::uint64_t misses = 0;    // Tokens that the level did not foretell.
  std::uint64_t deflated = 0;  // The bytes of the stream that it covers.
};

// Stops early, with steps that are of no use, once `most` bytes of text are covered.
Recipe write_recipe(unsigned level, Source deflated, Source text, std::uint64_t most);

void follow_recipe(unsigned level, std::string_view steps, Source text, const std::function<void(std::string)>& write);

}  // namespace sigfold::text
