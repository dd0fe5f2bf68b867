// Vitest fails the run on any unhandled rejection, which these tests rely on.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { afterEach, describe, expect, test, vi } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { Blender } from "../../plugin/blend/blender.js";
import { DeformableBodyBehavior, loadDeformableAssetAsync } from "../../plugin/index.js";
import { gridKernels } from "../../plugin/grid/kernels.js";
import { runtimeKernels } from "../../plugin/wasm/kernels.js";
import { writeAsset } from "../../plugin/builder/onnx/write-asset.js";
import { coarseCylinder } from "./coarse-cylinder.js";
import { sineModel } from "./external-decoder.js";
import {
  add,
  attach,
  channelWorker,
  createCylinder,
  createMesh,
  createScene,
  cylinderAsset,
  largestGap,
  nextTask,
  positionsOf,
  serveFiles,
  shearAsset,
  vector,
  WEDGE,
} from "./fixtures.js";

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

const forever = new Promise(() => undefined);

describe("an asset", () => {
  const half = cylinderAsset.subarray(0, cylinderAsset.length >> 1);
  const routes = {
    "/page": (response) => response.end("<!doctype html><title>App</title>"),
    "/truncated": (response) => response.end(half),
    "/cut": (response) =>
      response.writeHead(200, { "content-length": 1e6 }).write(half, () => response.destroy()),
    "/huge": (response) => response.writeHead(200, { "content-length": 2 ** 31 }).write(half),
    "/endless": (response) => {
      const chunk = Buffer.alloc(2 ** 22);
      response.on("drain", () => response.write(chunk)).write(chunk);
    },
  };

  const sound = readAsset(cylinderAsset);
  const spoil = (info, rest) => writeAsset({ ...sound, info: { ...sound.info, ...info }, ...rest });
  const files = {
    "/foreign": sineModel(),
    "/newer": spoil({ formatVersion: 3 }),
    "/inconsistent": spoil({}, { layers: sound.layers.slice(1) }),
    "/absurd": spoil({ pins: [{ ...sound.info.pins[0], sampleCount: 2 ** 40 }] }),
    "/nan": spoil(
      {},
      { layers: sound.layers.map((layer) => ({ ...layer, biases: layer.biases.with(0, NaN) })) },
    ),
  };
  for (const [path, bytes] of Object.entries(files)) routes[path] = (response) => response.end(bytes);

  test.for([
    ["/foreign", "asset-invalid", /some other model/],
    ["/newer", "asset-too-new", /version 3.*Update/],
    ["/inconsistent", "asset-invalid", /layer0\.weights has the shape/],
    ["/absurd", "asset-invalid", /sampleCount/],
    ["/nan", "asset-invalid", /not finite/],
    ["/missing", "asset-unavailable", /404/],
    ["/page", "asset-invalid", /HTML/],
    ["/truncated", "asset-invalid", /truncated|cut short/],
    ["/cut", "asset-unavailable", /Cannot download/],
    ["/huge", "asset-invalid", /larger than 256 MB/],
    ["/endless", "asset-invalid", /larger than 256 MB/],
  ])("at %s is refused with its URL and the cause", async ([path, code, cause]) => {
    const { url } = await serveFiles(routes);
    const body = add(createCylinder(createScene()), { asset: url + path });
    const observed = [];
    body.onErrorObservable.add((error) => observed.push(error));
    const error = await body.whenReadyAsync().catch((error) => error);
    expect(error).toMatchObject({ code, message: expect.stringMatching(cause) });
    expect(error.message).toContain(url + path);
    expect(observed).toEqual([error]);
    await expect(body.stepAsync(0.1)).rejects.toBe(error);
  });

  test("whose server falls silent is given up, and tried again by the next call", async () => {
    const files = { "/a": () => undefined };
    const { url, requests } = await serveFiles(files);
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    const loading = loadDeformableAssetAsync(`${url}/a`).catch((error) => error);
    while (requests.length === 0) await nextTask();
    vi.advanceTimersByTime(30_000);
    expect((await loading).message).toMatch(/nothing arrived for 30 seconds/);
    vi.useRealTimers();
    files["/a"] = (response) => response.end(cylinderAsset);
    const asset = await loadDeformableAssetAsync(`${url}/a`);
    expect(await loadDeformableAssetAsync(new URL(`${url}/a`))).toBe(asset);
    expect(requests).toHaveLength(2);
  });

  test("that fails with nobody listening is logged", async () => {
    const logged = vi.spyOn(Logger, "Error").mockImplementation(() => undefined);
    add(createCylinder(createScene()), { asset: "cylinder.onnx" });
    await nextTask();
    expect(logged).toHaveBeenCalledExactlyOnceWith(expect.stringMatching(/cylinder\.onnx.*pass its bytes/));
  });
});

