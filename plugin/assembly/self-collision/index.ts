// The extension that keeps a body's parts out of each other. plugin/cubature/extensions.ts calls these exports.
//
// It looks for contacts in the shape that the step is about to reach, and for a fast step in shapes along the way.
import { allocate, Arena, create } from "../arena";
import { CollisionMesh } from "../collision/collision-mesh";
import { MAX_SELF_SLICES, PEAK_DISPLACEMENT, SELF_SLICE, TANGLED_PULL } from "../constants";
import { activeAt, Constraints, HOLD } from "../constraints/constraint";
import { isKnotted } from "../dynamics/knots";
import { LATENT } from "../dynamics/motion";
import { MODAL_BYTES, motionArray, SoftBody } from "../dynamics/soft-body";
import { pointOf } from "../math/blocks";
import { multiplyQuantized } from "../math/quantized-matrix";
import { addScaled, dot, dotArrays } from "../math/simd";
import { Candidates, createCandidates } from "./candidates";
import { certify, checkCertificates } from "./certificates";
import { addContacts } from "./contact";
import { searchShape } from "./proximity";

@unmanaged
class SelfCollider {
  mesh: CollisionMesh;
  /** Blocks in asset space: where the samples end the step, and how far they move in it. */
  ends: usize;
  paths: usize;
  candidates: Candidates;
  /** The step's change of q when contacts were last looked for, once `hasSearched`. */
  searchedDelta: usize;
  hasSearched: bool;
}

const latent = memory.data(MODAL_BYTES, 16);

export function attach(arena: Arena, mesh: CollisionMesh, sharedArena: Arena): SelfCollider {
  const collider = create<SelfCollider>(arena), shape = mesh.shape; // prettier-ignore
  if (!shape.selfCandidates) {
    const candidates = createCandidates(sharedArena, shape);
    certify(sharedArena, candidates, mesh.body.vectors);
    shape.selfCandidates = changetype<usize>(candidates);
  }
  collider.mesh = mesh;
  collider.ends = allocate(arena, 4 * shape.modes.rows);
  collider.paths = allocate(arena, 4 * shape.modes.rows);
  collider.candidates = changetype<Candidates>(shape.selfCandidates);
  collider.searchedDelta = allocate(arena, 16 * mesh.body.vectors);
  return collider;
}

export function beginStep(collider: SelfCollider): void {
  collider.hasSearched = false;
}

/** `samples` are blocks of positions in asset space. */
function collideShape(collider: SelfCollider, constraints: Constraints, samples: usize): void {
  searchShape(collider.candidates, samples);
  addContacts(constraints, collider.mesh, collider.candidates);
}

/** In the world: about the furthest that a change of q moves any sample. */
function peakShift(mesh: CollisionMesh, change: usize): f32 {
  return (
    PEAK_DISPLACEMENT *
    Mathf.abs(mesh.body.settings.scale) *
    Mathf.sqrt(dotArrays(change, change, mesh.body.vectors))
  );
}

/**
 * A knot has to come out the way that it went in, through itself. In a dented body, the sign of one is an elastic force that
 * leads away from rest although nothing holds the body: only its own contacts can be bearing that.
 */
function isTangled(body: SoftBody, constraints: Constraints): bool {
  if (isKnotted(body)) return true;
  if (!(body.pull < -TANGLED_PULL)) return false;
  for (let i = 0; i < constraints.activeCount; i++)
    if (activeAt(constraints, i).kind == HOLD && activeAt(constraints, i).first == body) return false;
  return true;
}

export function collide(collider: SelfCollider, constraints: Constraints): void {
  const mesh = collider.mesh, body = mesh.body, shape = mesh.shape, delta = body.deltaLatent; // prettier-ignore
  if (!body.settings.selfCollision || isTangled(body, constraints)) return;
  addScaled(latent, delta, collider.searchedDelta, -1, body.vectors);
  if (collider.hasSearched && !(peakShift(mesh, latent) > mesh.margin)) return;
  collider.hasSearched = true;
  memory.copy(collider.searchedDelta, delta, 16 * body.vectors);

  const ends = collider.ends, paths = collider.paths, between = shape.scratch; // prettier-ignore
  addScaled(latent, motionArray(body, LATENT), delta, 1, body.vectors);
  if (!checkCertificates(collider.candidates, latent, body.vectors)) return;
  multiplyQuantized(shape.modes, latent, shape.rest, ends);
  const slice = SELF_SLICE * mesh.spacing;
  if (peakShift(mesh, delta) > slice) {
    multiplyQuantized(shape.modes, delta, shape.zeros, paths);
    let longest: f32 = 0;
    for (let i = 0; i < mesh.surface.count; i++)
      longest = Mathf.max(longest, dot(pointOf(paths, i), pointOf(paths, i)));
    const slices = Mathf.min(
      Mathf.ceil((Mathf.sqrt(longest) * Mathf.abs(body.settings.scale)) / slice),
      MAX_SELF_SLICES,
    );
    for (let left = slices - 1; left > 0; left--) {
      addScaled(between, ends, paths, -left / slices, 3 * shape.blocks);
      collideShape(collider, constraints, between);
    }
  }
  collideShape(collider, constraints, ends);
}
