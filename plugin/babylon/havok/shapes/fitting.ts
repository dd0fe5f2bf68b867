/** Recovers convex solids from the points that Havok gives for display. */
import { type Affine, IDENTITY, invert, transformVector } from "../../../math/affine.js";
import { range } from "../../../math/random.js";
import {
  add,
  cross,
  distance,
  dot,
  length,
  normalize,
  pointAt,
  scale,
  subtract,
  unit,
  type Vec3,
} from "../../../math/vec3.js";
import type { CapsulePart, MeshPart } from "../../../protocol/contacts.js";

type Capsule = Pick<CapsulePart, "a" | "b" | "radius">;
type Polytope = Pick<MeshPart, "positions" | "triangles" | "solid">;

/** Of its skin: a core that is thinner than this has faces too narrow to give normals. */
const COLLAPSED = 0.01;
/** One for each side of a box. */
const FACES_TRIED = 6;

/** A shape as it lies in a container. */
export interface Placed {
  /** Its points, which the container has moved, turned and scaled. */
  points: Vec3[];
  /** How far from a point, along a direction, its surface is, if that is within `reach` to either side. */
  surfaceAlong(point: Vec3, direction: Vec3, reach: number): number | undefined;
}

const mean = (points: Vec3[]): Vec3 => scale(points.reduce(add, [0, 0, 0]), 1 / points.length);

const longest = (vectors: Vec3[]): Vec3 => vectors.reduce((a, b) => (length(b) > length(a) ? b : a));

const farthestFrom = (origin: Vec3, points: Vec3[]): Vec3 =>
  add(origin, longest(points.map((point) => subtract(point, origin))));

/** The vector x that best meets row · x = value for each row. `slack` keeps it short where the rows say nothing. */
function solveLeastSquares(rows: Vec3[], values: number[], slack: number): Vec3 {
  const normal: Affine = IDENTITY.map((one, i) =>
    i < 9 ? rows.reduce((sum, row) => sum + row[i % 3] * row[Math.floor(i / 3)], slack * one) : 0,
  );
  return transformVector(invert(normal), rows.map((row, i) => scale(row, values[i])).reduce(add, [0, 0, 0]));
}

function offsetsOf(points: Vec3[]): Vec3[] {
  const middle = mean(points);
  return points.map((point) => subtract(point, middle));
}

/** The linear map that takes each offset nearest to its image. It takes any direction that they lack to nothing. */
function fitLinear(offsets: Vec3[], images: Vec3[]): Affine {
  const slack = 1e-12 * length(longest(offsets)) ** 2;
  const rows = range(3).map((axis) =>
    solveLeastSquares(
      offsets,
      images.map((image) => image[axis]),
      slack,
    ),
  );
  return IDENTITY.map((_, i) => (i < 9 ? rows[i % 3][Math.floor(i / 3)] : 0));
}

/** The centre of the sphere through some points. */
function fitCenter(points: Vec3[]): Vec3 {
  const offsets = offsetsOf(points);
  const halfSquares = offsets.map((offset) => dot(offset, offset) / 2);
  return add(mean(points), solveLeastSquares(offsets, halfSquares, 0));
}

/** Every vertex lies on one of the two end spheres, so this fits a sphere to each half. */
export function fitCapsule(points: Vec3[]): Capsule {
  const center = fitCenter(points);
  const radius = distance(points[0], center);
  if (points.every((point) => Math.abs(distance(point, center) / radius - 1) < 2e-3))
    return { a: center, b: center, radius };
  let a = farthestFrom(mean(points), points);
  let b = farthestFrom(a, points);
  for (let round = 0; round < 3; round++) {
    const isNearA = points.map((point) => distance(point, a) < distance(point, b));
    [a, b] = [true, false].map((side) => fitCenter(points.filter((_, i) => isNearA[i] === side)));
  }
  return { a, b, radius: Math.min(distance(points[0], a), distance(points[0], b)) };
}

/** The map from points to where a container has put them, with the given scale in place of the container's. */
export function fitSimilarity(points: Vec3[], placed: Vec3[], factorOf: (scaleX: number) => number): Affine {
  const linear = fitLinear(offsetsOf(points), offsetsOf(placed));
  const origin = subtract(mean(placed), transformVector(linear, mean(points)));
  const factor = factorOf(length(pointAt(linear, 0)));
  return [...range(3).flatMap((axis) => scale(normalize(pointAt(linear, axis)), factor)), ...origin];
}

/** Moves each face of a polytope around the origin out by `skin`. */
function inflate(points: Vec3[], triangles: Uint32Array, skin: number): Vec3[] {
  const faces: Vec3[][] = points.map(() => []);
  for (let t = 0; t < triangles.length; t += 3) {
    const corners = [...triangles.subarray(t, t + 3)];
    const [a, b, c] = corners.map((corner) => points[corner]);
    const normal = normalize(cross(subtract(b, a), subtract(c, a)));
    for (const corner of corners) faces[corner].push(scale(normal, Math.sign(dot(normal, a))));
  }
  return points.map((point, i) =>
    add(point, solveLeastSquares(faces[i], new Array<number>(faces[i].length).fill(skin), 1e-3)),
  );
}

