import { expect, test } from "vitest";
import { signedDistance } from "../../plugin/asset/distance-grid.js";
import { distance } from "../../plugin/math/vec3.js";
import { boxMesh, cylinderMesh } from "../../tools/mesh/primitives.js";
import { buildDistanceGrid } from "../../plugin/builder/mesh/solid.js";
import { buildSurface } from "../../plugin/builder/mesh/surface.js";
import { cornersOf, moved, pointsOf, signedVolume, sphereMesh, tilt, torusMesh } from "./shapes.js";
import { expectSoundSurface } from "./surface-checks.js";

const SPACING = 0.04;
const BOX = boxMesh([0, 0, 0], [1, 0.6, 0.8]);

test.each([
  ["box", BOX, 0],
  ["tilted box", moved(BOX, tilt), 0],
  ["cylinder", cylinderMesh(0.25, 1), 0],
  ["sphere", sphereMesh(0.5), 0],
  ["torus", torusMesh(0.4, 0.18), 1],
])("the surface of a %s is closed, even and true to the shape", (_, mesh, holes) => {
  const grid = buildDistanceGrid(mesh, SPACING);
  const surface = buildSurface(grid, 250, mesh);
  expectSoundSurface(surface, mesh);

  const points = pointsOf(surface);
  const corners = cornersOf(surface);
  expect(points.length).toBeGreaterThanOrEqual(250);
  expect(points.length).toBeLessThan(300);
  expect(points.length - corners.length / 2).toBe(2 - 2 * holes);
  expect(signedVolume(surface) / signedVolume(mesh)).toBeCloseTo(0.96, 1);
  for (const point of points) expect(Math.abs(signedDistance(grid, point))).toBeLessThan(SPACING);
  const lengths = corners.flatMap((each) => each.map((point, i) => distance(point, each[(i + 1) % 3])));
  expect(Math.max(...lengths)).toBeLessThan((2.2 * lengths.reduce((a, b) => a + b)) / lengths.length);
});

test("without the mesh, the surface follows the grid", () => {
  const mesh = sphereMesh(0.5);
  expectSoundSurface(buildSurface(buildDistanceGrid(mesh, SPACING), 250), mesh);
});

test("an impossible vertex count and an empty grid are refused", () => {
  const grid = buildDistanceGrid(BOX, 0.2);
  for (const count of [3, NaN, 1e6]) expect(() => buildSurface(grid, count)).toThrow("vertices");
  grid.distances.fill(1);
  expect(() => buildSurface(grid, 250)).toThrow("no volume");
});
