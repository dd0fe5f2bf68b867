// A soft body's contact surface during a step: a closed triangle mesh whose vertices are the contact samples.
import { allocate, Arena, create } from "../arena";
import { BLOCK_BYTES, blockAt, dotBlock, pointOf, unpack } from "../math/blocks";
import { applyRows, combine, transformTransposed, unitVector } from "../math/matrix3";
import { axesOf } from "../dynamics/solver-body";
import { rotateBack, turned } from "../math/rotation";
import { add, cross, dot, floatAt, intAt, laneW, laneX, laneY, length, max, min, mulAdd } from "../math/simd";
import {
  normalize,
  roundUp,
  scale,
  setFloat,
  setInt,
  setVector,
  splat,
  sub,
  vectorAt,
  withW,
} from "../math/simd";
import { CHANGE, LATENT, motionArray, SoftBody } from "../dynamics/soft-body";
import { multiplyQuantized, quantizeMatrix, QuantizedMatrix } from "../math/quantized-matrix";

/** Of half a body's diagonal: how far a sample must stand out to count as an edge or a tip. */
const SHARP: f32 = 0.02;

/** What all bodies of an asset share. The samples fill whole blocks, the last one being repeated. */
@unmanaged
export class CollisionShape {
  /** Of the box around the samples at rest, from the centre of mass. */
  middle: v128;
  half: v128;
  count: i32;
  blocks: i32;
  /** A site for each sample. The last lane of its offset is 1 if it is pinned. */
  sites: usize;
  /** Two floats a sample: another sample, and how far towards that a point lies well inside the body. */
  partners: usize;
  triangleCount: i32;
  /** Three i32 a triangle. */
  triangles: usize;
  /** The triangles around sample i are entries fanStarts[i] up to fanStarts[i + 1] of `fans`. */
  fanStarts: usize;
  fans: usize;
  /** An i32 for each block, with a bit for each of its samples that is on an edge or a tip. */
  sharp: usize;
  /** The sites again, as blocks: the offsets, and the table from q to the displacements. */
  rest: usize;
  modes: QuantizedMatrix;
  /** Three rows: the largest size of each mode's x, y and z among the samples. */
  spans: usize;
  /** Blocks of zeros, and working space for one mesh at a time. */
  zeros: usize;
  scratch: usize;
  innerPoints: usize;
  nearby: usize;
}

export function createCollisionShape(
  arena: Arena,
  size: i32,
  count: i32,
  sites: usize,
  partners: usize,
  triangleCount: i32,
  triangles: usize,
  fanStarts: usize,
  fans: usize,
): CollisionShape {
  const shape = create<CollisionShape>(arena);
  shape.count = count;
  shape.blocks = (count + 3) >> 2;
  shape.sites = sites;
  shape.partners = partners;
  shape.triangleCount = triangleCount;
  shape.triangles = triangles;
  shape.fanStarts = fanStarts;
  shape.fans = fans;
  const rows = 12 * shape.blocks;
  const bytes = 4 * roundUp(rows, 16);
  shape.rest = allocate(arena, bytes);
  shape.zeros = allocate(arena, bytes);
  shape.scratch = allocate(arena, bytes);
  shape.innerPoints = allocate(arena, bytes);
  shape.nearby = allocate(arena, 64 * (shape.blocks + 1));
  shape.spans = allocate(arena, 12 * size);

  const matrix = heap.alloc(4 * rows * size);
  let low = splat(Infinity), high = splat(-Infinity); // prettier-ignore
  for (let row = 0; row < rows; row++) {
    const sample = 4 * (row / 12) + (row & 3), axis = (row >> 2) % 3; // prettier-ignore
    const site = sites + (sample < count ? sample : count - 1) * (16 + 12 * size);
    low = min(low, v128.load(site));
    high = max(high, v128.load(site));
    setFloat(shape.rest, row, floatAt(site, axis));
    for (let k = 0, at = axis * size; k < size; k++, at++) {
      setFloat(matrix, row * size + k, floatAt(site + 16, at));
      setFloat(shape.spans, at, Mathf.max(floatAt(shape.spans, at), Mathf.abs(floatAt(site + 16, at))));
    }
  }
  shape.modes = quantizeMatrix(arena, matrix, rows, size, size, 1);
  heap.free(matrix);
  shape.middle = withW(scale(add(low, high), 0.5), 0);
  shape.half = withW(scale(sub(high, low), 0.5), 0);
  shape.sharp = allocate(arena, 4 * shape.blocks);
  for (let i = 0; i < count; i++)
    if (isSharp(shape, i)) setInt(shape.sharp, i >> 2, intAt(shape.sharp, i >> 2) | (1 << (i & 3)));
  return shape;
}

