// The deformation map g(X; q) and its derivatives.
//   mlp:      g = X + net(X, q) − net(X, 0)
//   factored: g = X + W(X) q, where output i · r + k of net(X) is W[i, k]
import { allocate, Arena, create } from "../arena";
import { unitVector } from "../math/matrix3";
import { createLayer, evaluateNetwork, Layer } from "./network";
import { add, floatAt, setFloat, setVector, sub, vectorAt, withW } from "../math/simd";

/** What the decoder says of one material point. */
// @shared
@unmanaged
export class Kinematics {
  position: v128;
  /** The columns of the deformation gradient. */
  gradientX: v128;
  gradientY: v128;
  gradientZ: v128;
  velocity: v128;
}

// @inline
export function kinematicsAt(array: usize, index: i32): Kinematics {
  return changetype<Kinematics>(array + usize(index) * offsetof<Kinematics>());
}

// @inline
export function gradientOf(kinematics: Kinematics): usize {
  return changetype<usize>(kinematics) + offsetof<Kinematics>("gradientX");
}

@unmanaged
export class Decoder {
  network: Layer;
  factored: bool;
  /**
   * The layer that holds the state, so that all points share the work on it. `factored`: the top one, contracted with q
   * (outputs 0 to 2) and with q̇ (outputs 4 to 6). `mlp`: the first, with q in its biases and q̇ in a fourth input.
   */
  contracted: Layer;
  /** The network that has that layer. */
  field: Layer;
  /** `mlp` only: the first layer as it was trained. */
  first: Layer;
  latentSize: i32;
  /** The rows that the networks have room for. */
  rows: i32;
  input: usize;
}

/** The same layers on top of a new first one. */
function rebuild(arena: Arena, decoder: Decoder, layer: Layer): Layer {
  const previous = layer.previous;
  if (previous) {
    const below = rebuild(arena, decoder, previous);
    return createLayer(arena, below, layer.inputs, layer.width, layer.parameters, decoder.rows);
  }
  const parameters = allocate(arena, layer.width * 20);
  memory.copy(parameters, layer.parameters, layer.width * 12);
  decoder.first = layer;
  return (decoder.contracted = createLayer(arena, null, 4, layer.width, parameters, decoder.rows));
}

export function createDecoder(
  arena: Arena,
  network: Layer,
  factored: bool,
  latentSize: i32,
  rows: i32,
): Decoder {
  const decoder = create<Decoder>(arena);
  decoder.network = network;
  decoder.factored = factored;
  decoder.latentSize = latentSize;
  decoder.rows = rows;
  decoder.input = allocate(arena, (rows + 4) * (3 + latentSize) * 4 + 16);
  if (factored) {
    const parameters = allocate(arena, (network.inputs + 1) * 32);
    decoder.contracted = createLayer(arena, network.previous, network.inputs, 8, parameters, rows);
  }
  decoder.field = factored ? decoder.contracted : rebuild(arena, decoder, network);
  return decoder;
}

/** Σ weights[k · stride] · values[k] */
function contract(weights: usize, stride: i32, values: usize, size: i32): f32 {
  let sum: f32 = 0;
  for (let k = 0; k < size; k++) sum += floatAt(weights, k * stride) * floatAt(values, k);
  return sum;
}

function setState(decoder: Decoder, state: usize): void {
  const size = decoder.latentSize;
  const rate = state + size * 4;
  const to = decoder.contracted.parameters;
  if (decoder.factored) {
    for (let row = 0; row <= decoder.contracted.inputs; row++) {
      for (let axis = 0; axis < 3; axis++) {
        const weights = decoder.network.parameters + (row * decoder.network.width + axis * size) * 4;
        setFloat(to, row * 8 + axis, contract(weights, 1, state, size));
        setFloat(to, row * 8 + 4 + axis, contract(weights, 1, rate, size));
      }
    }
    return;
  }
  const width = decoder.first.width;
  for (let i = 0; i < width; i++) {
    const weights = decoder.first.parameters + (3 * width + i) * 4;
    setFloat(to, 3 * width + i, contract(weights, width, rate, size));
    setFloat(to, 4 * width + i, floatAt(weights, size * width) + contract(weights, width, state, size));
  }
}

/** Fills the input with `streams` rows a point: X and the q at `state`, if any, then unit tangents along `firstAxis` onwards. */
function writeRows(
  decoder: Decoder,
  points: usize,
  count: i32,
  inputs: i32,
  streams: i32,
  firstAxis: i32,
  state: usize,
): void {
  memory.fill(decoder.input, 0, count * streams * inputs * 4);
  for (let point = 0; point < count; point++) {
    const row = decoder.input + point * streams * inputs * 4;
    v128.store(row, withW(vectorAt(points, point), 0));
    if (state) memory.copy(row + 12, state, (inputs - 3) * 4);
    for (let axis = 0; axis < streams - 1; axis++) setFloat(row, (1 + axis) * inputs + firstAxis + axis, 1);
  }
}

/**
 * One Kinematics for each v128 of `points`, with `axes` columns of the gradient: none or three. An `mlp` decoder takes
 * two calls. One without `rest` writes the network's own outputs, which at a state of zeros are the other's `rest`.
 */
export function decodeKinematics(
  decoder: Decoder,
  state: usize,
  points: usize,
  count: i32,
  axes: i32,
  withVelocity: bool,
  rest: usize,
  out: usize,
): void {
  setState(decoder, state);
  const curved = i32(!decoder.factored);
  const isRest = curved && !rest;
  const streams = 1 + axes + i32(withVelocity && rest != 0);
  const batch = decoder.rows / streams;
  for (let first = 0; first < count; first += batch) {
    const taken = min(batch, count - first);
    writeRows(decoder, points + first * 16, taken, 3 + curved, streams, 3 - axes, 0);
    const rows = evaluateNetwork(decoder.field, decoder.input, taken, streams);
    for (let i = 0; i < taken; i++) {
      const point = first + i;
      const row = rows + i * streams * 32;
      const to = kinematicsAt(out, point);
      for (let stream = 0; stream <= axes; stream++) {
        let value = vectorAt(row, 2 * stream);
        // The difference comes first, so that the rest shape is exact.
        if (rest) value = sub(value, vectorAt(changetype<usize>(kinematicsAt(rest, point)), stream));
        if (!isRest)
          value = add(value, stream == 0 ? withW(vectorAt(points, point), 0) : unitVector(stream - 1));
        setVector(changetype<usize>(to), stream, value);
      }
      to.velocity = vectorAt(row, rest ? 2 * (streams - 1) : 1);
    }
  }
}

/** ∂x/∂q: r columns, one v128 each, for each v128 of `points`. */
export function decodeJacobians(decoder: Decoder, state: usize, points: usize, count: i32, out: usize): void {
  const size = decoder.latentSize;
  const factored = decoder.factored;
  const streams = factored ? 1 : 1 + size;
  const batch = decoder.rows / streams;
  for (let first = 0; first < count; first += batch) {
    const taken = min(batch, count - first);
    writeRows(decoder, points + first * 16, taken, 2 + streams, streams, 3, factored ? 0 : state);
    const rows = evaluateNetwork(decoder.network, decoder.input, taken, streams);
    for (let point = 0; point < taken; point++) {
      const row = rows + point * streams * decoder.network.width * 4;
      for (let k = 0; k < size; k++) {
        const column = factored
          ? f32x4(floatAt(row, k), floatAt(row, size + k), floatAt(row, 2 * size + k), 0)
          : vectorAt(row, 2 * (1 + k));
        setVector(out, (first + point) * size + k, column);
      }
    }
  }
}
