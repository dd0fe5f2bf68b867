import { expect } from "vitest";
import { createRandom, range } from "../../plugin/math/random.js";
import { boundsOf, dot, normalize, sizeOf, vec3 } from "../../plugin/math/vec3.js";
import { facesOf, pointsOf, signedVolume } from "./shapes.js";

/** Closed, manifold, facing outward, and within 1% of the mesh's size of its height in every direction. */
export function expectSoundSurface(surface, mesh) {
  const edges = facesOf(surface).flatMap((face) => face.map((from, i) => [from, face[(i + 1) % 3]]));
  const keys = new Set(edges.map(String));
  expect(keys.size).toBe(edges.length);
  expect(edges.filter(([from, to]) => !keys.has(`${to},${from}`))).toEqual([]);
  expect(signedVolume(surface)).toBeGreaterThan(0);

  const random = createRandom(3);
  const axes = range(6).map((side) => vec3((i) => (i === side % 3 ? (side < 3 ? 1 : -1) : 0)));
  const directions = [...axes, ...range(200).map(() => normalize(vec3(() => random() - 0.5)))];
  const [found, wanted] = [surface, mesh].map(pointsOf);
  const height = (points, direction) =>
    points.reduce((top, point) => Math.max(top, dot(point, direction)), -Infinity);
  const errors = directions.map((direction) =>
    Math.abs(height(found, direction) - height(wanted, direction)),
  );
  expect(Math.max(...errors)).toBeLessThan(0.01 * sizeOf(boundsOf(mesh.positions)));
}