/** Whether a sample stands out from the middles of the triangles around it, at rest. */
function isSharp(shape: CollisionShape, sample: i32): bool {
  const own = pointOf(shape.rest, sample);
  const from = intAt(shape.fanStarts, sample), to = intAt(shape.fanStarts, sample + 1); // prettier-ignore
  let area = splat(0), offsets = area; // prettier-ignore
  for (let i = from; i < to; i++) {
    const corners = shape.triangles + 12 * intAt(shape.fans, i);
    const a = sub(pointOf(shape.rest, intAt(corners, 0)), own);
    const b = sub(pointOf(shape.rest, intAt(corners, 1)), own);
    const c = sub(pointOf(shape.rest, intAt(corners, 2)), own);
    area = add(area, cross(sub(b, a), sub(c, a)));
    offsets = add(offsets, add(add(a, b), c));
  }
  return -dot(offsets, normalize(area)) > 3 * f32(to - from) * SHARP * length(shape.half);
}

@unmanaged
export class CollisionMesh {
  /** The box around the samples' paths, grown by the margin. */
  low: v128;
  high: v128;
  /** The body's rigid motion when its contacts were last looked for. */
  move: v128;
  turn: v128;
  body: SoftBody;
  shape: CollisionShape;
  /** Blocks: where the samples start, and how far they are predicted to move. */
  starts: usize;
  paths: usize;
  /** One v128 a sample: where it starts again, and its outward normal there once `hasNormals`. */
  positions: usize;
  normals: usize;
  hasNormals: bool;
  /** From asset space to the world; negative if mirrored. */
  scale: f32;
  /** Things this near count as touching, and the usual distance between samples. */
  margin: f32;
  spacing: f32;
  /** A force that would crush the material around one sample. */
  firmness: f32;
  /** The body's `shifted` when its paths were last found. */
  shifted: f32;
  /** The forces of the last step's constraints. */
  memory: usize;
}

export function createCollisionMesh(
  arena: Arena,
  body: SoftBody,
  shape: CollisionShape,
  memory: usize,
): CollisionMesh {
  const mesh = create<CollisionMesh>(arena);
  mesh.body = body;
  mesh.shape = shape;
  mesh.memory = memory;
  mesh.starts = allocate(arena, shape.blocks * BLOCK_BYTES);
  mesh.paths = allocate(arena, shape.blocks * BLOCK_BYTES);
  mesh.positions = allocate(arena, shape.blocks * 64);
  mesh.normals = allocate(arena, shape.count * 16);
  return mesh;
}

export function scaleMesh(mesh: CollisionMesh, factor: f32, margin: f32, spacing: f32, firmness: f32): void {
  mesh.scale = factor;
  mesh.margin = margin;
  mesh.spacing = spacing;
  mesh.firmness = firmness;
}

// @inline
export function siteOf(mesh: CollisionMesh, sample: i32): usize {
  return mesh.shape.sites + sample * (1 + 3 * mesh.body.vectors) * 16;
}

// @inline
export function isPinned(mesh: CollisionMesh, sample: i32): bool {
  return laneW(v128.load(siteOf(mesh, sample))) == 1;
}

// @inline
export function cornerOf(mesh: CollisionMesh, triangle: i32, corner: i32): i32 {
  return intAt(mesh.shape.triangles, 3 * triangle + corner);
}

