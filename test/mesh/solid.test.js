import { describe, expect, test } from "vitest";
import { signedDistance } from "../../plugin/asset/distance-grid.js";
import { positionOf } from "../../plugin/math/lattice.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { add, distance, length, scale, vec3 } from "../../plugin/math/vec3.js";
import { inspectMesh } from "../../tools/mesh/inspect-mesh.js";
import { mergeMeshes } from "../../tools/mesh/merge.js";
import { boxMesh, cylinderMesh } from "../../tools/mesh/primitives.js";
import { buildDistanceGrid, measureVolume, thicken } from "../../plugin/builder/mesh/solid.js";
import { findRegions } from "../../plugin/builder/mesh/volume/regions.js";
import { nearestOnTriangle, solidAngle } from "../../plugin/builder/mesh/volume/triangle-queries.js";
import { TriangleTree } from "../../plugin/builder/mesh/volume/triangle-tree.js";
import {
  cornersOf,
  facesOf,
  insideOut,
  meshOf,
  moved,
  patch,
  pointsOf,
  signedVolume,
  sphereMesh,
  tilt,
  torusMesh,
  unwelded,
} from "./shapes.js";

const SPACING = 0.05;
const CUBE = boxMesh([0, 0, 0], [1, 1, 1]);
const SHIFTED = boxMesh([0.5, 0, 0], [1.5, 1, 1]);
const LIDLESS = meshOf(
  pointsOf(CUBE),
  facesOf(CUBE).filter((face) => face.some((vertex) => vertex < 4)),
);
const SQUARE = patch(1, (u, v) => [u, v, 0]);

const boxDistance = (max) => (point) => {
  const beyond = vec3((i) => Math.abs(point[i] - max[i] / 2) - max[i] / 2);
  return length(beyond.map((value) => Math.max(value, 0))) + Math.min(Math.max(...beyond), 0);
};

/** The worst error, in spacings, of the nodes within three spacings of the true surface. */
const worstError = (grid, exact) =>
  grid.distances.reduce((worst, value, node) => {
    const expected = exact(positionOf(grid, node));
    const counts = Math.abs(expected) < 3 * grid.spacing || value * expected < 0;
    return counts ? Math.max(worst, Math.abs(value - expected) / grid.spacing) : worst;
  }, 0);

function countPieces(grid) {
  const inside = Uint8Array.from(grid.distances, (value) => value < 0);
  const regions = findRegions(grid, inside);
  return inside.filter((isInside, node) => isInside && regions.find(node) === node).length;
}

describe("queries", () => {
  const random = createRandom(1);
  const randomPoint = () => vec3(() => 3 * random() - 1.5);

  test("the nearest point of a triangle, sound or collapsed, is that of a dense search", () => {
    for (let round = 0; round < 60; round++) {
      const [a, b, point] = range(3).map(randomPoint);
      const c = [randomPoint(), randomPoint(), b, scale(add(a, b), 0.5)][round % 4];
      const dense = pointsOf(patch(30, (u, v) => vec3((i) => a[i] + u * (b[i] - a[i] + v * (c[i] - b[i])))));
      const expected = Math.min(...dense.map((each) => distance(each, point)));
      const found = Math.sqrt(nearestOnTriangle(Float32Array.of(...a, ...b, ...c), 0, point, [0, 0, 0]));
      expect(found).toBeLessThan(expected + 1e-5);
      expect(found).toBeGreaterThan(expected - 0.02);
    }
  });

  test("the tree agrees with a visit to every triangle", () => {
    const torus = torusMesh(0.8, 0.4);
    const open = { ...torus, triangles: torus.triangles.slice(0, 15_000) };
    const corners = Float32Array.from(cornersOf(open).flat(2));
    const starts = range(corners.length / 9).map((i) => 9 * i);
    const tree = new TriangleTree(open);
    for (const point of range(100).map(randomPoint)) {
      const angle = starts.reduce((sum, at) => sum + solidAngle(corners, at, point), 0);
      expect(tree.windingNumber(point)).toBeCloseTo(angle / (4 * Math.PI), 1);
      const squared = Math.min(...starts.map((at) => nearestOnTriangle(corners, at, point, [0, 0, 0])));
      expect(tree.nearest(point, 10, [0, 0, 0])).toBe(Math.sqrt(squared));
    }
  });
});

