// A soft body's contact surface during a step.
import { allocate, Arena, create } from "../arena";
import { PEAK_DISPLACEMENT } from "../constants";
import { frameRotation } from "../dynamics/floating-frame";
import { LATENT, MEAN_LATENT_RATE } from "../dynamics/motion";
import { motionArray, SoftBody, writeAxes } from "../dynamics/soft-body";
import { SolverBody } from "../dynamics/solver-body";
import { StepContext } from "../dynamics/step-context";
import { BLOCK_BYTES, blockAt, dotBlock, unpack } from "../math/blocks";
import { applyRows, combine, transformTransposed, unitVector } from "../math/matrix3";
import { multiplyQuantized } from "../math/quantized-matrix";
import { rotateBack, turned } from "../math/rotation";
import {
  add,
  cross,
  dot,
  dotArrays,
  floatAt,
  intAt,
  laneW,
  laneX,
  laneY,
  length,
  max,
  min,
  mulAdd,
  normalize,
  scale,
  setFloat,
  setVector,
  splat,
  sub,
  vectorAt,
} from "../math/simd";
import { CollisionShape, ContactSurface, siteAt } from "./collision-shape";

/** The body's axes at the start of the step. */
const startAxes = memory.data(48, 16);

@unmanaged
export class CollisionMesh {
  /** The box around the samples' paths, grown by the margin, and the box around the core points. */
  low: v128;
  high: v128;
  coreLow: v128;
  coreHigh: v128;
  /** The body's rigid motion when its contacts were last looked for. */
  fittedPosition: v128;
  fittedRotation: v128;
  body: SoftBody;
  /** A copy of the body from when its paths were last found. */
  predicted: SolverBody;
  shape: CollisionShape;
  surface: ContactSurface;
  /** Blocks: where the samples start, how far they are predicted to move, and their core points once `hasCores`. */
  starts: usize;
  paths: usize;
  cores: usize;
  /** One v128 a sample: where it starts again, and its outward normal there once `hasNormals`. */
  positions: usize;
  normals: usize;
  hasCores: bool;
  hasNormals: bool;
  /** The squared angle through which the paths turn. */
  turning: f32;
  /** As in the body's settings. */
  margin: f32;
  spacing: f32;
  /** See warm-start.ts. */
  cache: usize;
  /** On a skeleton: the table's index of the function that poses a sample's site, and its first argument. Else 0. */
  posedSite: u32;
  rig: usize;
}

export function createCollisionMesh(
  arena: Arena,
  body: SoftBody,
  shape: CollisionShape,
  cache: usize,
): CollisionMesh {
  const mesh = create<CollisionMesh>(arena);
  mesh.body = body;
  mesh.predicted = create<SolverBody>(arena);
  mesh.predicted.vectors = body.vectors;
  mesh.predicted.deltaLatent = allocate(arena, 16 * body.vectors);
  mesh.shape = shape;
  mesh.surface = shape.surface;
  mesh.cache = cache;
  mesh.starts = allocate(arena, shape.blocks * BLOCK_BYTES);
  mesh.paths = allocate(arena, shape.blocks * BLOCK_BYTES);
  mesh.cores = allocate(arena, shape.blocks * BLOCK_BYTES);
  mesh.positions = allocate(arena, shape.blocks * 64);
  mesh.normals = allocate(arena, shape.blocks * 64);
  return mesh;
}

// @inline
export function siteOf(mesh: CollisionMesh, sample: i32): usize {
  return siteAt(mesh.surface, mesh.body.vectors, sample);
}

/** The same in the skeleton's pose, if the body has one. */
export function posedSiteOf(mesh: CollisionMesh, sample: i32): usize {
  return mesh.posedSite ? call_indirect<usize>(mesh.posedSite, mesh.rig, sample) : siteOf(mesh, sample);
}

// @inline
export function isPinned(mesh: CollisionMesh, sample: i32): bool {
  return laneW(v128.load(siteOf(mesh, sample))) == 1;
}

// @inline
export function cornerOf(mesh: CollisionMesh, triangle: i32, corner: i32): i32 {
  return intAt(mesh.surface.triangles, 3 * triangle + corner);
}

