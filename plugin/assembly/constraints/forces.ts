// Reads out the forces of a solved island.
import { CollisionMesh } from "../collision/collision-mesh";
import { ESCAPE_FEATURE } from "../collision/embedding";
import { CRUSHING_STRESS, LARGE_ROTATION } from "../constants";
import { accumulateForce } from "../dynamics/solver-body";
import { transform } from "../math/matrix3";
import { add, dot, laneX, laneY, laneZ, scale } from "../math/simd";
import { activeAt, axesAlong, Constraint, Constraints, CONTACT, ESCAPE, keyOf, SUPPORT } from "./constraint";
import { cacheForce, peekForce } from "./warm-start";

function remember(constraint: Constraint, key: i32, vector: v128): void {
  cacheForce(constraint.mesh.cache, key, laneX(vector), laneY(vector), laneZ(vector));
}

/** A collider may come to cut a body that it crushes, or that spins fast. The body must stay on the side that it was on. */
function mayBeCut(mesh: CollisionMesh): bool {
  return mesh.body.stress > CRUSHING_STRESS / 4 || mesh.turning > LARGE_ROTATION * LARGE_ROTATION;
}

/** Hands each force to its bodies, and caches it for the next step. The caches must have been cleared. */
export function commitForces(constraints: Constraints): void {
  for (let i = 0; i < constraints.activeCount; i++) {
    const constraint = activeAt(constraints, i), kind = constraint.kind; // prettier-ignore
    const force = transform(axesAlong(constraint), constraint.force);
    if (kind == ESCAPE || (kind == CONTACT && !constraint.other && mayBeCut(constraint.mesh))) {
      const key = keyOf(constraint.second, ESCAPE_FEATURE);
      const push = scale(constraint.normal, laneX(constraint.force) + f32(kind == ESCAPE));
      remember(constraint, key, add(peekForce(constraint.mesh.cache, key), push));
    }
    if (dot(force, force) == 0) continue;
    if (kind != ESCAPE) remember(constraint, constraint.key, force);
    if (kind == SUPPORT) continue;
    accumulateForce(constraint.first, constraint.firstLever, force);
    accumulateForce(constraint.second, constraint.secondLever, f32x4.neg(force));
    constraint.first.isTouched = constraint.second.isTouched = true;
  }
}

// @shared
@unmanaged
export class ContactReport {
  point: v128;
  normal: v128;
  force: f32;
  firstId: i32;
  secondId: i32;
}

/** Reports the next contact from number `index` on that pushes, and returns the number after it, or 0 if there is none. */
export function nextContact(constraints: Constraints, index: i32, report: ContactReport): i32 {
  for (; index < constraints.activeCount; index++) {
    const constraint = activeAt(constraints, index);
    if ((constraint.kind != CONTACT && constraint.kind != ESCAPE) || !(laneX(constraint.force) > 0)) continue;
    report.point = add(
      add(constraint.first.center, constraint.mesh.predicted.deltaPosition),
      constraint.firstLever,
    );
    report.normal = constraint.normal;
    report.force = laneX(constraint.force);
    report.firstId = constraint.first.id;
    report.secondId = constraint.second.id;
    return index + 1;
  }
  return 0;
}
