// Contacts of a soft body's surface. Each is speculative: it is made before the two sides touch, and lets them close the
// gap between them but no more. One that overlaps is opened a little in each step, by Baumgarte stabilisation.
import { MODAL_BYTES } from "../dynamics/soft-body";
import { CollisionMesh, cornerOf, isPinned, posedSiteOf } from "../collision/collision-mesh";
import {
  ACTIVATION_GAP,
  CRUSHING_STRESS,
  FLOOR_ADVANTAGE,
  CONTACT_PRESSURE,
  MAX_PUSH_OUT_SPEED,
  PUSH_OUT_RATE,
  SMALL_ROTATION,
  SOFT_STOPPING,
  CONTACT_COMPLIANCE,
} from "../constants";
import { displacementAt, rigidDisplacement, SolverBody } from "../dynamics/solver-body";
import { pointOf } from "../math/blocks";
import { combine } from "../math/matrix3";
import { add, dot, laneX, laneY, laneZ, scale, setVector, sub, vectorAt } from "../math/simd";
import {
  activate,
  Constraint,
  constraintAt,
  Constraints,
  CONTACT,
  jacobianAt,
  openConstraint,
} from "./constraint";

/** W at a point of a triangle. */
const interpolated = memory.data(3 * MODAL_BYTES, 16);

/** The furthest that a step pushes a body out of something. */
export function pushOutDistance(constraints: Constraints, mesh: CollisionMesh): f32 {
  return constraints.context.timeStep * Mathf.min(PUSH_OUT_RATE * mesh.margin, MAX_PUSH_OUT_SPEED);
}

/** How far a contact may close in this step. For an overlap it is negative: the part that the step removes. */
export function startingGap(constraints: Constraints, mesh: CollisionMesh, gap: f32): f32 {
  return gap > 0 ? gap : Mathf.max(constraints.context.baumgarte * gap, -pushOutDistance(constraints, mesh));
}

/** The predicted displacement of a contact's point on its first body. */
function firstPath(contact: Constraint): v128 {
  const mesh = contact.mesh, triangle = contact.triangle; // prettier-ignore
  if (triangle < 0) return pointOf(mesh.paths, contact.sample);
  return combine(
    pointOf(mesh.paths, cornerOf(mesh, triangle, 0)),
    pointOf(mesh.paths, cornerOf(mesh, triangle, 1)),
    pointOf(mesh.paths, cornerOf(mesh, triangle, 2)),
    contact.barycentric,
  );
}

/** Where the meshes' paths and the rigid bodies' motions leave a contact. */
function predictGap(contact: Constraint): f32 {
  const other = contact.other;
  const second = other
    ? pointOf(other.paths, contact.sample)
    : rigidDisplacement(contact.second, contact.secondLever);
  return contact.gap + dot(contact.normal, sub(firstPath(contact), second));
}

/** The offset with which a contact's linear model gives the predicted gap, although a turning body's points move on arcs. */
function findOffset(contact: Constraint): f32 {
  const mesh = contact.mesh, other = contact.other; // prettier-ignore
  if (mesh.turning + (other ? other.turning : 0) < SMALL_ROTATION * SMALL_ROTATION) return contact.gap;
  const first = displacementAt(mesh.predicted, contact.firstLever, contact.firstRows);
  const second = displacementAt(
    other ? other.predicted : contact.second,
    contact.secondLever,
    contact.secondRows,
  );
  return predictGap(contact) - dot(contact.normal, sub(first, second));
}

/** Linearises a contact about the predicted end of the step. A rolling body is then held up from straight below. */
function activateContact(constraints: Constraints, contact: Constraint): void {
  const mesh = contact.mesh, other = contact.other, triangle = contact.triangle; // prettier-ignore
  activate(constraints, contact);
  let rows = interpolated;
  if (triangle < 0) rows = posedSiteOf(mesh, contact.sample) + 16;
  else {
    const a = posedSiteOf(mesh, cornerOf(mesh, triangle, 0)) + 16;
    const b = posedSiteOf(mesh, cornerOf(mesh, triangle, 1)) + 16;
    const c = posedSiteOf(mesh, cornerOf(mesh, triangle, 2)) + 16;
    const barycentric = contact.barycentric;
    for (let i = 0, end = 3 * mesh.body.vectors; i < end; i++)
      setVector(rows, i, combine(vectorAt(a, i), vectorAt(b, i), vectorAt(c, i), barycentric));
  }
  contact.firstLever = add(contact.firstLever, sub(firstPath(contact), mesh.predicted.deltaPosition));
  contact.firstRows = jacobianAt(constraints, mesh.body, contact.firstLever, rows);
  if (other) {
    contact.secondLever = add(
      contact.secondLever,
      sub(pointOf(other.paths, contact.sample), other.predicted.deltaPosition),
    );
    contact.secondRows = jacobianAt(
      constraints,
      other.body,
      contact.secondLever,
      posedSiteOf(other, contact.sample) + 16,
    );
  }
  contact.offset = f32x4(findOffset(contact), 0, 0, 0);
}

