// Builds the patches of a blend table.
import { allocate, Arena, create } from "../arena";
import { evaluateNetwork, Layer } from "../decoder/network";
import { storePacked } from "../grid/vertices";
import { unitVector } from "../math/matrix3";
import {
  COEFFICIENT_ROW,
  componentAt,
  directionOf,
  firstPatch,
  groupAt,
  LARGEST,
  nextPatch,
  Patch,
  POSITION_ROW,
  BlendTable,
} from "./patch";
import {
  addScaled,
  cross,
  dot,
  dotArrays,
  floatAt,
  intAt,
  laneX,
  mul,
  normalize,
  scale,
  setFloat,
  setInt,
  setVector,
  vectorAt,
  withW,
} from "../math/simd";

const POWER_ITERATIONS = 2;
/** A component is fitted to about this many vertices' worth of a large patch's rows, and to the worst row. */
const FITTED_VERTICES = 128;

/** A patch in the making. */
@unmanaged
export class Draft {
  /** Padded. */
  size: i32;
  lever: f32;
  /** Each latent coordinate's range. */
  ranges: usize;
  /** The whole mesh at rest, xyz-packed. Tangents that it lacks are zero. */
  positions: usize;
  normals: usize;
  tangents: usize;
  count: i32;
  /** For each vertex: its number, and four v128 with its position, `across`, `along` and tangent. */
  numbers: usize;
  frames: usize;
  /** Nine for each vertex: what the components leave of a row, and its squared length. */
  rows: usize;
  squares: usize;
  /** The rows' coefficients: floats for the newest component, and i16 for each. */
  products: usize;
  coefficients: usize;
  /** Two rows. */
  directions: usize;
}

export function createDraft(
  arena: Arena,
  size: i32,
  lever: f32,
  ranges: usize,
  positions: usize,
  normals: usize,
  tangents: usize,
  capacity: i32,
): Draft {
  const draft = create<Draft>(arena);
  draft.size = size;
  draft.lever = lever;
  draft.ranges = ranges;
  draft.positions = positions;
  draft.normals = normals;
  draft.tangents = tangents;
  draft.frames = allocate(arena, 64 * capacity);
  draft.rows = allocate(arena, 36 * capacity * size);
  draft.squares = allocate(arena, 36 * capacity);
  draft.products = allocate(arena, 36 * capacity + 16);
  draft.coefficients = allocate(arena, 18 * capacity * size);
  draft.directions = allocate(arena, 8 * size);
  return draft;
}

function rowAt(draft: Draft, index: i32): usize {
  return draft.rows + usize(index) * draft.size * 4;
}

/** The rows that a `factored` decoder's network evaluates at once. A vertex takes three: W, and its two slopes. */
// @shared
export const NETWORK_ROWS = 48;
const networkInput = memory.data(12 * NETWORK_ROWS, 16);

/** Notes a vertex's rest data, and writes its three rows of the network's input. */
function frameVertex(draft: Draft, index: i32, input: usize): void {
  const at = 12 * intAt(draft.numbers, index);
  const position = withW(v128.load(draft.positions + at), 0);
  const normal = withW(v128.load(draft.normals + at), 0);
  const tangent = withW(v128.load(draft.tangents + at), 0);
  let along = cross(normal, tangent);
  if (!(dot(along, along) > 1e-6)) along = cross(normal, unitVector(Mathf.abs(laneX(normal)) < 0.6 ? 0 : 1));
  along = normalize(along);
  setVector(draft.frames, 4 * index, position);
  setVector(draft.frames, 4 * index + 1, normalize(cross(along, normal)));
  setVector(draft.frames, 4 * index + 2, along);
  setVector(draft.frames, 4 * index + 3, tangent);
  for (let i = 0; i < 3; i++) storePacked(input, i, vectorAt(draft.frames, 4 * index + i));
}

/** Fills the draft with the vertices that `count` i32 name. `network` gives W: three rows of `latentSize`. */
export function beginPatch(draft: Draft, numbers: usize, count: i32, network: Layer, latentSize: i32): void {
  draft.numbers = numbers;
  draft.count = count;
  for (let first = 0; first < count; first += NETWORK_ROWS / 3) {
    const batch = min(NETWORK_ROWS / 3, count - first);
    for (let i = 0; i < batch; i++) frameVertex(draft, first + i, networkInput + 36 * i);
    const outputs = evaluateNetwork(network, networkInput, batch, 3);
    for (let row = 0; row < 9 * batch; row++) {
      const from = outputs + 4 * ((row / 3) * network.width + (row % 3) * latentSize);
      const to = rowAt(draft, 9 * first + row);
      const factor: f32 = row % 9 < 3 ? 1 / draft.lever : 1;
      for (let k = 0; k < draft.size >> 2; k++)
        setVector(to, k, mul(scale(vectorAt(from, k), factor), vectorAt(draft.ranges, k)));
      for (let k = latentSize; k < draft.size; k++) setFloat(to, k, 0);
      setFloat(draft.squares, 9 * first + row, dotArrays(to, to, draft.size >> 2));
    }
  }
}

