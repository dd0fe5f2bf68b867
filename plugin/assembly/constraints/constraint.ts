// The contacts and holds of one island, for one step.
import { allocate, Arena, create } from "../arena";
import { CollisionMesh } from "../collision/collision-mesh";
import { displacementAt, SolverBody, resetSolverBody } from "../dynamics/solver-body";
import { intAt, setInt, sub } from "../math/simd";

const MAX_CONSTRAINTS = 1 << 17;
/** A sweep runs through constraints and rows in order, so they are packed into chunks of this many bytes. */
const CHUNK_BYTES = 1 << 17;
const MAX_CHUNKS = 1 << 13;
const PER_CHUNK = CHUNK_BYTES / 256;

/** At most 256 bytes. Its offset, force and response are along its own three axes. */
@unmanaged
export class Constraint {
  /** The axes, as a matrix. A contact's first is its normal, which points at the first body. */
  normal: v128;
  tangent: v128;
  bitangent: v128;
  /** In the world. */
  firstLever: v128;
  secondLever: v128;
  /** The error if neither body moved. */
  offset: v128;
  /** On the first body. */
  force: v128;
  /** The matrix from force to relative displacement. */
  responseX: v128;
  responseY: v128;
  responseZ: v128;
  /** Of the corners of `triangle`. */
  weights: v128;
  first: SolverBody;
  second: SolverBody;
  /** The three rows of W at each body's point. */
  firstRows: usize;
  secondRows: usize;
  /** A contact's offset along its normal, before any correction for large turns. */
  gap: f32;
  friction: f32;
  /** Its own compliance. */
  softness: f32;
  /** The largest force that a hold gives. Zero for a contact. */
  strength: f32;
  /** The largest pressure that a contact gives. */
  limit: f32;
  /** A displacement that does not matter. */
  tolerance: f32;
  /** The sweep in which it was last relaxed. */
  sweep: i32;
  /** An open contact is passed over until its bodies' `shifted` add up to this. */
  closesAt: f32;
  /** Whose memory keeps its force. That is the first body's, unless this is a rigid body's support. */
  mesh: CollisionMesh;
  key: i32;
  /** A contact is on a triangle of `mesh`, or else at `sample`. With a triangle, that is a sample of `other`. */
  triangle: i32;
  sample: i32;
  other: CollisionMesh | null;
  /** A contact that is not about to close lies dormant, and costs the solve nothing. */
  isActive: bool;
}

/** The address of one of `chunks`, which are allocated when first needed and used again in every step. */
// @inline
function takeChunk(constraints: Constraints, chunks: usize, index: i32): usize {
  if (intAt(chunks, index) == 0) setInt(chunks, index, i32(allocate(constraints.arena, CHUNK_BYTES)));
  return usize(intAt(chunks, index));
}

@unmanaged
export class Constraints {
  arena: Arena;
  chunks: usize;
  count: i32;
  /** The addresses of those that are active, of which `started` have been given their last step's force. */
  active: usize;
  activeCount: i32;
  started: i32;
  /** For rows that are no sample's. */
  rowChunks: usize;
  rowBytes: i32;
  /** Counts the solver's sweeps over the island. */
  sweep: i32;
  /** The fixed world, which holds pull against. */
  ground: SolverBody;
  /** Of the contacts that are being added. */
  friction: f32;
}

export function createConstraints(arena: Arena): Constraints {
  const constraints = create<Constraints>(arena);
  constraints.arena = arena;
  constraints.chunks = allocate(arena, MAX_CHUNKS * 4);
  constraints.rowChunks = allocate(arena, MAX_CHUNKS * 4);
  constraints.active = allocate(arena, MAX_CONSTRAINTS * 4);
  constraints.ground = create<SolverBody>(arena);
  resetSolverBody(constraints.ground);
  return constraints;
}

export function clearConstraints(constraints: Constraints): void {
  constraints.count =
    constraints.activeCount =
    constraints.started =
    constraints.rowBytes =
    constraints.sweep =
      0;
}

// @inline
export function takeConstraint(constraints: Constraints): Constraint | null {
  if (constraints.count == MAX_CONSTRAINTS) return null;
  takeChunk(constraints, constraints.chunks, constraints.count / PER_CHUNK);
  return constraintAt(constraints, constraints.count++);
}

// @inline
export function takeRows(constraints: Constraints, vectors: i32): usize {
  const bytes = 48 * vectors;
  const chunk = (constraints.rowBytes + bytes - 1) / CHUNK_BYTES;
  const offset = max(0, constraints.rowBytes - chunk * CHUNK_BYTES);
  constraints.rowBytes = chunk * CHUNK_BYTES + offset + bytes;
  return takeChunk(constraints, constraints.rowChunks, chunk) + offset;
}

// @inline
export function constraintAt(constraints: Constraints, index: i32): Constraint {
  return changetype<Constraint>(
    usize(intAt(constraints.chunks, index / PER_CHUNK)) + (index % PER_CHUNK) * 256,
  );
}

// @inline
export function activeAt(constraints: Constraints, index: i32): Constraint {
  return changetype<Constraint>(intAt(constraints.active, index));
}

// @inline
export function axesAlong(constraint: Constraint): usize {
  return changetype<usize>(constraint);
}

/** In the world, and to first order: how far the first body's point moves from the second's. */
// @inline
export function motionOf(constraint: Constraint): v128 {
  return sub(
    displacementAt(constraint.first, constraint.firstLever, constraint.firstRows),
    displacementAt(constraint.second, constraint.secondLever, constraint.secondRows),
  );
}