/**
 * Writes, as two v128, a box that a body that stands still is unlikely to leave in the next step. It needs no samples.
 * Every step comes here before it uses the mesh, so this also takes over the body's settings.
 */
export function boundMesh(mesh: CollisionMesh, context: StepContext, out: usize): void {
  const body = mesh.body, shape = mesh.shape, motion = body.motion, timeStep = context.timeStep; // prettier-ignore
  mesh.margin = body.settings.margin;
  mesh.spacing = body.settings.spacing;
  for (let i = 0; i < body.vectors; i++) {
    const size = f32x4.abs(vectorAt(motionArray(body, LATENT), i));
    const speed = f32x4.abs(vectorAt(motionArray(body, MEAN_LATENT_RATE), i));
    setVector(shape.scratch, i, mulAdd(speed, splat(1.5 * timeStep), size));
  }
  // Adding up the modes' sizes overstates a large deformation, but none is much more than a few times its mean.
  const latent = motionArray(body, LATENT);
  const most = Mathf.max(
    length(shape.half) / 2,
    PEAK_DISPLACEMENT * Mathf.sqrt(dotArrays(latent, latent, body.vectors)),
  );
  const growth = min(applyRows(shape.spans, shape.scratch, body.vectors), splat(most));
  const half = combine(
    f32x4.abs(body.axisX),
    f32x4.abs(body.axisY),
    f32x4.abs(body.axisZ),
    add(shape.half, growth),
  );
  const middle = add(motion.position, combine(body.axisX, body.axisY, body.axisZ, shape.middle));
  const travel = scale(mulAdd(motion.acceleration, splat(timeStep / 2), motion.velocity), 1.5 * timeStep);
  const angle = timeStep * length(motion.angularVelocity);
  const slack = add(half, splat(3 * mesh.margin + Mathf.min(1.5 * angle, 1) * length(half)));
  setVector(out, 0, sub(add(middle, min(travel, splat(0))), slack));
  setVector(out, 1, add(add(middle, max(travel, splat(0))), slack));
}

/** Finds where the samples are at the start of the step. */
export function placeMesh(mesh: CollisionMesh): void {
  const body = mesh.body, shape = mesh.shape; // prettier-ignore
  writeAxes(body.motion, body.motion.orientation, startAxes);
  multiplyQuantized(shape.modes, motionArray(body, LATENT), shape.rest, shape.scratch);
  for (let axis = 0; axis < 3; axis++) {
    const row = transformTransposed(startAxes, unitVector(axis));
    const center = splat(dot(body.center, unitVector(axis)));
    for (let i = 0; i < shape.blocks; i++)
      setVector(blockAt(mesh.starts, i), axis, add(center, dotBlock(blockAt(shape.scratch, i), row)));
  }
  for (let i = 0; i < shape.blocks; i++) {
    const block = blockAt(mesh.starts, i);
    unpack(vectorAt(block, 0), vectorAt(block, 1), vectorAt(block, 2), mesh.positions + 64 * i);
  }
  mesh.hasNormals = mesh.hasCores = false;
}

export function findNormals(mesh: CollisionMesh): void {
  if (mesh.hasNormals) return;
  mesh.hasNormals = true;
  const positions = mesh.positions, normals = mesh.normals, count = mesh.surface.count; // prettier-ignore
  memory.fill(normals, 0, 16 * count);
  for (let at = mesh.surface.triangles, end = at + 12 * mesh.surface.triangleCount; at < end; at += 12) {
    const a = intAt(at, 0), b = intAt(at, 1), c = intAt(at, 2); // prettier-ignore
    const area = cross(
      sub(vectorAt(positions, b), vectorAt(positions, a)),
      sub(vectorAt(positions, c), vectorAt(positions, a)),
    );
    setVector(normals, a, add(vectorAt(normals, a), area));
    setVector(normals, b, add(vectorAt(normals, b), area));
    setVector(normals, c, add(vectorAt(normals, c), area));
  }
  const side = copysign<f32>(1e3, mesh.body.settings.scale);
  for (let i = 0; i < count; i++) setVector(normals, i, normalize(scale(vectorAt(normals, i), side)));
}

/**
 * Finds the core point beneath each sample. Whatever lies between the two is pressing into the body. Being between two
 * samples, it is on their side of any plane, however the body is bent.
 */