/** Enough to stop the body in this step and to bear a load. But nothing may crush it without end. */
function findMaxForce(contact: Constraint, closing: f32): f32 {
  const body = contact.mesh.body, other = contact.other; // prettier-ignore
  const stopping = CONTACT_COMPLIANCE * Mathf.max(0, closing);
  if (other) {
    const compliance = Mathf.max(body.contactCompliance, other.body.contactCompliance);
    return (
      CONTACT_PRESSURE * Mathf.max(body.settings.shearForce, other.body.settings.shearForce) +
      (SOFT_STOPPING * stopping) / compliance
    );
  }
  const advantage: f32 = contact.isFirm ? FLOOR_ADVANTAGE : 1;
  const used = body.stress / (advantage * CRUSHING_STRESS);
  const added = CONTACT_PRESSURE * body.settings.shearForce + stopping / body.contactCompliance;
  return (
    advantage * added * Mathf.max(0, 1 - used) +
    Mathf.max(0, dot(contact.force, contact.normal)) / Mathf.max(used, 0.5 / advantage)
  );
}

function finishContact(constraints: Constraints, contact: Constraint, point: v128, met: v128): void {
  const mesh = contact.mesh,
    body = mesh.body;
  const gap = dot(sub(point, met), contact.normal);
  contact.firstLever = sub(point, body.center);
  contact.secondLever = sub(met, contact.second.center);
  contact.gap = startingGap(constraints, mesh, gap);
  // Deep in each other, bodies have normals that contradict. They must slip apart, and not fight ever harder.
  contact.friction = gap < -2 * mesh.margin ? 0 : constraints.friction;
  contact.isFirm = constraints.isFirm;
  contact.softness = body.isMovable ? body.contactCompliance / body.penalty : 0;
  const closing = -predictGap(contact);
  contact.maxForce = findMaxForce(contact, closing);
  if (dot(contact.force, contact.force) > 0 || closing > -ACTIVATION_GAP * mesh.margin)
    activateContact(constraints, contact);
}

/** Brings the contacts up to date with the meshes' latest paths. True if any must be solved again. */
export function reviewContacts(constraints: Constraints): bool {
  let hasChanged = false;
  for (let i = 0; i < constraints.count; i++) {
    const contact = constraintAt(constraints, i);
    if (contact.kind != CONTACT) continue;
    const margin = contact.mesh.margin;
    if (contact.isActive) {
      const offset = findOffset(contact);
      if (!(Mathf.abs(offset - laneX(contact.offset)) > margin / 4)) continue;
      contact.offset = f32x4(offset, 0, 0, 0);
      contact.sweep = 0;
      contact.closesAt = 0;
    } else if (predictGap(contact) < -20 * constraints.context.contactTolerance * margin)
      activateContact(constraints, contact);
    else continue;
    hasChanged = true;
  }
  return hasChanged;
}

/** Tells apart the contacts of one point with planes that face different ways, and joins those that do not. */
export function planeFeature(point: i32, normal: v128): i32 {
  const bearing = f32x4.nearest(scale(normal, 2.3));
  return point + 4096 * i32(laneX(bearing) + 5 * laneY(bearing) + 25 * laneZ(bearing) + 63);
}

/**
 * Keeps a sample from crossing the plane through `met`, the point of the rigid `second` that it will meet.
 * `feature` names the contact from step to step.
 */
export function addSampleContact(
  constraints: Constraints,
  mesh: CollisionMesh,
  sample: i32,
  second: SolverBody,
  feature: i32,
  normal: v128,
  met: v128,
): void {
  if (sample >= mesh.surface.count || (!second.isMovable && isPinned(mesh, sample))) return;
  const contact = openConstraint(constraints, CONTACT, mesh, second, feature, normal);
  if (!contact) return;
  contact.sample = sample;
  finishContact(constraints, contact, vectorAt(mesh.positions, sample), met);
}

/** The same for `point` of a triangle. If `second` is soft, `other` is its mesh, and `feature` its sample. */
export function addFaceContact(
  constraints: Constraints,
  mesh: CollisionMesh,
  triangle: i32,
  barycentric: v128,
  second: SolverBody,
  other: CollisionMesh | null,
  feature: i32,
  point: v128,
  normal: v128,
  met: v128,
): void {
  const contact = openConstraint(constraints, CONTACT, mesh, second, feature, normal);
  if (!contact) return;
  contact.triangle = triangle;
  contact.barycentric = barycentric;
  contact.other = other;
  contact.sample = feature;
  finishContact(constraints, contact, point, met);
}
