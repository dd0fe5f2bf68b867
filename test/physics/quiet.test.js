// The linear step of a quiet body, against a twin that always uses its cubature.
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { EXTENSIONS } from "../../plugin/client/extensions.js";
import { Tunables } from "../../plugin/client/tunables.js";
import { wasmElasticSolver } from "../../plugin/cubature/elastic.js";
import { createSimulation } from "../../plugin/entries/in-thread.js";
import { IDENTITY } from "../../plugin/math/affine.js";
import { pointAt, sizeOf } from "../../plugin/math/vec3.js";
import { largestGap } from "../behavior/fixtures.js";

const FRAMES = 240;

test.for(["block", "pinned-bear", "rod"])(
  "the %s rings down into linear steps, with no jump, and replays",
  async (name) => {
    const asset = readAsset(readFileSync(new URL(`fixtures/${name}.onnx`, import.meta.url)));
    const { info, surface } = asset;
    const simulation = createSimulation();
    const solve = wasmElasticSolver.solve;
    let solved;
    const spy = vi.spyOn(wasmElasticSolver, "solve").mockImplementation((bodies) => {
      solved.push(...bodies.map(({ id }) => id));
      solve(bodies);
    });
    onTestFinished(() => (spy.mockRestore(), simulation.dispose()));
    simulation.addAsset(1, asset);
    simulation.addMesh(1, 1, { positions: surface.positions, normals: surface.positions });
    const tunables = new Tunables();
    tunables.useAsset(info, info.pins.length === 0);
    const settings = { ...tunables.settings, damping: 3, allowSleep: false, collideMask: 0 };
    for (const id of [0, 1])
      await simulation.addBody(id, {
        meshId: 1,
        backend: "wasm",
        solver: "cubature",
        transform: IDENTITY,
        settings,
      });
    const frame = async (commands = [[], []], seconds = 1 / 60) => {
      solved = [];
      const wishes = { anchor: IDENTITY, wantsVertices: true, wantsState: true };
      const bodies = commands.map((own, id) => ({ id, commands: own, ...wishes }));
      const reply = await simulation.advance({ seconds, maxSeconds: 1, gravity: [0, 0, 0], bodies });
      const shapes = reply.bodies.map(({ vertices }) => vertices?.slice(0, surface.positions.length));
      return { shapes, solved, state: reply.bodies[0].state };
    };

    const heights = surface.positions.filter((_, i) => i % 3 === 1);
    const material = pointAt(surface.positions, heights.indexOf(Math.max(...heights)));
    const poke = { type: "poke", material, impulse: [0.1, -0.05, 0.1].map((x) => x * info.poke.impulse) };
    // A body that can yield takes no linear step, even if it never does.
    const extend = { type: "extend", kernels: (await EXTENSIONS.yieldStrain()).wasmText };
    const frames = [
      await frame([[poke], [extend, { type: "settings", settings: { ...settings, yieldStrain: 1 } }, poke]]),
    ];
    while (frames.length < FRAMES) frames.push(await frame());

    const isLinear = frames.map(({ solved }) => !solved.includes(0));
    expect(frames.every(({ solved }) => solved.includes(1))).toBe(true);
    expect(isLinear.filter((linear) => !linear).length).toBeGreaterThan(5);
    expect(isLinear.slice(-FRAMES / 4)).not.toContain(false);
    // This is a tenth of a pixel on a body that is 500 pixels across.
    const gap = Math.max(...frames.map(({ shapes }) => largestGap(...shapes)));
    expect(gap / sizeOf(info.bounds)).toBeLessThan(2e-4);

    await frame([[{ type: "restore", state: frames[3].state }], []], 0);
    for (const { shapes } of frames.slice(4, -FRAMES / 8))
      expect((await frame()).shapes[0]).toEqual(shapes[0]);
  },
);
