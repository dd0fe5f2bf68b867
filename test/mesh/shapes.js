import { range } from "../../plugin/math/random.js";
import { pointAt } from "../../plugin/math/vec3.js";
import { triangleAt } from "../../plugin/builder/mesh/triangle.js";

export const meshOf = (points, faces) => ({
  positions: Float32Array.from(points.flat()),
  triangles: Uint32Array.from(faces.flat()),
});

export const pointsOf = ({ positions }) => range(positions.length / 3).map((i) => pointAt(positions, i));
export const facesOf = ({ triangles }) => range(triangles.length / 3).map((i) => triangleAt(triangles, i));

/** Each triangle as its three points. */
export const cornersOf = (mesh) => facesOf(mesh).map((face) => face.map((i) => pointAt(mesh.positions, i)));

export const moved = (mesh, move) => meshOf(pointsOf(mesh).map(move), facesOf(mesh));
export const insideOut = (mesh) => ({ ...mesh, triangles: mesh.triangles.toReversed() });
export const unwelded = (mesh) => meshOf(cornersOf(mesh).flat(), range(mesh.triangles.length));

/** A rotation that lines nothing up with the axes. */
export const tilt = ([x, y, z]) => [
  (2 * x - y + 2 * z) / 3,
  (2 * x + 2 * y - z) / 3,
  (2 * y + 2 * z - x) / 3,
];

/** The surface `at(u, v)` over the unit square. */
export function patch(steps, at) {
  const row = steps + 1;
  const points = range(row * row).map((i) => at((i % row) / steps, Math.floor(i / row) / steps));
  const cells = range(row * steps).filter((i) => i % row < steps);
  return meshOf(
    points,
    cells.map((i) => [i, i + 1, i + row + 1, i, i + row + 1, i + row]),
  );
}

const revolved = (steps, profile) =>
  patch(steps, (u, v) => {
    const [radius, y] = profile(v);
    const angle = 2 * Math.PI * (u % 1);
    return [radius * Math.sin(angle), y, radius * Math.cos(angle)];
  });

export const sphereMesh = (radius, steps = 48) =>
  revolved(steps, (v) => [radius * Math.sin(Math.PI * (v % 1)), -radius * Math.cos(Math.PI * v)]);

export const torusMesh = (major, minor) =>
  revolved(64, (v) => [
    major + minor * Math.cos(2 * Math.PI * (v % 1)),
    minor * Math.sin(2 * Math.PI * (v % 1)),
  ]);

/** By the divergence theorem, so negative for a mesh that is inside out. */
export const signedVolume = (mesh) =>
  cornersOf(mesh).reduce(
    (sum, [a, b, c]) =>
      sum +
      range(3).reduce(
        (t, i) => t + a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]),
        0,
      ) /
        6,
    0,
  );