/** The unit vector that best fits the rows longer than the limit, or zero if there are none. */
function findDirection(draft: Draft, limit: f32): usize {
  const vectors = draft.size >> 2;
  let worst = 0;
  for (let i = 1; i < 9 * draft.count; i++)
    if (floatAt(draft.squares, i) > floatAt(draft.squares, worst)) worst = i;
  if (!(floatAt(draft.squares, worst) > limit)) return 0;
  // A stride that is no multiple of three meets all nine rows of a vertex alike.
  const stride = 1 + 3 * (draft.count / FITTED_VERTICES / 3);
  let direction = rowAt(draft, worst);
  for (let pass = 0; pass < POWER_ITERATIONS; pass++) {
    const sum = draft.directions + (pass & 1) * 16 * vectors;
    memory.fill(sum, 0, 16 * vectors);
    for (let i = worst % stride; i < 9 * draft.count; i += stride) {
      const row = rowAt(draft, i);
      if (floatAt(draft.squares, i) > limit)
        addScaled(sum, sum, row, dotArrays(row, direction, vectors), vectors);
    }
    const factor: f32 = 1 / Mathf.sqrt(dotArrays(sum, sum, vectors));
    for (let k = 0; k < vectors; k++) setVector(sum, k, scale(vectorAt(sum, k), factor));
    direction = sum;
  }
  return direction;
}

/** Makes a direction the patch's next component, and takes it out of the rows. */
function addComponent(draft: Draft, patch: Patch, direction: usize): void {
  const vectors = draft.size >> 2;
  const rows = 9 * draft.count;
  let largest: f32 = 1e-20;
  for (let i = 0; i < rows; i++) {
    const row = rowAt(draft, i);
    const product = dotArrays(row, direction, vectors);
    addScaled(row, row, direction, -product, vectors);
    setFloat(draft.products, i, product);
    setFloat(draft.squares, i, floatAt(draft.squares, i) - product * product);
    if (Mathf.abs(product) > largest) largest = Mathf.abs(product);
  }
  const factor = LARGEST / largest;
  const coefficients = draft.coefficients + 2 * patch.rank * rows;
  for (let i = 0; i < rows; i++)
    store<i16>(coefficients + 2 * i, i16(nearest(floatAt(draft.products, i) * factor)));
  const component = componentAt(patch, draft.size, patch.rank++);
  component.unit = 1 / factor;
  for (let k = 0; k < draft.size; k++)
    store<i16>(directionOf(component) + 2 * k, i16(nearest(floatAt(direction, k) * LARGEST)));
}

/** Writes the draft's vertices as a patch in which no row is off by more than `tolerance`. */
export function finishPatch(draft: Draft, tolerance: f32, patch: Patch): i32 {
  const size = draft.size;
  patch.rank = 0;
  while (patch.rank < size) {
    let direction = findDirection(draft, tolerance * tolerance);
    // Components come in pairs, so the second of a pair is free.
    if (!direction && patch.rank & 1) direction = findDirection(draft, 1e-6 * tolerance * tolerance);
    if (!direction) break;
    addComponent(draft, patch, direction);
  }
  if (patch.rank & 1) {
    memory.fill(draft.directions, 0, 4 * size);
    addComponent(draft, patch, draft.directions);
  }

  patch.groupCount = (draft.count + 3) >> 2;
  for (let slot = 0; slot < 4 * patch.groupCount; slot++) {
    // The last vertex fills up the last group.
    const index = slot < draft.count ? slot : draft.count - 1;
    const lane = groupAt(patch, size, slot >> 2) + 4 * (slot & 3);
    store<i32>(lane, intAt(draft.numbers, index));
    for (let i = 0; i < 12; i++)
      setFloat(lane, 4 * (POSITION_ROW + i), floatAt(draft.frames, 16 * index + i + i / 3));
    for (let j = 0; j < patch.rank; j++) {
      for (let row = 0; row < 9; row++) {
        const coefficient = load<i16>(draft.coefficients + 2 * (9 * (j * draft.count + index) + row));
        const place = row < 3 ? 3 * (j >> 1) + row : 3 * (patch.rank >> 1) + 6 * (j >> 1) + row - 3;
        store<i16>(lane + 16 * (COEFFICIENT_ROW + place) + 2 * (j & 1), coefficient);
      }
    }
  }
  return (patch.bytes = i32(groupAt(patch, size, patch.groupCount) - changetype<usize>(patch)));
}

/**
 * Writes three i32 for each vertex: the word of the table where its position starts, the number of its patch's first
 * weight, and half of that patch's rank. Returns the number of weights.
 */
export function locateVertices(table: BlendTable, out: usize): i32 {
  let weights = 0;
  for (let p = 0, patch = firstPatch(table); p < table.patchCount; p++, patch = nextPatch(patch)) {
    for (let slot = 0; slot < 4 * patch.groupCount; slot++) {
      const lane = groupAt(patch, table.size, slot >> 2) + 4 * (slot & 3);
      const to = out + 12 * load<i32>(lane);
      setInt(to, 0, i32((lane + 16 * POSITION_ROW - changetype<usize>(table)) >> 2));
      setInt(to, 1, weights);
      setInt(to, 2, patch.rank >> 1);
    }
    weights += patch.rank;
  }
  return weights;
}
