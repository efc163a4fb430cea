#include "deflate/token_diff.hpp"

#include <utility>

#include "base/fields.hpp"
#include "deflate/token_predictor.hpp"

namespace sigfold::deflate {
namespace {

constexpr std::size_t kPieceBytes = 1 << 20;

void require(bool sound) {
  if (!sound) throw CorruptStream("a deflate stream's recipe does not fit its text");
}

}  // namespace

TokenDiff make_diff(int level, Source deflated, Source text, std::uint64_t most) {
  BitReader in(std::move(deflated));
  TokenPredictor predictor(level, std::move(text));
  TokenDiff diff;
  for (bool last = false; !last && predictor.position() < most;) {
    BitWriter header;
    const BlockCodes block(in, header);
    header.align();
    const Bytes header_bytes = header.take();
    put_blob(diff.data, std::string(header_bytes.begin(), header_bytes.end()));
    last = block.last;
    if (block.stored) {
      put_uint(diff.data, in.get(in.spare()));
      const unsigned size = in.get(16);
      in.get(16);
      put_uint(diff.data, size);
      for (unsigned at = 0; at < size; ++at) {
        in.get(8);
        predictor.pass(kLiteral);
      }
      continue;
    }
    for (std::uint64_t hits = 0; predictor.position() < most;) {
      const Token token = block.read(in);
      if (token.length && token == predictor.predict()) {
        ++hits;
      } else {
        put_uint(diff.data, std::exchange(hits, 0));
        put_uint(diff.data, token.length);
        if (token.length == 0) break;
        if (token.length > 1) put_uint(diff.data, token.distance);
        ++diff.misses;
      }
      predictor.pass(token);
    }
  }
  put_uint(diff.data, in.get(in.spare()));
  diff.deflated = in.bytes_read();
  return diff;
}

void apply_diff(int level, std::string_view diff, Source text, const std::function<void(const Bytes&)>& write) {
  Fields in(diff);
  TokenPredictor predictor(level, std::move(text));
  BitWriter out;
  const auto pad = [&] { out.put(static_cast<unsigned>(in.uint((1u << out.spare()) - 1)), out.spare()); };
  for (bool last = false; !last;) {
    BitReader header([bits = std::string(in.blob())]() mutable { return std::exchange(bits, {}); });
    const BlockCodes block(header, out);
    last = block.last;
    const auto put = [&](Token token) {
      require(token.length > 0);
      const std::uint8_t first = predictor.pass(token);
      if (block.stored) {
        out.put(first, 8);
      } else {
        block.write(token, first, out);
      }
      if (out.size() >= kPieceBytes) write(out.take());
    };
    if (block.stored) {
      pad();
      const auto size = static_cast<unsigned>(in.uint(0xffff));
      out.put(size, 16);
      out.put(size ^ 0xffff, 16);
      for (unsigned at = 0; at < size; ++at) put(kLiteral);
      continue;
    }
    while (true) {
      for (std::uint64_t hits = in.uint(); hits > 0; --hits) put(predictor.predict());
      Token token{static_cast<unsigned>(in.uint(kLongest)), 0};
      if (token.length == 0) break;
      if (token.length > 1) token.distance = static_cast<unsigned>(in.uint(kWindow));
      require(token.length == 1 || (token.length > 2 && token.distance > 0));
      predictor.predict();  // For the match that it may defer.
      put(token);
    }
    block.write(kEnd, 0, out);
  }
  pad();
  require(in.empty() && predictor.predict() == kEnd);
  write(out.take());
}

}  // namespace sigfold::deflate
