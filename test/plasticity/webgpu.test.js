import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { EXTENSIONS } from "../../plugin/client/extensions.js";
import { Tunables } from "../../plugin/client/tunables.js";
import { createSimulation } from "../../plugin/entries/in-thread.js";
import { IDENTITY } from "../../plugin/math/affine.js";
import { fileOf } from "../physics/toys.js";
import { watchGpu } from "../support/gpu.js";
import { minus, norm } from "../support/oracle-decoder.js";

test("on WebGPU an arm that is pulled into the belly bends, stays bent and is stopped as on WASM", async () => {
  const gpu = watchGpu();
  const simulation = createSimulation(gpu);
  const asset = readAsset(fileOf("pinned-bear"), "pinned-bear");
  simulation.addAsset(1, asset);
  simulation.addMesh(1, 1, { positions: asset.surface.positions, normals: asset.surface.positions });
  const tunables = new Tunables();
  tunables.useAsset(asset.info, false);
  const modules = await Promise.all([EXTENSIONS.yieldStrain(), EXTENSIONS.selfCollision()]);
  const bodies = [];
  for (const [backend, selfCollision] of [
    ["wasm", true],
    ["webgpu", true],
    ["webgpu", false],
  ]) {
    const settings = {
      ...tunables.settings,
      yieldStrain: 0.05,
      hardening: 0.2,
      selfCollision,
      grabStrength: 0.1,
      collideMask: 0,
    };
    const id = bodies.length;
    await simulation.addBody(id, {
      assetId: 1,
      meshId: 1,
      backend,
      solver: "cubature",
      transform: IDENTITY,
      settings,
    });
    bodies.push({
      id,
      anchor: IDENTITY,
      commands: modules.map(({ wasmText }) => ({ type: "extend", kernels: wasmText })),
    });
  }
  const play = async (seconds, command) => {
    for (const { commands } of bodies) commands.push(command);
    const reply = await simulation.advance({ seconds, maxSeconds: seconds, gravity: [0, 0, 0], bodies });
    for (const { commands } of bodies) commands.length = 0;
    return reply.bodies.map(({ latent, damage, backend }) => ({ latent: [...latent], damage, backend }));
  };
  await play(0.4, { type: "grab", id: 1, material: [0.15, 0.165, 0.08], target: [0.03, 0.1, 0.04] });
  const [onWasm, onGpu, crossed] = await play(0.6, { type: "release", id: 1 });
  simulation.dispose();
  const difference = ({ latent }) => norm(minus(latent, onWasm.latent)) / norm(onWasm.latent);
  expect([onGpu.backend, gpu.takeCounts().dispatches > 50, onWasm.damage > 0.03]).toEqual([
    "webgpu",
    true,
    true,
  ]);
  expect(difference(onGpu)).toBeLessThan(0.03);
  expect(difference(crossed)).toBeGreaterThan(3 * difference(onGpu));
});
