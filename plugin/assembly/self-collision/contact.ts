// The narrow phase: a sample against a triangle of the same body. Lengths are in asset space.
//
// Rigid motion moves both sides alike, so such a contact depends on q alone, through the difference of W at its two points.
// It is made only if going back towards the rest shape would open it. So whatever overlaps at rest is left alone, and no
// contact can hold a part on the wrong side of another.
import { CollisionMesh } from "../collision/collision-mesh";
import { SELF_DEPTH, SELF_REST_GAP, SELF_WEDGE } from "../constants";
import { activate, Constraints, openConstraint, SELF_CONTACT, takeRows } from "../constraints/constraint";
import { startingGap } from "../constraints/contacts";
import { LATENT } from "../dynamics/motion";
import { MODAL_BYTES, motionArray } from "../dynamics/soft-body";
import { axesOf } from "../dynamics/solver-body";
import { applyRows, transform, transformNormal } from "../math/matrix3";
import { add, cross, dot, intAt, length, normalize, scale, splat, sub, vectorAt } from "../math/simd";
import { Candidates } from "./candidates";
import { writeRelativeModes } from "./certificates";
import { areaOf, cornerAt, hasCorner, nearestIn, separation } from "./triangles";

/** The Jacobian of the second side, whose own is taken off the first's. */
const zeros = memory.data(3 * MODAL_BYTES, 16);

/** A distance orders like its bits, whose lowest thirteen can carry a triangle's number. */
const TRIANGLE_BITS: u32 = 8191, NONE: u32 = -1; // prettier-ignore

/** Makes a triangle the one that a sample meets, if it is within the margin or behind it, and the nearest such. */
export function tryTriangle(candidates: Candidates, sample: i32, triangle: i32): void {
  const surface = candidates.surface, positions = candidates.positions, margin = candidates.margin; // prettier-ignore
  const area = areaOf(surface, positions, triangle);
  const above = dot(sub(vectorAt(positions, sample), cornerAt(surface, positions, triangle, 0)), area);
  if (
    (above > 0 && above * above > margin * margin * dot(area, area)) ||
    hasCorner(surface, triangle, sample)
  )
    return;

  const normal = normalize(area), barycentric = nearestIn(surface, positions, triangle, sample); // prettier-ignore
  const offset = separation(surface, positions, triangle, barycentric, sample);
  const distance = length(offset), depth = -dot(offset, normal); // prettier-ignore
  // A sample that is beside the triangle is not behind it, whichever side of its plane it is on.
  if (!(distance < Mathf.max(margin, 1.5 * depth))) return;
  const atRest = separation(surface, candidates.rest, triangle, barycentric, sample);
  if (dot(atRest, normal) < SELF_REST_GAP * margin || depth > SELF_DEPTH * length(atRest)) return;
  let outward = splat(0);
  for (let i = intAt(surface.fanStarts, sample); i < intAt(surface.fanStarts, sample + 1); i++)
    outward = add(outward, areaOf(surface, positions, intAt(surface.fans, i)));
  if (dot(outward, normal) > 0) return;
  const at = candidates.met + 4 * sample;
  store<u32>(at, min<u32>(load<u32>(at), (reinterpret<u32>(distance) & ~TRIANGLE_BITS) | triangle));
  candidates.hasMet = true;
}

function addContact(
  constraints: Constraints,
  mesh: CollisionMesh,
  candidates: Candidates,
  sample: i32,
  triangle: i32,
): void {
  const body = mesh.body, surface = mesh.surface, axes = axesOf(body); // prettier-ignore
  const outward = transformNormal(axes, normalize(areaOf(surface, candidates.positions, triangle)));
  const normal = normalize(scale(outward, copysign<f32>(1e3, body.settings.scale)));
  const contact = openConstraint(constraints, SELF_CONTACT, mesh, body, sample, normal);
  if (!contact) return;
  const barycentric = nearestIn(surface, candidates.positions, triangle, sample);
  const rows = takeRows(constraints, body.vectors);
  writeRelativeModes(surface, body.vectors, triangle, barycentric, sample, rows);
  const atRest = separation(surface, candidates.rest, triangle, barycentric, sample);
  const atStart = transform(axes, add(atRest, applyRows(rows, motionArray(body, LATENT), body.vectors)));
  contact.firstRows = rows;
  contact.secondRows = zeros;
  contact.offset = f32x4(startingGap(constraints, mesh, dot(atStart, normal)), 0, 0, 0);
  // Nor may its friction oppose that way back, or a tight fold would wedge itself shut.
  const wayBack = transform(axes, atRest), slope = dot(wayBack, normal) / length(cross(wayBack, normal)); // prettier-ignore
  contact.friction = Mathf.max(0, Mathf.min(body.settings.friction, SELF_WEDGE * slope));
  contact.softness = body.contactCompliance / body.penalty;
  activate(constraints, contact);
}

/** Adds a contact for each sample that `tryTriangle` has found one for, unless it has one in this step already. */
export function addContacts(constraints: Constraints, mesh: CollisionMesh, candidates: Candidates): void {
  if (!candidates.hasMet) return;
  for (let sample = 0; sample < mesh.surface.count; sample++) {
    const rank = load<u32>(candidates.met + 4 * sample);
    if (rank != NONE) addContact(constraints, mesh, candidates, sample, rank & TRIANGLE_BITS);
  }
  memory.fill(candidates.met, 255, 4 * mesh.surface.count);
  candidates.hasMet = false;
}
