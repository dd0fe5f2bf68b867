// A multilayer perceptron with forward-mode tangents. Each point is `streams` consecutive rows: its value, then
// its directional derivatives. Rows are padded to a multiple of 8 floats.
import { allocate, Arena, create } from "../arena";
import { multiply } from "../math/multiply";
import { add, max, min, mul, mulAdd, roundUp, setVector, splat, sub, vectorAt } from "../math/simd";

@unmanaged
export class Layer {
  inputs: i32;
  /** Padded. */
  width: i32;
  /** `inputs` rows of weights, then one row of biases. */
  parameters: usize;
  /** The rows of the last evaluation. */
  output: usize;
  previous: Layer | null;
}

/** Puts a layer on top of `previous`, with room to evaluate `rows` rows. A network is known by its top layer. */
export function createLayer(
  arena: Arena,
  previous: Layer | null,
  inputs: i32,
  width: i32,
  parameters: usize,
  rows: i32,
): Layer {
  const layer = create<Layer>(arena);
  layer.inputs = inputs;
  layer.width = width;
  layer.parameters = parameters;
  layer.output = allocate(arena, roundUp(rows, 4) * width * 4);
  layer.previous = previous;
  return layer;
}

/** eˣ for x ≤ 0, to single precision: a power of two times a Taylor polynomial in the remainder. */
// @inline
function exponential(x: v128): v128 {
  // Adding 1.5 · 2²³ rounds to an integer and leaves it in the low bits.
  const rounder = splat(12582912);
  const clamped = max(x, splat(-20));
  const shifted = mulAdd(clamped, splat(Mathf.LOG2E), rounder);
  const rest = sub(clamped, mul(sub(shifted, rounder), splat(Mathf.LN2)));
  let series = mulAdd(splat(1.0 / 720), rest, splat(1.0 / 120));
  series = mulAdd(series, rest, splat(1.0 / 24));
  series = mulAdd(series, rest, splat(1.0 / 6));
  series = mulAdd(series, rest, splat(0.5));
  series = mulAdd(series, rest, splat(1));
  series = mulAdd(series, rest, splat(1));
  return i32x4.add(series, i32x4.shl(shifted, 23));
}

function evaluateLayer(layer: Layer, input: usize, points: i32, streams: i32, activate: bool): usize {
  const previous = layer.previous;
  const from = previous ? evaluateLayer(previous, input, points, streams, true) : input;
  const stride = previous ? previous.width : layer.inputs;
  const rows = roundUp(points * streams, 4);
  multiply(from, stride, 1, layer.parameters, layer.output, rows, layer.inputs, layer.width, false);

  const vectors = layer.width >> 2;
  const biases = layer.parameters + layer.inputs * layer.width * 4;
  for (let point = 0; point < points; point++) {
    const row = layer.output + point * streams * layer.width * 4;
    for (let i = 0; i < vectors; i++) {
      let value = add(vectorAt(row, i), vectorAt(biases, i));
      if (activate) {
        const slope = exponential(min(value, splat(0)));
        value = add(max(value, splat(0)), sub(slope, splat(1)));
        for (let at = i + vectors; at < streams * vectors; at += vectors) {
          setVector(row, at, mul(vectorAt(row, at), slope));
        }
      }
      setVector(row, i, value);
    }
  }
  return layer.output;
}

/** `input` holds unpadded rows, with room up to a multiple of four. Returns the address of the output rows. */
export function evaluateNetwork(top: Layer, input: usize, points: i32, streams: i32): usize {
  return evaluateLayer(top, input, points, streams, false);
}
