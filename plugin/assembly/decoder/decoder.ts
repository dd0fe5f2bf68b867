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
  /** `factored` only: the top layer contracted with q (outputs 0 to 2) and with q̇ (outputs 4 to 6). */
  contracted: Layer | null;
  latentSize: i32;
  /** The rows that the network has room for. */
  rows: i32;
  input: usize;
  /** q, then q̇. */
  state: usize;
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
  decoder.latentSize = latentSize;
  decoder.rows = rows;
  decoder.input = allocate(arena, (rows + 4) * (3 + latentSize) * 4 + 16);
  decoder.state = allocate(arena, latentSize * 8);
  if (factored) {
    const parameters = allocate(arena, (network.inputs + 1) * 32);
    decoder.contracted = createLayer(arena, network.previous, network.inputs, 8, parameters, rows);
  }
  return decoder;
}

export function setDecoderState(decoder: Decoder, state: usize): void {
  const size = decoder.latentSize;
  memory.copy(decoder.state, state, size * 8);
  const contracted = decoder.contracted;
  if (!contracted) return;
  for (let row = 0; row <= contracted.inputs; row++) {
    for (let axis = 0; axis < 3; axis++) {
      const weights = decoder.network.parameters + (row * decoder.network.width + axis * size) * 4;
      let displacement: f32 = 0;
      let velocity: f32 = 0;
      for (let k = 0; k < size; k++) {
        displacement += floatAt(weights, k) * floatAt(state, k);
        velocity += floatAt(weights, k) * floatAt(state, size + k);
      }
      setFloat(contracted.parameters, row * 8 + axis, displacement);
      setFloat(contracted.parameters, row * 8 + 4 + axis, velocity);
    }
  }
}

/** Fills the input with `streams` rows a point: (X, 0), then unit tangents along inputs `firstAxis` onwards. */
function writeRows(
  decoder: Decoder,
  points: usize,
  count: i32,
  streams: i32,
  firstAxis: i32,
  axes: i32,
): void {
  const inputs = decoder.contracted ? 3 : 3 + decoder.latentSize;
  memory.fill(decoder.input, 0, count * streams * inputs * 4);
  for (let point = 0; point < count; point++) {
    const row = decoder.input + point * streams * inputs * 4;
    v128.store(row, withW(vectorAt(points, point), 0));
    for (let axis = 0; axis < axes; axis++) setFloat(row, (1 + axis) * inputs + firstAxis + axis, 1);
  }
}

/** Puts q (`part` 0) or q̇ (`part` 1) into one stream of every point. */
function writeLatent(decoder: Decoder, count: i32, streams: i32, stream: i32, part: i32): void {
  const size = decoder.latentSize;
  for (let point = 0; point < count; point++) {
    const row = decoder.input + (point * streams + stream) * (3 + size) * 4;
    for (let k = 0; k < size; k++) setFloat(row, 3 + k, floatAt(decoder.state, part * size + k));
  }
}

function kinematicsBatch(decoder: Decoder, points: usize, count: i32, out: usize): void {
  const contracted = decoder.contracted;
  writeRows(decoder, points, count, 4, 0, 3);
  let rows = evaluateNetwork(contracted ? contracted : decoder.network, decoder.input, count, 4);
  for (let point = 0; point < count; point++) {
    const to = changetype<usize>(kinematicsAt(out, point));
    for (let stream = 0; stream < 4; stream++) {
      const identity = stream == 0 ? withW(vectorAt(points, point), 0) : unitVector(stream - 1);
      const value = vectorAt(rows, 2 * (4 * point + stream));
      setVector(to, stream, contracted ? add(identity, value) : value);
    }
    kinematicsAt(out, point).velocity = vectorAt(rows, 8 * point + 1);
  }
  if (contracted) return;

  writeRows(decoder, points, count, 5, 0, 3);
  writeLatent(decoder, count, 5, 0, 0);
  writeLatent(decoder, count, 5, 4, 1);
  rows = evaluateNetwork(decoder.network, decoder.input, count, 5);
  for (let point = 0; point < count; point++) {
    const to = changetype<usize>(kinematicsAt(out, point));
    for (let stream = 0; stream < 4; stream++) {
      const identity = stream == 0 ? withW(vectorAt(points, point), 0) : unitVector(stream - 1);
      // The difference comes first, so that the rest shape is exact.
      setVector(
        to,
        stream,
        add(identity, sub(vectorAt(rows, 2 * (5 * point + stream)), vectorAt(to, stream))),
      );
    }
    kinematicsAt(out, point).velocity = vectorAt(rows, 2 * (5 * point + 4));
  }
}

/** One Kinematics for each v128 of `points`. */
export function decodeKinematics(decoder: Decoder, points: usize, count: i32, out: usize): void {
  const batch = min(decoder.rows / 5, 16);
  for (let first = 0; first < count; first += batch) {
    const to = changetype<usize>(kinematicsAt(out, first));
    kinematicsBatch(decoder, points + first * 16, min(batch, count - first), to);
  }
}

/** ∂x/∂q: r columns, one v128 each, for each v128 of `points`. */
export function decodeJacobians(decoder: Decoder, points: usize, count: i32, out: usize): void {
  const size = decoder.latentSize;
  const factored = decoder.contracted != null;
  const streams = factored ? 1 : 1 + size;
  const batch = decoder.rows / streams;
  for (let first = 0; first < count; first += batch) {
    const taken = min(batch, count - first);
    writeRows(decoder, points + first * 16, taken, streams, 3, streams - 1);
    if (!factored) writeLatent(decoder, taken, streams, 0, 0);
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
