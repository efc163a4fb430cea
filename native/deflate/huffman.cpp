#include "deflate/huffman.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace sigfold::deflate {
namespace {

struct Node {
  std::uint32_t weight = 0;
  int height = 0;
  std::size_t parent = 0;
  int depth = 0;
};

// Which of two equal nodes comes out first depends on the heap's every move, so std::priority_queue will not do.
class Heap {
 public:
  Heap(const std::vector<Node>& nodes, std::vector<std::size_t> members) : nodes_(nodes), heap_(std::move(members)) {
    for (std::size_t at = heap_.size() / 2; at-- > 0;) sink(at);
  }

  std::size_t size() const { return heap_.size(); }
  std::size_t top() const { return heap_.front(); }

  void replace_top(std::size_t node) {
    heap_.front() = node;
    sink(0);
  }

  void pop() {
    const std::size_t last = heap_.back();
    heap_.pop_back();
    replace_top(last);
  }

 private:
  bool precedes(std::size_t a, std::size_t b) const {
    const Node &first = nodes_[heap_[a]], &second = nodes_[heap_[b]];
    return first.weight != second.weight ? first.weight < second.weight : first.height <= second.height;
  }

  void sink(std::size_t at) {
    for (std::size_t child; (child = 2 * at + 1) < heap_.size(); at = child) {
      if (child + 1 < heap_.size() && precedes(child + 1, child)) ++child;
      if (precedes(at, child)) return;
      std::swap(heap_[at], heap_[child]);
    }
  }

  const std::vector<Node>& nodes_;
  std::vector<std::size_t> heap_;
};

// Adds the inner nodes, and returns all but the root in the order in which they were merged.
std::vector<std::size_t> merge(std::vector<Node>& nodes, std::vector<std::size_t> leaves) {
  std::vector<std::size_t> order;
  for (Heap heap(nodes, std::move(leaves)); heap.size() > 1; heap.replace_top(nodes.size() - 1)) {
    const std::size_t a = heap.top();
    heap.pop();
    const std::size_t b = heap.top();
    order.insert(order.end(), {a, b});
    nodes[a].parent = nodes[b].parent = nodes.size();
    nodes.push_back({nodes[a].weight + nodes[b].weight, std::max(nodes[a].height, nodes[b].height) + 1});
  }
  return order;
}

}  // namespace

Code Code::of_lengths(std::vector<std::uint8_t> lengths) {
  std::array<unsigned, 17> next{};
  for (const int length : lengths) {
    SIGFOLD_ASSERT(length <= 15);
    if (length > 0) ++next[length + 1];
  }
  for (int length = 2; length < 17; ++length) next[length] = (next[length - 1] + next[length]) << 1;
  std::vector<std::uint16_t> words;
  for (const int length : lengths) {
    const unsigned word = next[length]++;
    unsigned reversed = 0;
    for (int bit = 0; bit < length; ++bit) reversed = reversed << 1 | (word >> bit & 1);
    words.push_back(static_cast<std::uint16_t>(reversed));
  }
  return {std::move(lengths), std::move(words)};
}

Code Code::of_counts(Counts counts, int longest) {
  std::vector<std::size_t> leaves;
  for (std::size_t symbol = 0; symbol < counts.size(); ++symbol) {
    if (counts[symbol]) leaves.push_back(symbol);
  }
  std::size_t symbols = leaves.empty() ? 0 : leaves.back() + 1;
  while (leaves.size() < 2) {
    leaves.push_back(symbols < 3 ? symbols++ : 0);
    counts[leaves.back()] = 1;
  }
  std::vector<Node> nodes(symbols);
  for (const std::size_t leaf : leaves) nodes[leaf].weight = counts[leaf];
  const std::vector<std::size_t> order = merge(nodes, std::move(leaves));

  std::vector<std::uint8_t> lengths(symbols);
  std::array<int, 16> of_length{};
  int excess = 0;
  for (auto at = order.rbegin(); at != order.rend(); ++at) {
    const int depth = nodes[nodes[*at].parent].depth + 1;
    excess += depth > longest;
    nodes[*at].depth = std::min(depth, longest);
    if (*at < symbols) {
      lengths[*at] = static_cast<std::uint8_t>(nodes[*at].depth);
      ++of_length[lengths[*at]];
    }
  }
  if (excess) {
    // Each leaf that moves down a level makes room for one that was too deep. The rarest then get the longest words.
    for (; excess > 0; excess -= 2) {
      int length = longest - 1;
      while (!of_length[length]) --length;
      --of_length[length];
      of_length[length + 1] += 2;
      --of_length[longest];
    }
    int length = longest;
    for (const std::size_t node : order) {
      if (node >= symbols) continue;
      while (!of_length[length]) --length;
      --of_length[length];
      lengths[node] = static_cast<std::uint8_t>(length);
    }
  }
  return of_lengths(std::move(lengths));
}

std::uint64_t Code::cost(const Counts& counts) const {
  std::uint64_t bits = 0;
  for (std::size_t symbol = 0; symbol < std::min(counts.size(), lengths.size()); ++symbol) {
    bits += std::uint64_t{counts[symbol]} * lengths[symbol];
  }
  return bits;
}

}  // namespace sigfold::deflate
