// One walk through a block's tree serves the encoder and the decoder, so that the two cannot fall out of step: it
// passes each symbol through a port, paints the canvas, and grows the dictionaries (Melo 2014, section 3.2.3).
#pragma once

#include <vector>

#include "mmp/model.hpp"
#include "mmp/tune.hpp"

namespace sigfold::mmp {

// A port takes a node's field by reference: the encoder's writes it to the stream, and the decoder's fills it in.
template <typename Port>
class BlockCoder {
 public:
  BlockCoder(Port& port, Model& model, Canvas& canvas) : port_(port), model_(model), canvas_(canvas) {}

  void code(const Rect& block) {
    concatenations_.clear();
    code_prediction(block);
    Patch pattern;
    for (const Rect& rect : concatenations_) {
      canvas_.read_residual(rect, pattern.data());
      model_.learn(pattern.data(), rect.scale);
    }
  }

 private:
  // These return the number of leaves.
  int code_prediction(const Rect& rect) {
    const Context context{rect.scale, kRoot, canvas_.activity(rect)};
    Node node = begin_node(context);
    if (node.flag >= kPredictionVertical) {
      const int first = code_prediction(rect.half(node.flag, 0));
      return join(rect, first + code_prediction(rect.half(node.flag, 1)) + TUNE(PJ, 0));
    }
    if (model_.settings().predicts()) {
      port_.mode(model_.modes(context), node.mode);
      model_.count_mode(context, node.mode);
    }
    const int leaves = code_residual(rect, rect, context, node);
    canvas_.predict(rect, node.mode, canvas_.references(rect), prediction_.data());
    canvas_.paint(rect, prediction_.data(), residual_.data());
    return leaves;
  }

  int code_residual(const Rect& root, const Rect& rect, const Context& context, Node node) {
    if (node.flag == kLeaf) {
      const ShellModel& shells = model_.shells(context);
      const int shell = rect.scale.area() == 1 ? port_.leaf(shells, model_.levels(), node.index)
                                               : port_.leaf(shells, model_.dictionary(rect.scale), node.index);
      model_.count_shell(context, shell);
      const int stride = root.scale.width();
      model_.expand(rect.scale, node.index, &residual_[(rect.y - root.y) * stride + rect.x - root.x], stride);
      return 1;
    }
    int leaves = 0;
    for (int which : {0, 1}) {
      const Rect half = rect.half(node.flag, which);
      const Context inner{half.scale, place_below_root(half.y - root.y), context.activity};
      leaves += code_residual(root, half, inner, begin_node(inner));
    }
    return join(rect, leaves);
  }

  Node begin_node(const Context& context) {
    Node node = port_.next();
    if (context.scale.area() > 1) {
      port_.flag(model_.flags(context), node.flag);
      model_.count_flag(context, node.flag);
    }
    return node;
  }

  int join(const Rect& rect, int leaves) {
    if (model_.settings().concatenation && leaves <= model_.settings().leaves) concatenations_.push_back(rect);
    return leaves;
  }

  Port& port_;
  Model& model_;
  Canvas& canvas_;
  Patch prediction_, residual_;
  std::vector<Rect> concatenations_;
};

}  // namespace sigfold::mmp