describe("the worker", () => {
  test("that cannot be made is an error, not a quiet change of thread", async () => {
    await expect(attach(createCylinder(createScene()), { worker: true })).rejects.toMatchObject({
      code: "worker-failed",
      message: expect.stringContaining("worker: false"),
    });
  });

  test.for(["fires an error", "falls silent"])(
    "that %s fails its bodies and restores their meshes",
    async (how) => {
      vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
      const link = channelWorker();
      const scene = createScene();
      const mesh = createCylinder(scene);
      const { geometry } = mesh;
      const body = await attach(mesh, { createWorker: link.createWorker });
      const idle = await attach(createCylinder(scene), { worker: true });
      const errors = [];
      idle.onErrorObservable.add(({ code }) => errors.push(code));
      vi.advanceTimersByTime(600_000);
      expect(body.isReady).toBe(true);

      link.gate = forever;
      const stepping = body.stepAsync(0.1).catch((error) => error.code);
      await nextTask();
      if (how === "falls silent") vi.advanceTimersByTime(60_000);
      else link.port.dispatchEvent(new Event("error"));
      expect([await stepping, errors, link.terminated]).toEqual(["worker-failed", ["worker-failed"], true]);
      expect(mesh.geometry).toBe(geometry);
      expect(vi.getTimerCount()).toBe(0);
    },
  );

  test("passes on the code of an error", async () => {
    const options = { backend: "webgpu", createWorker: channelWorker().createWorker };
    await expect(attach(createCylinder(createScene()), options)).rejects.toMatchObject({
      name: "DeformableError",
      code: "backend-unavailable",
    });
  });

  test("tells when a body has changed its backend", async () => {
    const link = channelWorker();
    const body = await attach(createCylinder(createScene()), { createWorker: link.createWorker });
    const advance = link.simulation.advance.bind(link.simulation);
    vi.spyOn(link.simulation, "advance").mockImplementationOnce(async (input) => {
      const frame = await advance(input);
      frame.bodies[0].backend = "webgpu";
      return frame;
    });
    const changes = [];
    body.onBackendChangedObservable.add((backend) => changes.push([backend, body.backend]));
    for (let i = 0; i < 3; i++) await body.stepAsync(0);
    expect(changes).toEqual([
      ["webgpu", "webgpu"],
      ["wasm", "wasm"],
    ]);
  });
});

describe.for(["behaviour", "mesh", "scene"])("disposing of the %s", (what) => {
  const dispose = (mesh, body) =>
    what === "behaviour" ? mesh.removeBehavior(body) : (what === "mesh" ? mesh : mesh.getScene()).dispose();

  test.for([false, true])(
    "at any moment of loading and stepping settles every promise (worker: %s)",
    async (worker) => {
      const asset = shearAsset();
      const outcomes = new Set();
      for (let delay = 0; !outcomes.has("done"); delay += worker ? 1 : 3) {
        const scene = createScene();
        const mesh = createMesh(scene);
        const body = add(mesh, { asset, ...(worker && { createWorker: channelWorker().createWorker }) });
        const stepping = body.stepAsync(0).then(
          () => "done",
          ({ code }) => code,
        );
        for (let i = 0; i < delay; i++) await (worker || i % 60 === 59 ? nextTask() : null);
        dispose(mesh, body);
        outcomes.add(await stepping);
        expect([body.isReady, scene.geometries.length]).toEqual([false, what === "behaviour" ? 1 : 0]);
      }
      expect([...outcomes]).toEqual(["disposed", "done"]);
    },
  );

  test("while Babylon puts off attaching rejects the wait", async () => {
    const mesh = createCylinder(createScene());
    mesh.getScene().addPendingData("loading");
    const body = new DeformableBodyBehavior({ asset: cylinderAsset, worker: false });
    mesh.addBehavior(body);
    const ready = body.whenReadyAsync();
    dispose(mesh, body);
    await expect(ready).rejects.toMatchObject({ code: "disposed" });
  });
});