describe("buildDistanceGrid", () => {
  const twisted = meshOf(
    pointsOf(CUBE),
    facesOf(CUBE).map((face, i) => (i % 3 ? face : face.toReversed())),
  );
  const cracked = meshOf(
    cornersOf(CUBE).flatMap((corners) =>
      corners.map((point) => add(scale(point, 0.999), scale(corners.reduce(add), 0.001 / 3))),
    ),
    range(36),
  );
  const cube = boxDistance([1, 1, 1]);
  const joined = boxDistance([1.5, 1, 1]);

  test.each([
    ["a sphere", sphereMesh(0.6), (point) => length(point) - 0.6],
    [
      "a torus, its hole empty",
      torusMesh(0.5, 0.2),
      ([x, y, z]) => Math.hypot(Math.hypot(x, z) - 0.5, y) - 0.2,
    ],
    ["a cube", CUBE, cube],
    ["an unwelded cube", unwelded(CUBE), cube],
    ["an inside-out cube", insideOut(CUBE), cube],
    ["a cube with some faces reversed", twisted, cube],
    ["a cube with cracks between its triangles", cracked, cube],
    ["a cube with every face twice", mergeMeshes([CUBE, CUBE]), cube],
    ["a two-sided cube", mergeMeshes([CUBE, insideOut(CUBE)]), cube],
    ["a cube with no lid", LIDLESS, cube],
    ["an inside-out cube with no lid", insideOut(LIDLESS), cube],
    ["a hollow cube", mergeMeshes([CUBE, insideOut(boxMesh([0.1, 0.1, 0.1], [0.9, 0.9, 0.9]))]), cube],
    [
      "a cube with a sheet in it",
      mergeMeshes([CUBE, patch(1, (u, v) => [0.1 + 0.8 * u, 0.1 + 0.8 * v, 0.52])]),
      cube,
    ],
    ["overlapping cubes", mergeMeshes([CUBE, SHIFTED]), joined],
    ["overlapping cubes, one inside out", mergeMeshes([CUBE, insideOut(SHIFTED)]), joined],
    ["boxes that share a face", mergeMeshes([CUBE, boxMesh([1, 0, 0], [1.5, 1, 1])]), joined],
  ])("gives the distance to %s", (_, mesh, exact) => {
    expect(worstError(buildDistanceGrid(mesh, SPACING), exact)).toBeLessThan(0.3);
  });

  test.each([1e-4, 1, 1e4])("measures a tilted cylinder of size %d, away from the origin", (size) => {
    const mesh = moved(cylinderMesh(0.4, 1), (point) => scale(add(tilt(point), [300, -20, 7]), size));
    const grid = buildDistanceGrid(mesh, size / 24);
    expect(measureVolume(grid) / (Math.PI * 0.16 * size ** 3)).toBeCloseTo(1, 2);
  });

  test("leaves three spacings around the mesh", () => {
    const grid = buildDistanceGrid(CUBE, 0.13);
    expect(Math.max(...grid.origin)).toBeLessThan(-3 * 0.13);
    expect(Math.min(...positionOf(grid, grid.distances.length - 1))).toBeGreaterThan(1 + 3 * 0.13);
  });

  test.each([
    ["square", SQUARE],
    ["tilted square", moved(SQUARE, tilt)],
    ["line", moved(CUBE, ([x]) => [x, x, x])],
    ["point", moved(CUBE, () => [1, 1, 1])],
  ])("refuses a %s as flat", (_, mesh) => {
    expect(() => buildDistanceGrid(mesh, SPACING)).toThrow("flat, so it encloses no volume");
  });

  test.each([0, -1, NaN, Infinity, 1e-5])("refuses the spacing %d", (spacing) => {
    expect(() => buildDistanceGrid(CUBE, spacing)).toThrow("grid spacing");
  });
});