/** Writes, as two v128, a box that the mesh is unlikely to leave in the next step. It needs no samples. */
export function boundMesh(mesh: CollisionMesh, timeStep: f32, out: usize): void {
  const body = mesh.body, shape = mesh.shape, motion = body.motion; // prettier-ignore
  for (let i = 0; i < body.vectors; i++) {
    const size = f32x4.abs(vectorAt(motionArray(body, LATENT), i));
    setVector(body.change, i, mulAdd(f32x4.abs(vectorAt(motionArray(body, CHANGE), i)), splat(1.5), size));
  }
  // Adding up the modes' sizes overstates a large deformation.
  const bulge = min(applyRows(shape.spans, body.change, body.vectors), splat(length(shape.half) / 2));
  memory.fill(body.change, 0, body.vectors * 16);
  const half = combine(
    f32x4.abs(body.axisX),
    f32x4.abs(body.axisY),
    f32x4.abs(body.axisZ),
    add(shape.half, bulge),
  );
  const middle = add(motion.center, combine(body.axisX, body.axisY, body.axisZ, shape.middle));
  const travel = scale(add(motion.velocity, motion.velocityChange), 1.5 * timeStep);
  const angle = body.free ? length(motion.turn) : timeStep * length(motion.spin);
  const slack = add(half, splat(3 * mesh.margin + Mathf.min(1.5 * angle, 1) * length(half)));
  setVector(out, 0, sub(add(middle, min(travel, splat(0))), slack));
  setVector(out, 1, add(add(middle, max(travel, splat(0))), slack));
}

/** Finds where the samples are at the start of the step. */
export function placeMesh(mesh: CollisionMesh): void {
  const body = mesh.body, shape = mesh.shape; // prettier-ignore
  multiplyQuantized(shape.modes, motionArray(body, LATENT), shape.rest, shape.scratch);
  for (let axis = 0; axis < 3; axis++) {
    const row = transformTransposed(axesOf(body), unitVector(axis));
    const center = splat(dot(body.center, unitVector(axis)));
    for (let i = 0; i < shape.blocks; i++)
      setVector(blockAt(mesh.starts, i), axis, add(center, dotBlock(blockAt(shape.scratch, i), row)));
  }
  for (let i = 0; i < shape.blocks; i++) {
    const block = blockAt(mesh.starts, i);
    unpack(vectorAt(block, 0), vectorAt(block, 1), vectorAt(block, 2), mesh.positions + 64 * i);
  }
  mesh.hasNormals = false;
}

export function findNormals(mesh: CollisionMesh): void {
  if (mesh.hasNormals) return;
  mesh.hasNormals = true;
  const positions = mesh.positions, normals = mesh.normals, count = mesh.shape.count; // prettier-ignore
  memory.fill(normals, 0, 16 * count);
  for (let at = mesh.shape.triangles, end = at + 12 * mesh.shape.triangleCount; at < end; at += 12) {
    const a = intAt(at, 0), b = intAt(at, 1), c = intAt(at, 2); // prettier-ignore
    const area = cross(
      sub(vectorAt(positions, b), vectorAt(positions, a)),
      sub(vectorAt(positions, c), vectorAt(positions, a)),
    );
    setVector(normals, a, add(vectorAt(normals, a), area));
    setVector(normals, b, add(vectorAt(normals, b), area));
    setVector(normals, c, add(vectorAt(normals, c), area));
  }
  const side = copysign<f32>(1e3, mesh.scale);
  for (let i = 0; i < count; i++) setVector(normals, i, normalize(scale(vectorAt(normals, i), side)));
}

/**
 * Writes a point beneath each sample into the shape's `innerPoints`. Whatever lies between the two is pressing into
 * the body. Being between two samples, it is on their side of any plane, however the body is bent.
 */
export function findInnerPoints(mesh: CollisionMesh): void {
  const shape = mesh.shape;
  for (let i = 0; i < 4 * shape.blocks; i++) {
    const link = shape.partners + 8 * (i < shape.count ? i : shape.count - 1);
    const own = vectorAt(mesh.positions, i);
    const point = add(
      own,
      scale(sub(vectorAt(mesh.positions, i32(floatAt(link, 0))), own), floatAt(link, 1)),
    );
    const at = blockAt(shape.innerPoints, i >> 2) + 4 * (i & 3);
    v128.store32_lane(at, point, 0);
    v128.store32_lane(at + 16, point, 1);
    v128.store32_lane(at + 32, point, 2);
  }
}

