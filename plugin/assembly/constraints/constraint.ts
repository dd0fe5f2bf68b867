// The contacts and holds of one island, for one step.
import { allocate, Arena, create } from "../arena";
import { CollisionMesh } from "../collision/collision-mesh";
import { displacementAt, SolverBody, resetSolverBody } from "../dynamics/solver-body";
import { StepContext } from "../dynamics/step-context";
import { writeJacobian } from "../dynamics/floating-frame";
import { SoftBody } from "../dynamics/soft-body";
import { transformTransposed, unitVector } from "../math/matrix3";
import { cross, intAt, laneW, laneX, normalize, setInt, sub } from "../math/simd";
import { claimForce } from "./warm-start";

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
  /** In the world. A soft body's is as predicted for the end of the step, where an implicit step has its forces. */
  firstLever: v128;
  secondLever: v128;
  /** The bias: the error if neither body moved. */
  offset: v128;
  /** The accumulated force on the first body. */
  force: v128;
  /** The matrix from force to relative displacement: the inverse effective mass, times the squared step. */
  responseX: v128;
  responseY: v128;
  responseZ: v128;
  /** Of its point in `triangle`. */
  barycentric: v128;
  first: SolverBody;
  second: SolverBody;
  /** The three rows of each soft body's Jacobian with respect to q. */
  firstRows: usize;
  secondRows: usize;
  /** A contact's offset along its normal, before any correction for large rotations. */
  gap: f32;
  friction: f32;
  /** Its own compliance. */
  softness: f32;
  /** A contact's greatest normal force, or a hold's greatest force. */
  maxForce: f32;
  /** A displacement that does not matter. */
  tolerance: f32;
  /** The sweep in which it was last relaxed. */
  sweep: i32;
  /** An open contact is passed over until its bodies' `travel` adds up to this. */
  closesAt: f32;
  /** Whose cache keeps its force. That is the first body's, unless this is a rigid body's support. */
  mesh: CollisionMesh;
  key: i32;
  /** A contact is on a triangle of `mesh`, or else at `sample`. With a triangle, that is a sample of `other`. */
  triangle: i32;
  sample: i32;
  other: CollisionMesh | null;
  kind: u8;
  /** A speculative contact that is not about to close lies dormant, and costs the solve nothing. */
  isActive: bool;
  /** Whether it is a free body's contact with a collider that has never moved. */
  isFirm: bool;
}

/** A contact of a soft body's surface, a spring, a rigid body's support, and a push out of something; see embedding.ts. */
export const CONTACT: u8 = 0, HOLD: u8 = 1, SUPPORT: u8 = 2, ESCAPE: u8 = 3; // prettier-ignore
/** Between two parts of one body; see self-collision/contact.ts. */
export const SELF_CONTACT: u8 = 4;

/** The address of one of `chunks`, which are allocated when first needed and used again in every step. */
function takeChunk(constraints: Constraints, chunks: usize, index: i32): usize {
  if (intAt(chunks, index) == 0) setInt(chunks, index, i32(allocate(constraints.arena, CHUNK_BYTES)));
  return usize(intAt(chunks, index));
}

@unmanaged
export class Constraints {
  /** The direction in which the mesh under way is leaving the collider under way, if it is embedded in it. */
  escape: v128;
  arena: Arena;
  chunks: usize;
  count: i32;
  /** The addresses of those that are active, of which `started` have been warm-started. */
  active: usize;
  activeCount: i32;
  started: i32;
  /** For the Jacobians. */
  rowChunks: usize;
  rowBytes: i32;
  /** Counts the solver's sweeps over the island. */
  sweep: i32;
  /** The fixed world, which holds pull against. */
  ground: SolverBody;
  context: StepContext;
  /** Of the contacts that are being added; see Constraint. */
  friction: f32;
  isFirm: bool;
}

export function createConstraints(arena: Arena, context: StepContext): Constraints {
  const constraints = create<Constraints>(arena);
  constraints.arena = arena;
  constraints.context = context;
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
function takeConstraint(constraints: Constraints): Constraint | null {
  if (constraints.count == MAX_CONSTRAINTS) return null;
  takeChunk(constraints, constraints.chunks, constraints.count / PER_CHUNK);
  return constraintAt(constraints, constraints.count++);
}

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

/** Each body numbers its features apart from other bodies'. */
// @inline
export function keyOf(second: SolverBody, feature: i32): i32 {
  return (second.id * 0x2545f491 + feature * 2) | 1;
}

/** A new, dormant constraint with its last step's force in the world, or null if this step has it already. */
export function openConstraint(
  constraints: Constraints,
  kind: u8,
  mesh: CollisionMesh,
  second: SolverBody,
  feature: i32,
  normal: v128,
): Constraint | null {
  const key = keyOf(second, feature);
  const cached = claimForce(mesh.cache, key);
  if (laneW(cached) == 1) return null;
  const constraint = takeConstraint(constraints);
  if (!constraint) return null;
  memory.fill(changetype<usize>(constraint), 0, offsetof<Constraint>());
  constraint.kind = kind;
  constraint.mesh = mesh;
  constraint.first = mesh.body;
  constraint.second = second;
  constraint.key = key;
  constraint.normal = normal;
  constraint.force = cached;
  constraint.maxForce = Infinity;
  constraint.triangle = -1;
  return constraint;
}

/** Makes it take part in the solve. */
export function activate(constraints: Constraints, constraint: Constraint): void {
  const normal = constraint.normal;
  constraint.tangent = normalize(cross(normal, unitVector(Mathf.abs(laneX(normal)) < 0.6 ? 0 : 1)));
  constraint.bitangent = cross(normal, constraint.tangent);
  constraint.force = transformTransposed(axesAlong(constraint), constraint.force);
  constraint.tolerance = constraints.context.contactTolerance * constraint.mesh.margin;
  constraint.isActive = true;
  setInt(constraints.active, constraints.activeCount++, changetype<i32>(constraint));
}

/** The Jacobian of a soft body's point at which W has these `rows`. */
export function jacobianAt(constraints: Constraints, body: SoftBody, lever: v128, rows: usize): usize {
  const out = takeRows(constraints, body.vectors);
  if (body.free) writeJacobian(body, lever, rows, out);
  else memory.copy(out, rows, 48 * body.vectors);
  return out;
}

export function countConstraints(constraints: Constraints): i32 {
  return constraints.count;
}
