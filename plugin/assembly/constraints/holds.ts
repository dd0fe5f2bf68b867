// Grabs and attachments, as soft constraints.
import { CollisionMesh } from "../collision/collision-mesh";
import { Collider, toWorld } from "../dynamics/collider";
import { frameRotation } from "../dynamics/floating-frame";
import { offsetOf, writeAxes } from "../dynamics/soft-body";
import { SolverBody } from "../dynamics/solver-body";
import { transform, transformTransposed, unitVector } from "../math/matrix3";
import { rotate, turned } from "../math/rotation";
import { add, cross, scale, sub } from "../math/simd";
import { activate, axesAlong, Constraints, HOLD, jacobianAt, openConstraint } from "./constraint";

const startAxes = memory.data(48, 16);

/** A spring and a damper, as a step sees them. */
// @shared
@unmanaged
export class Spring {
  /** In the world, or in a collider's own space. */
  goal: v128;
  /** The share of its error that a step would close if nothing resisted. */
  bias: f32;
  compliance: f32;
  maxForce: f32;
}

/** Pulls a site to a point of a collider, or without one of the world. */
export function addHold(
  constraints: Constraints,
  mesh: CollisionMesh,
  site: usize,
  feature: i32,
  spring: Spring,
  collider: Collider | null,
): void {
  const body = mesh.body;
  const second: SolverBody = collider ? collider : constraints.ground;
  const hold = openConstraint(constraints, HOLD, mesh, second, feature, unitVector(0));
  if (!hold) return;
  activate(constraints, hold);
  writeAxes(body.motion, body.motion.orientation, startAxes);
  const start = transform(startAxes, offsetOf(body, site)), rotation = frameRotation(body); // prettier-ignore
  const lever = rotate(turned(f32x4(0, 0, 0, 1), rotation), start);
  const goal = collider ? toWorld(collider, spring.goal) : spring.goal;
  // What the linear model misses of the point's arc.
  const arc = sub(sub(lever, start), cross(rotation, lever));
  hold.firstLever = lever;
  hold.firstRows = jacobianAt(constraints, body, lever, site + 16);
  hold.secondLever = sub(goal, second.center);
  hold.offset = transformTransposed(
    axesAlong(hold),
    add(scale(sub(add(body.center, start), goal), spring.bias), arc),
  );
  hold.softness = spring.compliance;
  hold.maxForce = spring.maxForce;
}
