// A hull against a rigid collider.
import { Collider, pathOf, toLocal, toLocalHalf, toWorld } from "./collider";
import { addContact, Constraints, planeFeature } from "./constraints";
import { Hull, innerPoint, siteOf } from "./hull";
import { alongSegment, planeWeights, probeHull } from "./probe";
import { admits, CAPSULE, findLeaf, finishOf, frictionAgainst, leafOf, SOLID, TIP, TRIANGLE } from "./shape";
import { add, cross, div, dot, laneW, laneX, laneY, laneZ, length, max, min, normalize, scale } from "./simd";
import { splat, sub, vectorAt, withW } from "./simd";

/** Where a sample ends, as seen from the collider. */
// @inline
function relativeEnd(hull: Hull, sample: i32, collider: Collider): v128 {
  const start = vectorAt(hull.positions, sample);
  return sub(add(start, vectorAt(hull.paths, sample)), pathOf(collider, start));
}

/**
 * A sample meets a triangle if the line from beneath the sample to the end of its path goes through the triangle,
 * or if it ends just above it. Starting inside the body tells the two sides of a thin wall apart.
 */
function collideTriangle(
  constraints: Constraints,
  hull: Hull,
  collider: Collider,
  a: v128,
  b: v128,
  c: v128,
  solid: bool,
): void {
  const front = normalize(cross(sub(b, a), sub(c, a)));
  const isMoving = dot(collider.move, collider.move) + dot(collider.turn, collider.turn) > 0;
  for (let i = 0; i < hull.shape.count; i++) {
    const start = vectorAt(hull.positions, i);
    const end = isMoving ? relativeEnd(hull, i, collider) : add(start, vectorAt(hull.paths, i));
    let endHeight = dot(sub(end, a), front);
    if (solid && endHeight > hull.margin) continue;
    const inner = innerPoint(hull, i);
    let innerHeight = dot(sub(inner, a), front);
    if (solid && innerHeight < 0) continue;
    const normal = innerHeight < 0 ? f32x4.neg(front) : front;
    if (innerHeight < 0) {
      innerHeight = -innerHeight;
      endHeight = -endHeight;
    }
    if (endHeight > hull.margin) continue;
    const crossing =
      endHeight < 0 ? add(inner, scale(sub(end, inner), innerHeight / (innerHeight - endHeight))) : end;
    if (v128.any_true(f32x4.lt(planeWeights(crossing, a, b, c), splat(-1e-4)))) continue;
    addContact(
      constraints,
      hull,
      siteOf(hull, i),
      collider,
      0,
      planeFeature(i, normal),
      start,
      normal,
      dot(sub(start, a), normal),
    );
  }
}

function collideCapsule(
  constraints: Constraints,
  hull: Hull,
  collider: Collider,
  a: v128,
  b: v128,
  radius: f32,
  node: i32,
): void {
  for (let i = 0; i < hull.shape.count; i++) {
    const start = vectorAt(hull.positions, i);
    const path = sub(relativeEnd(hull, i, collider), start);
    const core = add(a, scale(sub(b, a), alongSegment(start, a, b)));
    const passing = sub(add(start, scale(path, alongSegment(core, start, add(start, path)))), core);
    if (length(passing) > radius + hull.margin) continue;
    // The normal is taken where the path first touches the ball around `core`.
    const away = sub(start, core);
    const approach = -dot(away, path);
    const reach = approach * approach - dot(path, path) * (dot(away, away) - radius * radius);
    const time =
      reach > 0 && approach > 0
        ? Mathf.max(0, Mathf.min(1, (approach - Mathf.sqrt(reach)) / dot(path, path)))
        : 0;
    const normal = normalize(add(away, scale(path, time)));
    if (dot(normal, vectorAt(hull.normals, i)) > 0) continue;
    addContact(
      constraints,
      hull,
      siteOf(hull, i),
      collider,
      0,
      i + 4096 * (128 + node),
      start,
      normal,
      dot(away, normal) - radius,
    );
  }
}

const MAX_EDGE_PROBES = 48;

/** Probes the hull with evenly spaced points of the part of an edge that lies in the box from `low` to `high`. */
function collideEdge(
  constraints: Constraints,
  hull: Hull,
  collider: Collider,
  a: v128,
  b: v128,
  radius: f32,
  edge: i32,
  low: v128,
  high: v128,
): void {
  const along = add(sub(b, a), splat(1e-20));
  const toLow = div(sub(sub(low, splat(radius)), a), along);
  const toHigh = div(sub(add(high, splat(radius)), a), along);
  const enter = min(toLow, toHigh);
  const leave = max(toLow, toHigh);
  const from = Mathf.max(Mathf.max(laneX(enter), laneY(enter)), Mathf.max(laneZ(enter), 0));
  const to = Mathf.min(Mathf.min(laneX(leave), laneY(leave)), Mathf.min(laneZ(leave), 1));
  if (!(from <= to)) return;
  const pieces = Mathf.ceil(length(sub(b, a)) / hull.spacing);
  const first = i32(Mathf.ceil(from * pieces));
  for (let i = first; f32(i) <= to * pieces && i < first + MAX_EDGE_PROBES; i++) {
    const point = pieces > 0 ? add(a, scale(sub(b, a), f32(i) / pieces)) : a;
    probeHull(
      constraints,
      hull,
      collider,
      0,
      -1 - i - 8191 * edge,
      point,
      pathOf(collider, point),
      radius,
      splat(0),
    );
  }
}

/** Adds the contacts between a hull and the leaves of a collider that its path may touch. True if there are any. */
export function collideRigid(
  constraints: Constraints,
  hull: Hull,
  collider: Collider,
  membership: i32,
  collideMask: i32,
): bool {
  const shape = collider.shape;
  const before = constraints.count;
  const path = pathOf(collider, scale(add(hull.low, hull.high), 0.5));
  const swing = splat((length(collider.turn) * length(sub(hull.high, hull.low))) / 2);
  const low = sub(min(hull.low, sub(hull.low, path)), swing);
  const high = add(max(hull.high, sub(hull.high, path)), swing);
  const half = withW(scale(sub(high, low), 0.5), 0);
  const localLow = sub(toLocal(collider, add(low, half)), toLocalHalf(collider, half));
  const localHigh = add(localLow, scale(toLocalHalf(collider, half), 2));

  for (let node = 0; (node = findLeaf(shape, node, localLow, localHigh)) >= 0; node++) {
    const leaf = leafOf(shape, node);
    const finish = finishOf(shape, i32(laneW(leaf.c)));
    if (!admits(finish, membership, collideMask)) continue;
    constraints.friction = frictionAgainst(finish, hull.body.friction);
    const kind = i32(laneW(leaf.a));
    const radius = laneW(leaf.b);
    const a = toWorld(collider, leaf.a), b = toWorld(collider, leaf.b), c = toWorld(collider, leaf.c); // prettier-ignore
    if (kind & TRIANGLE) collideTriangle(constraints, hull, collider, a, b, c, (kind & SOLID) != 0);
    if (kind & CAPSULE) collideCapsule(constraints, hull, collider, a, b, radius, node);
    if (kind & (1 | CAPSULE | TIP))
      collideEdge(constraints, hull, collider, a, b, radius, 3 * node, low, high);
    if (kind & 2) collideEdge(constraints, hull, collider, b, c, 0, 3 * node + 1, low, high);
    if (kind & 4) collideEdge(constraints, hull, collider, c, a, 0, 3 * node + 2, low, high);
  }
  return constraints.count > before;
}
