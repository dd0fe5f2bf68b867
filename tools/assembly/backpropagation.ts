// Reverse-mode gradients through a network and its tangent streams.
import { multiply } from "../../plugin/assembly/math/multiply";
import { Layer } from "../../plugin/assembly/decoder/network";
import {
  add,
  floatAt,
  min,
  mul,
  mulAdd,
  roundUp,
  setFloat,
  setVector,
  splat,
  vectorAt,
} from "../../plugin/assembly/math/simd";

/** Writes the transpose of a layer's weights: `width` rows, each of `stride` floats. */
export function transposeWeights(layer: Layer, out: usize, stride: i32): void {
  for (let i = 0; i < layer.inputs; i++) {
    for (let j = 0; j < layer.width; j++)
      setFloat(out, j * stride + i, floatAt(layer.parameters, i * layer.width + j));
  }
}

/** From the gradient at a layer's ELU outputs to that at its sums. Where ELU curves, ELU″ = ELU′ = output + 1. */
function throughActivation(layer: Layer, gradient: usize, points: i32, streams: i32): void {
  const vectors = layer.width >> 2;
  for (let point = 0; point < points; point++) {
    const first = point * streams * vectors;
    for (let i = first; i < first + vectors; i++) {
      const value = vectorAt(layer.output, i);
      const slope = add(min(value, splat(0)), splat(1));
      let curved = splat(0);
      for (let at = i + vectors; at < first + streams * vectors; at += vectors) {
        curved = mulAdd(vectorAt(gradient, at), vectorAt(layer.output, at), curved);
        setVector(gradient, at, mul(vectorAt(gradient, at), slope));
      }
      setVector(
        gradient,
        i,
        mulAdd(vectorAt(gradient, i), slope, v128.and(curved, f32x4.lt(value, splat(0)))),
      );
    }
  }
}

/**
 * Takes `gradient`, the loss's gradient at the layer's output rows, one layer down. Adds to `weightGradient` (rows
 * padded to a multiple of four) and `biasGradient`, and writes the gradient at the input rows, `stride` floats each.
 * points · streams must be a multiple of four.
 */
export function backpropagateLayer(
  layer: Layer,
  activated: bool,
  networkInput: usize,
  points: i32,
  streams: i32,
  gradient: usize,
  transposed: usize,
  stride: i32,
  weightGradient: usize,
  biasGradient: usize,
  inputGradient: usize,
): void {
  if (activated) throughActivation(layer, gradient, points, streams);
  const previous = layer.previous;
  const rows = points * streams;
  const input = previous ? previous.output : networkInput;
  const inputStride = previous ? previous.width : layer.inputs;
  multiply(
    input,
    1,
    inputStride,
    gradient,
    weightGradient,
    roundUp(layer.inputs, 4),
    rows,
    layer.width,
    true,
  );
  const vectors = layer.width >> 2;
  for (let point = 0; point < points; point++) {
    for (let i = 0; i < vectors; i++) {
      setVector(
        biasGradient,
        i,
        add(vectorAt(biasGradient, i), vectorAt(gradient, point * streams * vectors + i)),
      );
    }
  }
  multiply(gradient, layer.width, 1, transposed, inputGradient, rows, layer.width, stride, false);
}
