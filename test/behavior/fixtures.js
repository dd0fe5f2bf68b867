import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { MessageChannel } from "node:worker_threads";
import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateCylinder } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { Scene } from "@babylonjs/core/scene.js";
import { expect, onTestFinished } from "vitest";
import { fillVolume } from "../../plugin/asset/poisson-disk.js";
import { DeformableBodyBehavior } from "../../plugin/index.js";
import { boundsOf, sizeOf } from "../../plugin/math/vec3.js";
import { serve } from "../../plugin/simulation/serve.js";
import { createSimulation } from "../../plugin/entries/in-thread.js";
import { boxMesh } from "../../tools/mesh/primitives.js";
import { buildDistanceGrid, measureVolume, thicken } from "../../plugin/builder/mesh/solid.js";
import { writeAsset } from "../../plugin/builder/onnx/write-asset.js";

Logger.LogLevels = Logger.WarningLogLevel | Logger.ErrorLogLevel;

export const vector = (x = 0, y = 0, z = 0) => new Vector3(x, y, z);
export const cylinderAsset = readFileSync(new URL("../../models/cylinder.onnx", import.meta.url));

export function createScene({ rightHanded = false } = {}) {
  const engine = new NullEngine();
  const scene = new Scene(engine);
  scene.useRightHandedSystem = rightHanded;
  new FreeCamera("camera", vector(0, 0.2, -3), scene).setTarget(vector(0, 0.2, 0));
  onTestFinished(() => engine.dispose());
  return scene;
}

/** Stands on the origin, as the asset does. */
export function createCylinder(scene, options) {
  const shape = { diameter: 0.2, height: 0.4, tessellation: 12, subdivisions: 4, ...options };
  const mesh = CreateCylinder("cylinder", shape, scene);
  mesh.position.y = 0.2;
  return mesh;
}

/** A shape with no symmetry, off the origin, so that only one mapping fits. */
export const WEDGE = {
  positions: Float32Array.of(0.1, 0, 0, 0.7, 0, 0.05, 0.2, 0.1, 0.4, 0.15, 0.5, 0.1),
  triangles: Uint32Array.of(0, 1, 2, 0, 3, 1, 1, 3, 2, 2, 3, 0),
};

export function createMesh(scene, { positions, triangles } = WEDGE) {
  const data = Object.assign(new VertexData(), {
    positions: [...positions],
    indices: [...triangles],
    normals: [],
  });
  VertexData.ComputeNormals(data.positions, data.indices, data.normals);
  const mesh = new Mesh("wedge", scene);
  data.applyToMesh(mesh);
  return mesh;
}

/** An asset that needs no bake. Its first mode is a shear: it moves a point along X by its height above the base. */
export function shearAsset(mesh = WEDGE, { free = false, solver = free ? "cubature" : "grid" } = {}) {
  const bounds = boundsOf(mesh.positions);
  const size = sizeOf(bounds);
  const volume = thicken(buildDistanceGrid(mesh, size / 16), mesh, size / 16);
  const centerOfMass = bounds.min.map((low, axis) => (low + bounds.max[axis]) / 2);
  const numbers = (length, entries) => Object.assign(new Float32Array(length), entries);
  const modes = 8;
  const spread = size ** 2 / 20;
  const box = boxMesh(bounds.min, bounds.max);
  const base = { min: bounds.min, max: bounds.max.with(1, bounds.min[1] + size / 10) };
  return writeAsset({
    info: {
      formatVersion: 2,
      name: "shear",
      decoder: "factored",
      solver,
      latentSize: modes,
      material: { youngsModulus: 1e4, poissonRatio: 0.3, density: 1000, damping: 2 },
      bounds,
      volume: measureVolume(volume),
      centerOfMass,
      secondMoment: [spread, 0, 0, 0, spread, 0, 0, 0, spread],
      pins: free ? [] : [{ region: base, sampleCount: 0 }],
      grid: { cellSize: size / 4, timeStep: 1 / 60, transfer: "pic" },
      poke: { radius: size / 5, impulse: 1, duration: 0.1 },
      trained: { min: Array(modes).fill(-1), max: Array(modes).fill(1), speed: 1 },
      recipe: {},
      seed: 1,
    },
    layers: [
      // The hidden unit is the height plus one, where ELU is linear.
      { inputs: 3, outputs: 4, weights: numbers(12, { 4: 1 }), biases: numbers(4, { 0: 1 - bounds.min[1] }) },
      {
        inputs: 4,
        outputs: 3 * modes,
        weights: numbers(12 * modes, { 0: 1 }),
        biases: numbers(3 * modes, { 0: -1 }),
      },
    ],
    volume,
    points: fillVolume(volume, size / 12, 1),
    cubature: {
      points: Float32Array.from(centerOfMass),
      weights: Float32Array.of(1),
      gradients: numbers(9 * modes, { [modes]: 1 }),
      eigenvalues: numbers(modes).fill(100),
      moments: numbers(12 * modes),
      masses: numbers(modes).fill(1),
      viscosities: numbers(modes),
      reachLimit: 1,
      strainLimit: 10,
    },
    surface: { positions: box.positions, triangles: Uint16Array.from(box.triangles) },
  });
}