/** Beneath a sample, along its normal, once the mesh has normals. */
export function halfThicknessAt(mesh: CollisionMesh, sample: i32): f32 {
  const partner = vectorAt(mesh.positions, i32(floatAt(mesh.shape.partners, 2 * sample)));
  return dot(sub(vectorAt(mesh.positions, sample), partner), vectorAt(mesh.normals, sample)) / 2;
}

/** Adds to one axis of `base` the samples' displacements under `move` and a linear map about `center` with this `row`. */
export function addRigidPaths(
  mesh: CollisionMesh,
  axis: i32,
  center: v128,
  move: v128,
  row: v128,
  base: usize,
  out: usize,
): void {
  const shift = splat(dot(move, unitVector(axis)) - dot(row, center));
  for (let i = 0; i < mesh.shape.blocks; i++) {
    const rigid = add(shift, dotBlock(blockAt(mesh.starts, i), row));
    setVector(blockAt(out, i), axis, add(vectorAt(blockAt(base, i), axis), rigid));
  }
}

/** Finds where the body's motion, as it now stands, takes the samples. Unlike the constraints, this is not linearised. */
export function predictMesh(mesh: CollisionMesh): void {
  const body = mesh.body, shape = mesh.shape; // prettier-ignore
  const rotation = turned(f32x4(0, 0, 0, 1), body.turn);
  mesh.shifted = body.shifted;
  multiplyQuantized(shape.modes, body.change, shape.zeros, shape.scratch);
  for (let axis = 0; axis < 3; axis++) {
    const ofRotation = rotateBack(rotation, unitVector(axis));
    const row = transformTransposed(axesOf(body), ofRotation);
    for (let i = 0; i < shape.blocks; i++)
      setVector(blockAt(mesh.paths, i), axis, dotBlock(blockAt(shape.scratch, i), row));
    addRigidPaths(
      mesh,
      axis,
      body.center,
      body.move,
      sub(ofRotation, unitVector(axis)),
      mesh.paths,
      mesh.paths,
    );
  }
}

/** Whether relaxations have moved the body enough to matter since its paths were found. */
export function hasShifted(mesh: CollisionMesh): bool {
  return mesh.body.shifted - mesh.shifted > mesh.margin / 4;
}

/** Fits the mesh's box to its paths, before its contacts are looked for. */
export function fitMesh(mesh: CollisionMesh): void {
  for (let axis = 0; axis < 3; axis++) {
    // The greatest is found as the least of the negatives.
    let low = splat(Infinity), high = low; // prettier-ignore
    for (let i = 0; i < mesh.shape.blocks; i++) {
      const start = vectorAt(blockAt(mesh.starts, i), axis);
      const end = add(start, vectorAt(blockAt(mesh.paths, i), axis));
      low = min(low, min(start, end));
      high = min(high, f32x4.neg(max(start, end)));
    }
    const pairs = min(v128.shuffle<f32>(low, high, 0, 4, 1, 5), v128.shuffle<f32>(low, high, 2, 6, 3, 7));
    const least = min(pairs, v128.shuffle<f32>(pairs, pairs, 2, 3, 0, 1));
    setFloat(changetype<usize>(mesh) + offsetof<CollisionMesh>("low"), axis, laneX(least) - mesh.margin);
    setFloat(changetype<usize>(mesh) + offsetof<CollisionMesh>("high"), axis, mesh.margin - laneY(least));
  }
  mesh.move = mesh.body.move;
  mesh.turn = mesh.body.turn;
}

/** Whether the constraints have sent the body so far off its predicted path that it may hit something else. */
export function hasSwerved(mesh: CollisionMesh): bool {
  const radius = length(sub(mesh.high, mesh.low)) / 4;
  return (
    length(sub(mesh.body.move, mesh.move)) + radius * length(sub(mesh.body.turn, mesh.turn)) > mesh.margin
  );
}
