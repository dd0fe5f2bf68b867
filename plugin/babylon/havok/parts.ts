/** Havok's shapes forget their parameters. This recovers them from the triangles that it gives for display. */
import type { HP_ShapeId } from "@babylonjs/havok";
import { type Affine, compose, determinant, IDENTITY, invert, transformPoint } from "../../math/affine.js";
import { transformVector } from "../../math/affine.js";
import { range } from "../../math/random.js";
import { add, type Bounds, boundsOf, cross, distance, dot, length, normalize } from "../../math/vec3.js";
import { pointAt, scale, subtract, unit, vec3, type Vec3 } from "../../math/vec3.js";
import type { CapsulePart, ColliderShape, ShapeMaterial } from "../../protocol/contacts.js";
import type { Havok, Plugin } from "./plugin.js";

/** Of Babylon's PhysicsShapeType. */
const [SPHERE, CAPSULE, MESH, HEIGHTFIELD] = [0, 1, 6, 7];

interface Geometry {
  positions: Float32Array;
  triangles: Uint32Array;
}

function geometryOf(havok: Havok, shape: HP_ShapeId): Geometry {
  const [result, handle] = havok.HP_Shape_CreateDebugDisplayGeometry(shape);
  if (result !== havok.Result.RESULT_OK)
    return { positions: new Float32Array(), triangles: new Uint32Array() };
  const [vertices, vertexCount, indices, triangleCount] = havok.HP_DebugGeometry_GetInfo(handle)[1];
  const positions = new Float32Array(havok.HEAPU8.buffer, vertices, 3 * vertexCount).slice();
  const triangles = new Uint32Array(havok.HEAPU8.buffer, indices, 3 * triangleCount).slice();
  havok.HP_DebugGeometry_Release(handle);
  return { positions, triangles };
}

export function boundsOfShape(havok: Havok, shape: HP_ShapeId): Bounds {
  const [min, max] = havok.HP_Shape_GetBoundingBox(shape, [[0, 0, 0], [0, 0, 0, 1]])[1]; // prettier-ignore
  return { min, max };
}

const pointsOf = (packed: Float32Array): Vec3[] => range(packed.length / 3).map((i) => pointAt(packed, i));
const mean = (points: Vec3[]): Vec3 => scale(points.reduce(add), 1 / points.length);

/** Σ a bᵀ over two lists. */
const outerSum = (a: Vec3[], b: Vec3[]): Affine =>
  IDENTITY.map((_, i) => (i < 9 ? a.reduce((sum, p, n) => sum + p[i % 3] * b[n][Math.floor(i / 3)], 0) : 0));

/** The affine map that takes `from` nearest to `to`. It leaves the normal of a flat set of points alone. */
function fitAffine(from: Vec3[], to: Vec3[]): Affine {
  const [fromMean, toMean] = [mean(from), mean(to)];
  const [a, b] = [from.map((p) => subtract(p, fromMean)), to.map((p) => subtract(p, toMean))];
  const spread = outerSum(a, a);
  const slight = 1e-9 * (spread[0] + spread[4] + spread[8]);
  const steadied = (sum: Affine): Affine => sum.map((value, i) => value + slight * IDENTITY[i]);
  const linear = compose(steadied(outerSum(b, a)), invert(steadied(spread)));
  return [...linear.slice(0, 9), ...subtract(toMean, transformVector(linear, fromMean))];
}

/** Every vertex lies on one of the two end spheres. Folding them onto one leaves a sphere to fit. */
function fitCapsule(points: Vec3[], center: Vec3): Pick<CapsulePart, "a" | "b" | "radius"> {
  const offsets = points.map((point) => subtract(point, center));
  let half = offsets.reduce((far, offset) => (length(offset) > length(far) ? offset : far));
  let folded = offsets;
  for (let round = 0; round < 4; round++) {
    folded = offsets.map((offset) => (dot(offset, half) < 0 ? scale(offset, -1) : offset));
    const fit = fitAffine(
      folded,
      folded.map((point) => [dot(point, point) / 2, 0, 0]),
    );
    half = [fit[0], fit[3], fit[6]];
  }
  if (length(half) < 1e-4 * length(offsets[0])) half = [0, 0, 0];
  return { a: add(center, half), b: subtract(center, half), radius: distance(folded[0], half) };
}