export function findCores(mesh: CollisionMesh): void {
  if (mesh.hasCores) return;
  mesh.hasCores = true;
  const surface = mesh.surface;
  let low = splat(Infinity), high = splat(-Infinity); // prettier-ignore
  for (let i = 0; i < 4 * mesh.shape.blocks; i++) {
    const sample = i < surface.count ? i : surface.count - 1;
    const own = vectorAt(mesh.positions, sample);
    const chord = sub(vectorAt(mesh.positions, intAt(surface.partners, sample)), own);
    const point = mulAdd(chord, splat(floatAt(surface.coreShares, sample)), own);
    low = min(low, point);
    high = max(high, point);
    const at = blockAt(mesh.cores, i >> 2) + 4 * (i & 3);
    v128.store32_lane(at, point, 0);
    v128.store32_lane(at + 16, point, 1);
    v128.store32_lane(at + 32, point, 2);
  }
  mesh.coreLow = low;
  mesh.coreHigh = high;
}

/** Beneath a sample, along its normal, once the mesh has normals. */
export function halfThicknessAt(mesh: CollisionMesh, sample: i32): f32 {
  const partner = vectorAt(mesh.positions, intAt(mesh.surface.partners, sample));
  return dot(sub(vectorAt(mesh.positions, sample), partner), vectorAt(mesh.normals, sample)) / 2;
}

/** Adds to one axis of `base` the samples' displacements under `translation` and a linear map about `center` with this `row`. */
export function addRigidPaths(
  mesh: CollisionMesh,
  axis: i32,
  center: v128,
  translation: v128,
  row: v128,
  base: usize,
  out: usize,
): void {
  const shift = splat(dot(translation, unitVector(axis)) - dot(row, center));
  for (let i = 0; i < mesh.shape.blocks; i++) {
    const rigid = add(shift, dotBlock(blockAt(mesh.starts, i), row));
    setVector(blockAt(out, i), axis, add(vectorAt(blockAt(base, i), axis), rigid));
  }
}

/** Finds where the body's motion, as it now stands, takes the samples. Unlike the constraints, this is not linearised. */
export function predictMesh(mesh: CollisionMesh): void {
  const body = mesh.body, shape = mesh.shape, angle = frameRotation(body); // prettier-ignore
  const rotation = turned(f32x4(0, 0, 0, 1), angle);
  mesh.turning = dot(angle, angle);
  memory.copy(changetype<usize>(mesh.predicted), changetype<usize>(body), offsetof<SolverBody>("vectors"));
  memory.copy(mesh.predicted.deltaLatent, body.deltaLatent, 16 * body.vectors);
  writeAxes(body.motion, body.motion.orientation, startAxes);
  multiplyQuantized(shape.modes, body.deltaLatent, shape.zeros, shape.scratch);
  for (let axis = 0; axis < 3; axis++) {
    const ofRotation = rotateBack(rotation, unitVector(axis));
    const row = transformTransposed(startAxes, ofRotation);
    for (let i = 0; i < shape.blocks; i++)
      setVector(blockAt(mesh.paths, i), axis, dotBlock(blockAt(shape.scratch, i), row));
    addRigidPaths(
      mesh,
      axis,
      body.center,
      body.deltaPosition,
      sub(ofRotation, unitVector(axis)),
      mesh.paths,
      mesh.paths,
    );
  }
}

/** Whether relaxations have moved the body enough to matter since its paths were found. */
export function hasShifted(mesh: CollisionMesh): bool {
  return mesh.body.travel - mesh.predicted.travel > mesh.margin / 4;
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
  mesh.fittedPosition = mesh.body.deltaPosition;
  mesh.fittedRotation = mesh.body.deltaRotation;
}

/** Whether the constraints have sent the body so far off its predicted path that it may hit something else. */
export function hasSwerved(mesh: CollisionMesh): bool {
  const body = mesh.body, radius = length(sub(mesh.high, mesh.low)) / 4; // prettier-ignore
  const rigid =
    length(sub(body.deltaPosition, mesh.fittedPosition)) +
    radius * length(sub(body.deltaRotation, mesh.fittedRotation));
  return rigid > mesh.margin || body.penalty > 1;
}
