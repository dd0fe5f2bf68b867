import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { expect, test } from "vitest";
import { DeformableDebugView } from "../../plugin/index.js";
import { pointAt } from "../../plugin/math/vec3.js";
import {
  add,
  attach,
  channelWorker,
  createCylinder,
  createMesh,
  createScene,
  expectNear,
  nextTask,
  shear,
  shearAsset,
  vector,
  WEDGE,
} from "./fixtures.js";

/** In the world, as drawn. */
function dots(scene, kind) {
  scene.render();
  const mesh = scene.getMeshByName(`deformable ${kind}`);
  if (!mesh.isVisible) return [];
  const { matrixData } = mesh._thinInstanceDataStorage;
  return Array.from({ length: mesh.thinInstanceCount }, (_, i) =>
    Vector3.TransformCoordinates(Vector3.FromArray(matrixData, 16 * i + 12), mesh.getWorldMatrix()),
  );
}

test("shows the grid solver's points where the scheme, the pins and a drive put them", async () => {
  const scene = createScene();
  const mesh = createCylinder(scene);
  mesh.position.x = 2;
  const body = add(mesh, { scheme: { samples: 40 } });
  new DeformableDebugView(body);
  await body.stepAsync(0);
  expect(dots(scene, "samples")).toHaveLength(40);
  const pinned = dots(scene, "boundary");
  expect(pinned.length).toBeGreaterThan(5);
  expect(Math.max(...pinned.map(({ y }) => y))).toBeLessThan(0.06);

  // Eulerian points fill the body, one for each (cell / ℓ)³, and reach half of that past its surface.
  const spacing = body.asset.info.grid.cellSize / 2;
  const quadrature = dots(scene, "quadrature");
  expect((quadrature.length * spacing ** 3) / body.asset.info.volume).toBeGreaterThan(0.9);
  for (const { x, z } of quadrature) expect(Math.hypot(x - 2, z)).toBeLessThan(0.1 + spacing);
  body.scheme = { pointsPerCell: 1 };
  body.drive({ min: vector(0, 0.36, -1), max: vector(3, 1, 1) }, {});
  await body.stepAsync(0);
  expect(dots(scene, "quadrature").length).toBeLessThan(quadrature.length / 4);
  expect(Math.max(...dots(scene, "boundary").map(({ y }) => y))).toBeGreaterThan(0.36);
});

test("follows a cubature body's deformation and its flight", async () => {
  const scene = createScene();
  const mesh = createMesh(scene);
  const body = await attach(mesh, { asset: shearAsset(WEDGE, { free: true }) });
  new DeformableDebugView(body);
  await body.stepAsync(0.3);
  await body.startFromAsync({ displacement: ({ y }) => vector(0.5 * y) });
  const { surface, cubature } = body.asset.data;
  expect(mesh.position.y).toBeLessThan(-0.3);
  for (const [kind, points] of Object.entries({ samples: surface.positions, quadrature: cubature.points })) {
    const shown = dots(scene, kind);
    expect(shown).toHaveLength(points.length / 3);
    shown.forEach((dot, i) => {
      const rest = vector(...pointAt(points, i));
      expectNear(dot, rest.add(vector(0.5 * rest.y)).add(mesh.position), 1e-3);
    });
  }
  expect(dots(scene, "boundary")).toEqual([]);
});

test("appears on a paused body, costs nothing while it sleeps, and goes with the view or the body", async () => {
  const scene = createScene();
  const link = channelWorker();
  const mesh = createMesh(scene);
  const body = await attach(mesh, { asset: shearAsset(), createWorker: link.createWorker });
  await shear(body, 0);
  while (!body.isSleeping) await body.stepAsync(0.3);
  const census = () => [
    scene.meshes.length,
    scene.materials.filter(({ name }) => /^deformable/.test(name)).length,
  ];
  const view = new DeformableDebugView(body);
  while (scene.meshes.length === 1) await nextTask();
  expect(census()).toEqual([4, 3]);
  await body.stepAsync(0.1);
  expect(link.callsTo("advance").at(-1)[0].bodies[0].wantsPoints).toBe(false);

  mesh.removeBehavior(body);
  expect(census()).toEqual([1, 0]);
  mesh.addBehavior(body);
  await body.stepAsync(0);
  expect(census()).toEqual([4, 3]);
  view.dispose();
  await body.stepAsync(0.05);
  expect(census()).toEqual([1, 0]);
  expect(() => new DeformableDebugView(mesh)).toThrow(/body must be/);
});