/** Shows a `shearAsset` body on the grid solver at a given shear. */
export async function shear(body, amount) {
  const state = await body.saveStateAsync();
  state.values.latent[0] = state.values.previousLatent[0] = amount;
  body.restoreState(state);
  await body.stepAsync(0);
}

/** Adds a body that is stepped by hand, in this thread unless `createWorker` is given. */
export function add(node, options) {
  const defaults = {
    asset: cylinderAsset,
    backend: "wasm",
    worker: Boolean(options?.createWorker),
    autoStep: false,
  };
  const body = new DeformableBodyBehavior({ ...defaults, ...options });
  node.addBehavior(body, true);
  return body;
}

export async function attach(node, options) {
  const body = add(node, options);
  await body.whenReadyAsync();
  return body;
}

export const positionsOf = (mesh) => Float32Array.from(mesh.getVerticesData("position"));

export function worldPoints(mesh) {
  const world = mesh.computeWorldMatrix(true);
  const positions = positionsOf(mesh);
  return Array.from({ length: positions.length / 3 }, (_, i) =>
    Vector3.TransformCoordinates(Vector3.FromArray(positions, 3 * i), world),
  );
}

export const largestGap = (a, b) => a.reduce((gap, value, i) => Math.max(gap, Math.abs(value - b[i])), 0);

export function expectNear(actual, expected, tolerance = 1e-4) {
  expect(Vector3.Distance(actual, expected), `${actual} against ${expected}`).toBeLessThan(tolerance);
}

export const nextTask = () => new Promise((resolve) => setImmediate(resolve));

/** Renders a frame that took `seconds`, and lets a simulation in this thread answer. */
export async function render(scene, seconds = 1 / 60) {
  scene.getEngine().getDeltaTime = () => 1000 * seconds;
  scene.render();
  await nextTask();
}

/** A worker's real messages, to a simulation in this thread. `calls` records them; `gate` holds frames back. */
export function channelWorker() {
  const { port1, port2 } = new MessageChannel();
  const simulation = createSimulation();
  const link = { simulation, calls: [], gate: undefined, port: port1, terminated: false };
  link.callsTo = (method) => link.calls.filter((call) => call.method === method).map(({ args }) => args);
  link.createWorker = () =>
    Object.assign(port1, {
      terminate() {
        link.terminated = true;
        port1.close();
      },
    });
  const record =
    (_, method) =>
    async (...args) => {
      link.calls.push({ method, args: structuredClone(args) });
      if (method === "advance") await link.gate;
      return simulation[method](...args);
    };
  serve(new Proxy({}, { get: record }), port2);
  onTestFinished(() => port2.close());
  return link;
}

/** Serves `routes`, from path to handler, on this machine. Any other path is a 404. */
export async function serveFiles(routes) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request.url);
    if (routes[request.url]) routes[request.url](response);
    else response.writeHead(404).end();
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}
