import { beforeEach, expect, test, vi } from "vitest";

/** A new copy of the runtime, whose import of the extension first awaits `download`, and two bodies that run in it. */
async function setUp(download) {
  vi.doMock(
    "../../plugin/generated/plasticity-wasm.js",
    async (importOriginal) => (await download(), importOriginal()),
  );
  const { attach, createMesh, createScene, render, vector } = await import("../behavior/fixtures.js");
  const { readAsset } = await import("../../plugin/asset/read-asset.js");
  const { assets } = await import("../physics/references.js");
  const scene = createScene();
  const bodies = [];
  for (const x of [0, 1]) {
    const mesh = createMesh(scene, readAsset(assets.block, "block").surface);
    mesh.position.x = x;
    bodies.push(await attach(mesh, { asset: assets.block, autoStep: true }));
  }
  const play = async (frames) => {
    for (let frame = 0; frame < frames; frame++) await render(scene);
  };
  await play(60);
  const poke = () =>
    bodies.forEach((body, x) =>
      body.poke({ point: vector(x, 0.15, 0), impulse: vector(0, -body.typicalImpulse, 0) }),
    );
  return { bodies, play, poke };
}

beforeEach(() => void vi.resetModules());

test("while the extension is on its way, its body keeps its poke and the other goes on", async () => {
  let arrive;
  const arrival = new Promise((resolve) => (arrive = resolve));
  const download = vi.fn(() => arrival);
  const { bodies, play, poke } = await setUp(download);
  expect(download).not.toHaveBeenCalled();
  bodies[0].yieldStrain = 0.03;
  poke();
  await play(10);
  expect(bodies.map(({ isSleeping }) => isSleeping)).toEqual([true, false]);
  arrive();
  await bodies[0].stepAsync(0.3);
  expect(bodies[0].damage).toBeGreaterThan(0.02);
});

test("a failed download fails that body with the cause, and leaves the other alone", async () => {
  const { bodies } = await setUp(() => Promise.reject(new Error("offline")));
  bodies[0].yieldStrain = 0.03;
  const error = await bodies[0].stepAsync(0).catch((error) => error);
  expect([error.name, error.cause.cause.message]).toEqual(["DeformableError", "offline"]);
  expect(bodies.map(({ isReady }) => isReady)).toEqual([false, true]);
});
