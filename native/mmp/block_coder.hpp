// One walk through a block's tree serves the encoder and the decoder, so that the two cannot fall out of step: it
// passes each symbol through a port, paints the canvas, and grows the dictionaries (Melo 2014, section 3.2.3).
#pragma once

#include <vector>

#include "mmp/model.hpp"

namespace sigfold::mmp {

// A port takes a node's field by reference: the encoder's writes it to the stream, and the decoder's fills it in.
template <typename Port>
class BlockCoder {
 public:
  BlockCoder(Port& port, Model& model, Canvas& canvas) : port_(port), model_(model), canvas_(canvas) {}

  // Returns the number of cells whose leaf is not the zero pattern.
  int code(const Rect& block) {
    block_ = block;
    splits_.clear();
    coded_cells_ = 0;
    code_prediction(block);
    model_.learn(canvas_, block, residual_.data(), splits_);
    return coded_cells_;
  }

 private:
  void code_prediction(const Rect& rect) {
    const Context context = canvas_.context(rect);
    Node node = begin_node(context);
    if (node.flag >= kPredictionVertical) {
      for (int which : {0, 1}) code_prediction(rect.half(node.flag, which));
      splits_.push_back({rect, node.flag});
      return;
    }
    if (has_modes(model_.settings(), rect.scale)) {
      port_.mode(model_.modes(context), node.mode);
      model_.count_mode(context, node.mode);
    } else {
      node.mode = static_cast<std::uint8_t>(model_.usual_mode(context));
    }
    code_residual(context, rect.y, rect, node);
    if (node.mode != kLeastSquares) canvas_.gather(rect, references_);
    canvas_.predict(rect, node.mode, references_, prediction_.data());
    canvas_.paint(rect, prediction_.data(), residual_at(rect), block_.scale.width());
  }

  void code_residual(const Context& root, int top, const Rect& rect, Node node) {
    if (node.flag == kLeaf) {
      const Context context = root.part(rect.scale, rect.y - top);
      if (rect.scale.area() == 1) {
        code_leaf(context, model_.levels(), node.index);
      } else {
        code_leaf(context, model_.dictionary(rect.scale), node.index);
      }
      return model_.expand(rect.scale, node.index, residual_at(rect), block_.scale.width());
    }
    for (int which : {0, 1}) {
      const Rect half = rect.half(node.flag, which);
      code_residual(root, top, half, begin_node(root.part(half.scale, half.y - top)));
    }
    splits_.push_back({rect, node.flag});
  }

  template <typename Entries>
  void code_leaf(const Context& context, Entries& entries, std::int32_t& index) {
    int shell = entries.shell_of(index);  // A reader replaces both.
    port_.shell(model_.shells(context), shell);
    model_.count_shell(context, shell);
    if (shell == 0) return;
    if (context.scale.area() > 1) model_.catch_up(context.scale);
    port_.entry(entries, shell, index);
    model_.count_cells(context.scale);
    entries.count(index);
    coded_cells_ += context.scale.area();
  }

  Node begin_node(const Context& context) {
    Node node = port_.next();
    if (context.scale.area() > 1) {
      port_.flag(model_.flags(context), node.flag);
      model_.count_flag(context, node.flag);
    }
    return node;
  }

  Value* residual_at(const Rect& rect) {
    return &residual_[(rect.y - block_.y) * block_.scale.width() + rect.x - block_.x];
  }

  Port& port_;
  Model& model_;
  Canvas& canvas_;
  Rect block_;
  int coded_cells_ = 0;
  References references_;
  Patch prediction_, residual_;  // Of the current rectangle, and of the whole block.
  std::vector<Split> splits_;
};

}  // namespace sigfold::mmp
