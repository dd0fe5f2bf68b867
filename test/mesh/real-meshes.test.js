import { fileURLToPath } from "node:url";
import { beforeEach, describe, expect, test } from "vitest";
import { signedDistance } from "../../plugin/asset/distance-grid.js";
import { boundsOf, sizeOf } from "../../plugin/math/vec3.js";
import { inspectMesh } from "../../tools/mesh/inspect-mesh.js";
import { readMesh } from "../../tools/mesh/read-mesh.js";
import { buildDistanceGrid, thicken } from "../../plugin/builder/mesh/solid.js";
import { buildSurface } from "../../plugin/builder/mesh/surface.js";
import { needSharedMeshes, sharedMesh } from "../support/shared-meshes.js";
import { pointsOf, signedVolume } from "./shapes.js";
import { expectSoundSurface } from "./surface-checks.js";

function expectBecomesBody(mesh) {
  const spacing = sizeOf(boundsOf(mesh.positions)) / 28;
  const grid = thicken(buildDistanceGrid(mesh, spacing), mesh, 2.5 * spacing);
  expect(Math.max(...pointsOf(mesh).map((point) => signedDistance(grid, point)))).toBeLessThan(spacing);
  expectSoundSurface(buildSurface(grid, 250, mesh), mesh);
}

test.each([
  ["jelly", 0.35],
  ["bear", 0.4],
  ["ring", 0.4],
  ["antenna", 0.3],
])("the %s stands on the origin, and becomes a body", async (name, size) => {
  const mesh = await readMesh(fileURLToPath(new URL(`../../models/${name}.glb`, import.meta.url)));
  const { min, max } = boundsOf(mesh.positions);
  for (const offset of [min[0] + max[0], min[1], min[2] + max[2]]) expect(offset).toBeCloseTo(0, 5);
  expect(sizeOf({ min, max })).toBeCloseTo(size, 1);
  expectBecomesBody(mesh);
});

describe("third-party meshes", () => {
  beforeEach(needSharedMeshes);
  const read = (path) => readMesh(sharedMesh(path));

  test.each([
    "spot/spot_triangulated.obj",
    "spot/spot_control_mesh.obj",
    "fish/fish_low_resolution.obj",
    "torus/torus.obj",
    "cube/cube_no_bottom.obj",
    "Avocado/glTF/Avocado.gltf",
    "Suzanne/glTF/Suzanne.gltf",
    "Fox/glTF-Binary/Fox.glb",
    "BoxInterleaved/glTF-Binary/BoxInterleaved.glb",
    "kenney/character.glb",
  ])("%s becomes a body", async (path) => {
    expectBecomesBody(await read(path));
  });

  test.each(["Draco", "Quantized"])("the %s avocado agrees with the plain one", async (kind) => {
    const plain = await read("Avocado/glTF/Avocado.gltf");
    const packed = await read(`Avocado/glTF-${kind}/Avocado.gltf`);
    expect(signedVolume(packed) / signedVolume(plain)).toBeCloseTo(1, 2);
    expect(boundsOf(packed.positions).max).toEqual(
      boundsOf(plain.positions).max.map((x) => expect.closeTo(x, 4)),
    );
  });

  test("25 unit cubes and 10 labels are read from every meshopt mode", async () => {
    const cubes = await read("MeshoptCubeTest/glTF-Meshopt/MeshoptCubeTest.gltf");
    expect(inspectMesh(cubes)).toMatchObject({ parts: 35, volume: expect.closeTo(25, 0) });
  });

  test("the flat one is refused", async () => {
    const mesh = await read("SimpleSparseAccessor/glTF-Embedded/SimpleSparseAccessor.gltf");
    expect(() => buildDistanceGrid(mesh, 0.1)).toThrow("flat");
  });
});
