// The narrow phase: a sample against a triangle of the same body. Lengths are in asset space.
//
// Rigid motion moves both sides alike, so such a contact depends on q alone, through the difference of W at its two points.
// It is made only if going back towards the rest shape would open it. So whatever overlaps at rest is left alone, and no
// contact can hold a part on the wrong side of another.
import { CollisionMesh, siteOf } from "../collision/collision-mesh";
import { SELF_DEPTH, SELF_REST_GAP } from "../constants";
import { activate, Constraints, openConstraint, SELF_CONTACT, takeRows } from "../constraints/constraint";
import { startingGap } from "../constraints/contacts";
import { LATENT } from "../dynamics/motion";
import { MODAL_BYTES, motionArray } from "../dynamics/soft-body";
import { axesOf } from "../dynamics/solver-body";
import { applyRows, combine, transform, transformNormal } from "../math/matrix3";
import { add, dot, intAt, length, normalize, scale, setVector, splat, sub, vectorAt } from "../math/simd";
import { Candidates } from "./candidates";
import { areaOf, cornerAt, hasCorner, nearestIn, sampleAt, separation } from "./triangles";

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
  const rows = takeRows(constraints, body.vectors), own = siteOf(mesh, sample) + 16; // prettier-ignore
  const a = siteOf(mesh, sampleAt(surface, triangle, 0)) + 16;
  const b = siteOf(mesh, sampleAt(surface, triangle, 1)) + 16;
  const c = siteOf(mesh, sampleAt(surface, triangle, 2)) + 16;
  for (let i = 0; i < 3 * body.vectors; i++)
    setVector(
      rows,
      i,
      sub(vectorAt(own, i), combine(vectorAt(a, i), vectorAt(b, i), vectorAt(c, i), barycentric)),
    );
  const atRest = separation(surface, candidates.rest, triangle, barycentric, sample);
  const atStart = transform(axes, add(atRest, applyRows(rows, motionArray(body, LATENT), body.vectors)));
  contact.firstRows = rows;
  contact.secondRows = zeros;
  contact.offset = f32x4(startingGap(constraints, mesh, dot(atStart, normal)), 0, 0, 0);
  contact.friction = body.settings.friction;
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
