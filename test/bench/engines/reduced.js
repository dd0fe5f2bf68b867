// This package's simulation, as its worker runs it.
import { readFileSync } from "node:fs";
import { readAsset } from "../../../dist/plugin/asset/read-asset.js";
import { EXTENSIONS } from "../../../dist/plugin/client/extensions.js";
import { Tunables } from "../../../dist/plugin/client/tunables.js";
import { IDENTITY, transformPoint } from "../../../dist/plugin/math/affine.js";
import { pointAt } from "../../../dist/plugin/math/vec3.js";
import { createSimulation } from "../../../dist/plugin/entries/in-thread.js";
import { assetPath, FRAME, FRICTION, POKE, PROBES, surfaceMesh } from "../cube.js";

export const loadAsset = (path) => readAsset(new Uint8Array(readFileSync(path)));

const [WIDTH, THICKNESS] = [250, 2];
const FLOOR_SHAPE = {
  id: 1,
  parts: [
    {
      positions: surfaceMesh(2).positions.map((value, i) =>
        i % 3 === 1 ? THICKNESS * (Math.sign(value) - 1) : WIDTH * Math.sign(value),
      ),
      triangles: surfaceMesh(2).indices,
      solid: true,
      friction: FRICTION,
      frictionCombine: 0,
      membershipMask: 0xffffffff,
      collideMask: 0xffffffff,
    },
  ],
};
const STILL = [0, 0, 0];
const FLOOR = {
  id: 1,
  shapeId: 1,
  transform: IDENTITY,
  centerOfMass: STILL,
  velocity: [...STILL, ...STILL],
  acceleration: [...STILL, ...STILL],
  gravity: STILL,
  inverseMass: 0,
  inverseInertia: new Array(9).fill(0),
};

/** Bodies of one asset and one mesh on WASM, one at each of `places`. Free ones get a floor. */
export const createBodies = (asset, mesh, scene) => createMixture([{ asset, mesh }], scene);

/** The same for several `kinds` of body, which take turns. */
export async function createMixture(kinds, { places, gravity, blend = "cpu", coarseness, ...chosen }) {
  const free = kinds[0].asset.info.pins.length === 0;
  const simulation = createSimulation();
  const setups = kinds.map(({ asset, mesh }, id) => {
    simulation.addAsset(id, asset);
    simulation.addMesh(id, id, { positions: mesh.positions, normals: mesh.normals });
    const tunables = new Tunables();
    tunables.useAsset(asset.info, free);
    const settings = {
      ...tunables.settings,
      friction: FRICTION,
      gravityFactor: 1,
      allowSleep: false,
      ...chosen,
    };
    return { assetId: id, meshId: id, backend: "wasm", solver: asset.info.solver, settings };
  });
  const setupOf = (index) => setups[index % setups.length];
  const needed = Object.keys(EXTENSIONS).filter((name) => setups[0].settings[name]);
  const modules = await Promise.all(needed.map((name) => EXTENSIONS[name]()));
  const bodies = places.map((place, id) => ({
    id,
    commands: modules.map(({ wasmText }) => ({ type: "extend", kernels: wasmText })),
    anchor: [...IDENTITY.slice(0, 9), ...place],
    coarseness,
  }));
  for (const { id, anchor } of bodies) await simulation.addBody(id, { ...setupOf(id), transform: anchor });
  const frame = {
    maxSeconds: 1,
    gravity,
    bodies,
    colliders: free ? [FLOOR] : [],
    addedShapes: [FLOOR_SHAPE],
  };
  const world = {
    /** The last reply's bodies. */
    outputs: [],
    poke: (index, { point, impulse }) =>
      bodies[index].commands.push({ type: "poke", material: point, impulse }),
    set: (index, changes) =>
      bodies[index].commands.push({ type: "settings", settings: { ...setupOf(index).settings, ...changes } }),
    async advance(seconds, wantsVertices, wantsWeights = false) {
      for (const body of bodies) Object.assign(body, { wantsVertices, wantsWeights });
      frame.seconds = seconds;
      world.outputs = (await simulation.advance(frame)).bodies;
      frame.addedShapes = frame.colliders = undefined;
      for (const { id, vertices, error } of world.outputs) {
        if (error) throw new Error(error.message);
        bodies[id].commands.length = 0;
        bodies[id].spare = vertices ?? bodies[id].spare;
      }
    },
    step: () => world.advance(FRAME, false),
    updateVertices: () => world.advance(0, blend === "cpu", blend === "gpu"),
    /** With another mesh than the probes, its first vertices stand in for them. */
    async probe(index = 0) {
      await world.advance(0, true);
      const vertices = bodies[index].spare ?? PROBES;
      const { transform } = world.outputs[index];
      return PROBES.map(
        (rest, i) => transformPoint(transform, pointAt(vertices, Math.floor(i / 3)))[i % 3] - rest,
      );
    },
    dispose: () => simulation.dispose(),
  };
  return world;
}

export const cubeAsset = (name) => withCubePokes(loadAsset(assetPath(`${name}.onnx`)));

/** An asset of the cube that takes the same pokes as the peers do. */
export function withCubePokes(asset) {
  const poke = { ...asset.info.poke, radius: POKE.radius, duration: POKE.frames * FRAME };
  return { ...asset, info: { ...asset.info, poke } };
}

const PROBE_MESH = { positions: PROBES, normals: PROBES.map((_, i) => Number(i % 3 === 1)) };

/** Without a `mesh`, its vertices are the probes. */
export function reduced(pinnedName = "pinned") {
  const assets = { pinned: cubeAsset(pinnedName), free: cubeAsset("free") };
  const [detail, freeDetail] = [assets.pinned, assets.free].map(
    ({ info, cubature }) => `${info.latentSize} modes, ${cubature.weights.length} points`,
  );
  return {
    family: "babylon-deformable",
    detail,
    freeDetail,
    /** It shows the state of a step ago, as it interpolates between its last two. */
    framesLate: 1,
    create: ({ pinned, mesh = PROBE_MESH, ...scene }) =>
      createBodies(assets[pinned ? "pinned" : "free"], mesh, scene),
  };
}