test("waiting for a behaviour that is on no node rejects", async () => {
  const body = new DeformableBodyBehavior({ asset: cylinderAsset });
  await expect(body.whenReadyAsync()).rejects.toThrow(/addBehavior/);
});

test("a body that fails, or whose observer throws, does not stop the others", async () => {
  const logged = vi.spyOn(Logger, "Error").mockImplementation(() => undefined);
  const scene = createScene();
  const meshes = [0, 1, 2].map(() => createCylinder(scene));
  const rest = positionsOf(meshes[2]);
  const [broken, noisy, sound] = await Promise.all(
    meshes.map((mesh) => attach(mesh, { asset: coarseCylinder(2) })),
  );
  const state = await broken.saveStateAsync();
  state.values.latent.fill(1e300);
  broken.restoreState(state);
  noisy.onSleepObservable.add(() => {
    throw new Error("a bug in the game");
  });
  sound.grab(vector(0, 0.4, 0)).moveTo(vector(0.1, 0.4, 0));
  const results = await Promise.allSettled([broken, noisy, sound].map((body) => body.stepAsync(0.6)));
  await Promise.all([noisy, sound].map((body) => body.stepAsync(0.6)));
  expect(results.map(({ reason }) => reason?.code)).toEqual(["simulation-failed", undefined, undefined]);
  expect(logged).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("a bug in the game"));
  expect(positionsOf(meshes[0])).toEqual(rest);
  expect(largestGap(positionsOf(meshes[2]), rest)).toBeGreaterThan(0.01);
});

test("a body whose vertices cannot be decoded fails alone", async () => {
  const scene = createScene();
  const asset = shearAsset(WEDGE, { free: true });
  const bodies = [0, 1].map(() => add(createMesh(scene), { asset, collideMask: 0 }));
  vi.spyOn(Blender.prototype, "blendSoon").mockImplementationOnce(() => {
    throw new RangeError("out of memory");
  });
  const results = await Promise.allSettled(bodies.map((body) => body.stepAsync(0.1)));
  expect(results.map(({ reason }) => reason?.code)).toEqual(["simulation-failed", undefined]);
});

test("a mesh with damaged vertex data is refused as such, and left alone", async () => {
  const mesh = createCylinder(createScene());
  mesh.setVerticesData("color", [1, 1, 1, 1]);
  const { geometry } = mesh;
  await expect(attach(mesh)).rejects.toMatchObject({
    code: "mesh-invalid",
    message: expect.stringMatching(/"cylinder".*color/),
  });
  expect(mesh.geometry).toBe(geometry);
});

test("a thousand cycles of attaching and disposing leave nothing behind", async () => {
  const scene = createScene();
  const link = channelWorker();
  const asset = await loadDeformableAssetAsync(shearAsset(WEDGE, { free: true }));
  const gone = [];
  const cycle = async (i) => {
    const mesh = createMesh(scene);
    const solver = i % 10 ? "cubature" : "grid";
    const body = add(mesh, { asset, solver, createWorker: link.createWorker, pointerAction: "both" });
    await body.stepAsync(solver === "grid" ? 0 : 1 / 60);
    if (i % 100 === 0) gone.push(...[mesh, mesh.geometry, body].map((object) => new WeakRef(object)));
    mesh.dispose();
  };
  const census = async () => {
    // Babylon removes observers in a timer.
    await new Promise((resolve) => setTimeout(resolve, 1));
    while (link.callsTo("removeAsset").length < link.callsTo("addAsset").length) await nextTask();
    await nextTask();
    const observables = [
      scene.onBeforeRenderObservable,
      scene.onPointerObservable,
      scene.onDisposeObservable,
    ];
    return {
      observers: observables.map(({ observers }) => observers.length),
      geometries: scene.geometries.length,
      held: ["Asset", "Mesh", "Body"].map(
        (kind) => link.callsTo(`add${kind}`).length - link.callsTo(`remove${kind}`).length,
      ),
      kernelBytes: [runtimeKernels(), gridKernels()].map(({ call }) => call.memory.buffer.byteLength),
    };
  };
  for (let i = 0; i < 50; i++) await cycle(i);
  const before = await census();
  for (let i = 0; i < 1000; i++) await cycle(i);
  expect(await census()).toEqual({ ...before, held: [0, 0, 0] });
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
  expect(gone.filter((reference) => reference.deref()).length).toBe(0);
});
