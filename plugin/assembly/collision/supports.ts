// What holds up a rigid body that a soft one presses on. Without it, a light box under a heavy soft body would seem
// free to go through the floor, and the soft body would sink into the box.
import { Collider, markSupported, pathOf, toLocal, toWorld } from "../dynamics/rigid-body";
import { Constraints } from "../constraints/constraint";
import { addSupport, planeFeature } from "../constraints/contacts";
import { CollisionMesh } from "./collision-mesh";
import { turnCompliance } from "../dynamics/solver-body";
import { alongSegment, barycentricWeights } from "./probe";
import { admits, CAPSULE, findLeaf, materialOf, frictionAgainst, leafOf, SOLID, TRIANGLE } from "./shape";
import {
  add,
  cross,
  dot,
  laneW,
  length,
  normalize,
  scale,
  setVector,
  splat,
  sub,
  vectorAt,
} from "../math/simd";
import { SoftBody } from "../dynamics/soft-body";

/** Of a foot's distance from its body's centre: how far it may overhang what it stands on. */
const OVERHANG: f32 = 0.05;
/** A dynamic body holds up only what lies on it, at a slope whose cosine is above this. */
const LEVEL: f32 = 0.7;

/** Tests the feet of `stander`, which is one of the two, against the other. */
function standFeet(
  constraints: Constraints,
  mesh: CollisionMesh,
  collider: Collider,
  base: Collider,
  stander: Collider,
  timeStep: f32,
): void {
  const ground = stander == collider ? base : collider;
  const own = materialOf(stander.shape, 0);
  const shape = ground.shape;
  // The soft body may drive it as far as it goes itself.
  const slack = mesh.margin + length(mesh.body.move);
  for (let foot = 0; foot < stander.shape.footCount; foot++) {
    const radius = laneW(vectorAt(stander.shape.feet, foot));
    const point = toWorld(stander, vectorAt(stander.shape.feet, foot));
    const inset = add(point, scale(sub(stander.center, point), OVERHANG));
    const reach = radius + slack + length(sub(pathOf(collider, point), pathOf(base, point)));
    const low = sub(toLocal(ground, point), splat(reach));
    const high = add(low, splat(2 * reach));
    for (let node = 0; (node = findLeaf(shape, node, low, high)) >= 0; node++) {
      const leaf = leafOf(shape, node);
      const kind = i32(laneW(leaf.a));
      const material = materialOf(shape, i32(laneW(leaf.c)));
      if (!(kind & (TRIANGLE | CAPSULE)) || !admits(material, own.membership, own.collideMask)) continue;
      const a = toWorld(ground, leaf.a), b = toWorld(ground, leaf.b), c = toWorld(ground, leaf.c); // prettier-ignore
      let nearest = a;
      let normal: v128;
      if (kind & CAPSULE) {
        const core = add(a, scale(sub(b, a), alongSegment(point, a, b)));
        normal = normalize(sub(point, core));
        nearest = add(core, scale(normal, laneW(leaf.b)));
      } else {
        if (v128.any_true(f32x4.lt(barycentricWeights(inset, a, b, c), splat(-1e-4)))) continue;
        normal = normalize(cross(sub(b, a), sub(c, a)));
        if (dot(sub(stander.center, a), normal) < 0) {
          if (kind & SOLID) continue;
          normal = f32x4.neg(normal);
        }
      }
      const height = dot(sub(point, nearest), normal);
      const up = stander == collider ? normal : f32x4.neg(normal);
      if (height > reach || height < -slack) continue;
      if (base.isMovable && -dot(up, normalize(collider.state.gravity)) < LEVEL) continue;
      markSupported(collider, timeStep);
      const touch = sub(point, scale(normal, radius));
      addSupport(
        constraints,
        mesh,
        collider,
        planeFeature(2 * foot + i32(stander == base), up) + 524288 * (collider.id + 1021 * base.id),
        touch,
        up,
        // Havok lets bodies rest a little into or above each other.
        Mathf.max(0, height - radius - mesh.margin / 2),
        pathOf(base, touch),
        frictionAgainst(material, own.friction),
      );
    }
  }
}

/** Stands `collider`, which `mesh` touches, on `base`, which is taken to go its way regardless. */
export function supportCollider(
  constraints: Constraints,
  mesh: CollisionMesh,
  collider: Collider,
  base: Collider,
  timeStep: f32,
): void {
  // A dynamic body that nothing holds up holds up nothing.
  const gravity = base.state.gravity;
  if (base.isMovable && !(dot(base.state.acceleration, gravity) < dot(gravity, gravity) / 2)) return;
  standFeet(constraints, mesh, collider, base, collider, timeStep);
  standFeet(constraints, mesh, collider, base, base, timeStep);
}

// Gauss-Seidel passes a force through a light body only a little at a time. So for some rounds a light, supported
// body carries ballast, which resists only its change from the last round and so leaves the solution as it is.

/** The share of a soft body's mass that it is brought up to. */
const BALLAST: f32 = 0.3;

function multiplyCompliances(collider: Collider, factor: f32): void {
  collider.moveCompliance *= factor;
  const turning = turnCompliance(collider);
  for (let axis = 0; axis < 3; axis++) setVector(turning, axis, scale(vectorAt(turning, axis), factor));
}

/** Before the solve. True if the collider needs it under this body. */
export function addBallast(collider: Collider, body: SoftBody): bool {
  collider.ballast = BALLAST * body.mass * collider.state.inverseMass;
  if (!collider.supported || !(collider.ballast > 1)) return false;
  collider.freeMove = collider.move;
  collider.freeTurn = collider.turn;
  collider.moveShift = collider.turnShift = splat(0);
  multiplyCompliances(collider, 1 / collider.ballast);
  return true;
}

/** Ends a round, and with `isLast` takes the ballast off. The constraints must then be revised. */
export function shiftBallast(collider: Collider, isLast: bool): void {
  const move = sub(collider.move, collider.freeMove), turn = sub(collider.turn, collider.freeTurn); // prettier-ignore
  const ofForces = isLast ? collider.ballast : f32(1);
  const ofShift = isLast ? f32(0) : f32(1) - f32(1) / collider.ballast;
  const moved = scale(sub(move, collider.moveShift), ofForces), turned = scale(sub(turn, collider.turnShift), ofForces); // prettier-ignore
  collider.moveShift = scale(move, ofShift);
  collider.turnShift = scale(turn, ofShift);
  collider.move = add(collider.freeMove, add(moved, collider.moveShift));
  collider.turn = add(collider.freeTurn, add(turned, collider.turnShift));
  multiplyCompliances(collider, ofForces);
  collider.revision = 1;
}