/** The convex outline of points in a plane, by gift wrapping. Points within `tolerance` count as one. */
function outline(points: Vec3[], normal: Vec3, tolerance: number): Vec3[] {
  const distinct = points.filter((point, i) =>
    points.slice(0, i).every((p) => distance(p, point) > tolerance),
  );
  const corners = [longest(distinct)];
  while (corners.length < distinct.length) {
    const last = corners[corners.length - 1];
    const next = distinct
      .filter((point) => point !== last)
      .reduce((a, b) => (dot(cross(subtract(a, last), subtract(b, last)), normal) < 0 ? b : a));
    if (corners.includes(next)) break;
    corners.push(next);
  }
  return corners;
}

/** A prism's triangles, for `count` corners on top followed by those below them. */
const prismTriangles = (count: number): Uint32Array =>
  Uint32Array.from(
    range(count).flatMap((i) => {
      const next = (i + 1) % count;
      const caps = i > 0 && next > 0 ? [0, i, next, count, count + next, count + i] : [];
      return [i, count + i, next, next, count + i, count + next, ...caps];
    }),
  );

/** How far out from the middles of a few triangles a shape's surface is. */
function surfaceOverFaces(
  positions: Float32Array,
  triangles: Uint32Array,
  inner: Vec3,
  placed: Placed,
  reach: number,
): (number | undefined)[] {
  return range(FACES_TRIED).map((i) => {
    const first = 3 * Math.floor((i * triangles.length) / 3 / FACES_TRIED);
    const [a, b, c] = [...triangles.subarray(first, first + 3)].map((corner) => pointAt(positions, corner));
    const normal = normalize(cross(subtract(b, a), subtract(c, a)));
    return placed.surfaceAlong(
      mean([a, b, c]),
      scale(normal, dot(normal, subtract(a, inner)) < 0 ? -1 : 1),
      reach,
    );
  });
}

const flatten = (offsets: Vec3[], direction: Vec3): Vec3[] =>
  offsets.map((offset) => subtract(offset, scale(direction, dot(offset, direction))));

/**
 * Havok keeps a convex shape as a smaller core in a skin. The core of a thin shape has collapsed to a polygon, a
 * line or a point, and has no faces to move out: it gives a slab, a capsule or a sphere. A container scales the outer
 * surface, except in the directions in which the core has collapsed; there the thickness has to be measured.
 */
export function wrapCore(
  core: Vec3[],
  triangles: Uint32Array,
  skin: number,
  placed?: Placed,
): Capsule | Polytope {
  const offsets = offsetsOf(core);
  const images = offsetsOf(placed?.points ?? core);
  const middle = mean(placed?.points ?? core);
  const tolerance = COLLAPSED * skin;
  const thinnest = (heights: (number | undefined)[]): number =>
    Math.min(...heights.map((height) => (height && height > 0 ? height : skin)), skin);
  const thickness = (directions: Vec3[]): number =>
    thinnest(directions.map((direction) => placed?.surfaceAlong(middle, direction, 2 * skin)));
  const toPolytope = (points: Vec3[], faces: Uint32Array, linear: Affine): Polytope => ({
    positions: Float32Array.from(points.flatMap((point) => add(middle, transformVector(linear, point)))),
    triangles: faces,
    solid: true,
  });

  const reach = length(longest(offsets));
  const along = normalize(longest(offsets));
  const across = longest(flatten(offsets, along));
  if (length(across) < tolerance) {
    const end = images[offsets.indexOf(longest(offsets))];
    const radius = thickness(flatten(range(3).map(unit), normalize(end)).map(normalize));
    const stretch = reach > tolerance ? length(end) / reach : 0;
    const half = scale(normalize(end), Math.max(0, stretch * (reach + skin) - radius));
    return { a: add(middle, half), b: subtract(middle, half), radius };
  }

  const guess = normalize(cross(along, across));
  const heights = offsets.map((offset) => dot(offset, guess));
  if (heights.some((height) => Math.abs(height) > tolerance)) {
    const linear = fitLinear(offsets, images);
    const scaled = toPolytope(inflate(offsets, triangles, skin), triangles, linear);
    if (
      !placed ||
      !surfaceOverFaces(scaled.positions, triangles, middle, placed, skin / 10).includes(undefined)
    )
      return scaled;
    // A container draws a box's or a cylinder's core scaled, but a hull's as it is after scaling, a skin inside.
    const heights = surfaceOverFaces(
      Float32Array.from(placed.points.flat()),
      triangles,
      middle,
      placed,
      2 * skin,
    );
    return toPolytope(inflate(images, triangles, thinnest(heights)), triangles, IDENTITY);
  }

  // The guess runs through corners of both faces, so it is tilted to the plane of least squares.
  const tilt = solveLeastSquares(flatten(offsets, guess), heights, 1e-9 * length(across) ** 2);
  const normal = normalize(subtract(guess, tilt));
  const flat = flatten(offsets, normal);
  const corners = outline(flat, normal, tolerance / 2);
  const half = Math.max(1e-3 * skin, ...offsets.map((offset) => Math.abs(dot(offset, normal))));
  const prism = [half, -half].flatMap((side) => corners.map((corner) => add(corner, scale(normal, side))));
  const faces = prismTriangles(corners.length);
  const inPlane = fitLinear(flat, images);
  const turned = normalize(cross(transformVector(inPlane, along), transformVector(inPlane, across)));
  const thickened = scale(turned, placed ? thickness([turned]) / (half + skin) : 1);
  const linear = fitLinear(
    [...flat, scale(normal, reach)],
    [...flat.map((offset) => transformVector(inPlane, offset)), scale(thickened, reach)],
  );
  return toPolytope(inflate(prism, faces, skin), faces, linear);
}