/** Havok shrinks a convex shape and wraps it in a skin. This moves each face back out by the skin's thickness. */
function inflate(points: Vec3[], triangles: Uint32Array, skin: number): Vec3[] {
  const faces: Vec3[][] = points.map(() => []);
  for (let t = 0; t < triangles.length; t += 3) {
    const corners = [...triangles.subarray(t, t + 3)];
    const [a, b, c] = corners.map((corner) => points[corner]);
    const normal = normalize(cross(subtract(b, a), subtract(c, a)));
    for (const corner of corners) faces[corner].push(normal);
  }
  return points.map((point, i) => {
    const system = outerSum(faces[i], faces[i]).map((value, entry) => value + 1e-3 * IDENTITY[entry]);
    return add(point, scale(transformVector(invert(system), faces[i].reduce(add, [0, 0, 0])), skin));
  });
}

function materialOf(havok: Havok, shape: HP_ShapeId): ShapeMaterial {
  const [membershipMask, collideMask] = havok.HP_Shape_GetFilterInfo(shape)[1];
  const [, friction, , combine] = havok.HP_Shape_GetMaterial(shape)[1];
  // Havok leaves this uninitialised on a shape that was never given a material, and then it may name no mode.
  const frictionCombine = (combine as unknown as { value: number } | undefined)?.value ?? 0;
  return { membershipMask, collideMask, friction: Math.max(0, friction) || 0, frictionCombine };
}

const isUniform = (map: Affine, factor: number): boolean =>
  range(3).every((axis) => Math.abs(length(transformVector(map, unit(axis))) / factor - 1) < 1e-3);

/** The parts of a shape that push: all but its triggers. Adds the handles of the shape and its children to `used`. */
export function partsOf(plugin: Plugin, root: HP_ShapeId, used: Set<bigint>): ColliderShape["parts"] {
  const havok = plugin._hknp;
  const parts: ColliderShape["parts"] = [];
  const whole = geometryOf(havok, root);
  // A container's vertices are its children's, in order, which shows where each child lies.
  let taken = 0;
  const visit = (shape: HP_ShapeId, isTrigger: boolean): void => {
    used.add(shape[0]);
    const known = plugin._shapes?.get(shape[0]);
    isTrigger ||= known?.isTrigger ?? false;
    if (havok.HP_Shape_GetType(shape)[1] === havok.ShapeType.CONTAINER) {
      for (const child of range(havok.HP_Shape_GetNumChildren(shape)[1]))
        visit(havok.HP_Shape_GetChildShape(shape, child)[1], isTrigger);
      return;
    }
    const { positions, triangles } = shape === root ? whole : geometryOf(havok, shape);
    const placed = whole.positions.slice(taken, (taken += positions.length));
    if (isTrigger || triangles.length === 0 || placed.length < positions.length) return;
    const material = materialOf(havok, shape);
    const { min, max } = boundsOfShape(havok, shape);
    const skin = max[0] - boundsOf(positions).max[0];
    const type = known?.type ?? (skin > 1e-4 ? undefined : MESH);
    if (type === MESH || type === HEIGHTFIELD) {
      parts.push({ ...material, positions: placed, triangles, solid: false });
      return;
    }
    const points = pointsOf(positions);
    const map = shape === root ? IDENTITY : fitAffine(points, pointsOf(placed));
    const factor = Math.cbrt(Math.abs(determinant(map)));
    const isRound = type === SPHERE || type === CAPSULE;
    if (isRound && isUniform(map, factor)) {
      const center = vec3((axis) => (min[axis] + max[axis]) / 2);
      const { a, b, radius } = fitCapsule(points, center);
      parts.push({
        ...material,
        a: transformPoint(map, a),
        b: transformPoint(map, b),
        radius: radius * factor,
      });
      return;
    }
    const outer = inflate(points, triangles, isRound ? 0 : skin).flatMap((p) => transformPoint(map, p));
    parts.push({ ...material, positions: Float32Array.from(outer), triangles, solid: true });
  };
  visit(root, false);
  return parts;
}
