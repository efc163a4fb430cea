#include "text/recipe.hpp"

#include <utility>

#include "text/fields.hpp"
#include "text/matcher.hpp"

namespace sigfold::text {
namespace {

constexpr std::size_t kPieceBytes = 1 << 20;

void require(bool sound) {
  if (!sound) throw CorruptStream("a deflate stream's recipe does not fit its text");
}

}  // namespace

Recipe write_recipe(unsigned level, Source deflated, Source text, std::uint64_t most) {
  BitReader in(std::move(deflated));
  Matcher matcher(level, std::move(text));
  Recipe recipe;
  for (bool last = false; !last && matcher.position() < most;) {
    BitWriter header;
    const DeflateBlock block(in, header);
    header.put(0, header.spare());
    put_blob(recipe.steps, header.take());
    last = block.last;
    if (block.stored) {
      put_uint(recipe.steps, in.get(in.spare()));
      const unsigned size = in.get(16);
      in.get(16);
      put_uint(recipe.steps, size);
      for (unsigned at = 0; at < size; ++at) in.get(8), matcher.pass({1, 0});
      continue;
    }
    for (std::uint64_t hits = 0; matcher.position() < most;) {
      const Token token = block.read(in);
      if (token.length && token == matcher.predict()) {
        ++hits;
      } else {
        put_uint(recipe.steps, std::exchange(hits, 0));
        put_uint(recipe.steps, token.length);
        if (token.length == 0) break;
        if (token.length > 1) put_uint(recipe.steps, token.distance);
        ++recipe.misses;
      }
      matcher.pass(token);
    }
  }
  put_uint(recipe.steps, in.get(in.spare()));
  recipe.deflated = in.bytes_read();
  return recipe;
}

void follow_recipe(unsigned level, std::string_view steps, Source text, const std::function<void(std::string)>& write) {
  Fields in(steps);
  Matcher matcher(level, std::move(text));
  BitWriter out;
  const auto pad = [&] { out.put(static_cast<unsigned>(in.uint((1u << out.spare()) - 1)), out.spare()); };
  for (bool last = false; !last;) {
    BitReader header([bits = std::string(in.blob())]() mutable { return std::exchange(bits, {}); });
    const DeflateBlock block(header, out);
    last = block.last;
    const auto put = [&](Token token) {
      require(token.length > 0);
      const std::uint8_t first = matcher.pass(token);
      block.stored ? out.put(first, 8) : block.write(token, first, out);
      if (out.size() >= kPieceBytes) write(out.take());
    };
    if (block.stored) {
      pad();
      const auto size = static_cast<unsigned>(in.uint(0xffff));
      out.put(size, 16);
      out.put(size ^ 0xffff, 16);
      for (unsigned at = 0; at < size; ++at) put({1, 0});
      continue;
    }
    while (true) {
      for (std::uint64_t hits = in.uint(); hits > 0; --hits) put(matcher.predict());
      Token token{static_cast<unsigned>(in.uint(258)), 0};
      if (token.length == 0) break;
      if (token.length > 1) token.distance = static_cast<unsigned>(in.uint(1 << 15));
      require(token.length == 1 || (token.length > 2 && token.distance > 0));
      matcher.predict();
      put(token);
    }
    block.write({}, 0, out);
  }
  pad();
  require(in.empty() && matcher.predict().length == 0);
  write(out.take());
}

}  // namespace sigfold::text