describe("thicken", () => {
  const THICKNESS = 0.2;
  const thickened = (mesh) => thicken(buildDistanceGrid(mesh, SPACING), mesh, THICKNESS);

  test.each([
    ["cube", CUBE],
    ["tilted cube", moved(CUBE, tilt)],
    ["torus", torusMesh(0.5, 0.2)],
  ])("does not inflate a %s", (_, mesh) => {
    const grid = buildDistanceGrid(mesh, SPACING);
    expect(measureVolume(thicken(grid, mesh, THICKNESS)) / measureVolume(grid)).toBeCloseTo(1, 2);
  });

  test.each([
    ["sheet", patch(1, (u, v) => [1 + 0.6 * u, 0.2 + 0.6 * v, 0.5])],
    ["fin finer than the grid", boxMesh([0.9, 0.2, 0.495], [1.6, 0.8, 0.505])],
    ["fin that the grid sees", boxMesh([0.9, 0.2, 0.44], [1.6, 0.8, 0.56])],
  ])("gives a %s the least thickness from root to tip", (_, fin) => {
    const grid = thickened(mergeMeshes([CUBE, fin]));
    for (const x of [1.03, 1.1, 1.3, 1.5]) {
      const across = range(100).filter((i) => signedDistance(grid, [x, 0.5, i / 100]) < 0).length / 100;
      expect(across).toBeGreaterThan(0.9 * THICKNESS);
      expect(across).toBeLessThan(THICKNESS + 1.2 * SPACING);
    }
    expect(countPieces(grid)).toBe(1);
  });

  test("joins far parts and specks by their shortest links", () => {
    const mesh = mergeMeshes([
      CUBE,
      boxMesh([1.5, 0, 0], [1.9, 0.4, 0.4]),
      boxMesh([0.5, 1.5, 0.5], [0.501, 1.501, 0.501]),
    ]);
    const grid = thickened(mesh);
    expect(countPieces(grid)).toBe(1);
    expect(signedDistance(grid, [0.5, 1.25, 0.5])).toBeLessThan(-0.25 * THICKNESS);
    expect(measureVolume(grid)).toBeLessThan(1.12);
    for (const point of pointsOf(mesh)) expect(signedDistance(grid, point)).toBeLessThan(SPACING);
  });

  test("makes a solid of a bent sheet that encloses nothing", () => {
    const cape = patch(12, (u, v) => [u, v, 0.05 * Math.sin(6 * u)]);
    const grid = thickened(mergeMeshes([cape, insideOut(cape)]));
    expect(countPieces(grid)).toBe(1);
    for (const point of pointsOf(cape)) expect(signedDistance(grid, point)).toBeLessThan(-0.25 * THICKNESS);
  });

  test.each([-1, NaN, 5])("refuses the thickness %d", (thickness) => {
    expect(() => thicken(buildDistanceGrid(CUBE, 0.2), CUBE, thickness)).toThrow("least thickness");
  });
});

describe("inspectMesh", () => {
  test("counts after welding, and measures a closed mesh exactly", () => {
    expect(inspectMesh(insideOut(unwelded(CUBE)))).toEqual({
      volume: expect.closeTo(1, 6),
      bounds: { min: [0, 0, 0], max: [1, 1, 1] },
      parts: 1,
      openEdges: 0,
      vertices: 8,
      triangles: 12,
    });
  });

  test("measures the union of open and overlapping parts", () => {
    expect(inspectMesh(mergeMeshes([LIDLESS, SHIFTED]))).toMatchObject({
      volume: expect.closeTo(1.5, 1),
      parts: 2,
      openEdges: 4,
    });
  });

  test("measures thin closed parts that are far apart", () => {
    const mesh = mergeMeshes([boxMesh([0, 0, 0], [1, 0.004, 1]), boxMesh([0, 0.9, 0], [1, 0.904, 1])]);
    expect(inspectMesh(mesh).volume).toBeCloseTo(0.008, 5);
  });

  test("gives a flat mesh no volume", () => {
    expect(inspectMesh(SQUARE)).toMatchObject({ volume: 0, openEdges: 4 });
  });
});

test("the primitives face outward and stand where they say", () => {
  const cylinder = cylinderMesh(0.5, 2);
  expect(signedVolume(cylinder)).toBeCloseTo(Math.PI / 2, 2);
  expect(inspectMesh(cylinder)).toMatchObject({
    openEdges: 0,
    bounds: { min: [-0.5, 0, -0.5], max: [0.5, 2, 0.5] },
  });
  expect(signedVolume(boxMesh([1, 2, 3], [2, 4, 6]))).toBeCloseTo(6);
});
