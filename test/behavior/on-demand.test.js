import "@babylonjs/core/Meshes/instancedMesh.js";
import { beforeEach, expect, test, vi } from "vitest";

const FEATURES = "../../plugin/babylon/mesh/features/index.js";

/** A new copy of the runtime, whose import of the features first awaits `download`. */
async function setUp(download) {
  vi.doMock(FEATURES, async (importOriginal) => (await download(), importOriginal()));
  const [fixtures, drawn] = [await import("./fixtures.js"), await import("./drawn.js")];
  const scene = fixtures.createScene();
  const mesh = drawn.createBlock(scene);
  return {
    ...fixtures,
    ...drawn,
    scene,
    mesh,
    soften: () => fixtures.attach(mesh, { asset: drawn.blockAsset }),
  };
}

beforeEach(() => void vi.resetModules());

test("a plain mesh imports nothing until it gains a feature, and a step waits for that", async () => {
  const download = vi.fn(() => new Promise((resolve) => setTimeout(resolve, 5)));
  const { scene, mesh, soften, render, shear, createBlock, pointsOf, sheared, expectPoints } =
    await setUp(download);
  const body = await soften();
  await shear(body, 0.5);
  await render(scene);
  expect(download).not.toHaveBeenCalled();
  const level = createBlock(scene, 1);
  const rest = pointsOf(level);
  mesh.addLODLevel(1, level);
  await body.stepAsync(0);
  expect(download).toHaveBeenCalledOnce();
  expectPoints(pointsOf(level), sheared(rest, 0.5));
});

test.for(["before", "after"])(
  "a failed import %s the body is ready fails it, and leaves the mesh as it was",
  async (when) => {
    const { mesh, soften } = await setUp(() => Promise.reject(new Error("offline")));
    const { geometry } = mesh;
    const body = when === "after" && (await soften());
    mesh.createInstance("instance");
    const error = await (body ? body.stepAsync(0) : soften()).catch((error) => error);
    expect([error.name, error.cause.cause.message]).toEqual(["DeformableError", "offline"]);
    expect([mesh.geometry === geometry, mesh.isVisible]).toEqual([true, true]);
  },
);

test("a body that is detached during the import takes nothing over", async () => {
  let detach;
  const { scene, mesh, soften, nextTask } = await setUp(() => detach());
  detach = () => mesh.removeBehavior(mesh.behaviors[0]);
  mesh.createInstance("instance");
  await expect(soften()).rejects.toMatchObject({ code: "disposed" });
  await import(FEATURES);
  await nextTask();
  expect([scene.meshes.length, scene.geometries.length, mesh.isVisible]).toEqual([2, 1, true]);
});
