/* global fixture */
import { describe, expect, test } from "vitest";
import { babylonNames } from "../../scripts/build/cdn.js";
import { read } from "../package/support.js";
import { useCdnSite } from "./cdn-site.js";

const site = useCdnSite();
const fetched = () => site.cdn.requests.join(" ");

const poke = (page, options) =>
  page.evaluate((all) => fixture.poke(fixture.cylinder(), all), {
    asset: `${site.cdn.url}/models/cylinder-factored.onnx`,
    solver: "cubature",
    backend: "wasm",
    ...options,
  });

describe("from another origin, with no bundler", () => {
  test.for(["global", "map"])("a body runs in a worker, with Babylon from a %s", async (babylon, context) => {
    const { page, problems } = await site.open(context, { babylon });
    expect((await poke(page)).moved).toBeGreaterThan(1e-3);
    expect(page.workers()).toHaveLength(1);
    expect(site.cdn.requests.filter((path) => path.endsWith(".js"))).toEqual([
      "/dist/cdn/index.js",
      expect.stringContaining("/core-"),
      "/dist/cdn/cubature-worker.js",
    ]);
    expect(problems).toEqual([]);
  });

  test("each part that is fetched on demand works", async (context) => {
    const { page, problems } = await site.open(context);
    for (const [options, file] of [
      [{ backend: "webgpu" }, "/gpu-worker.js"],
      [{ solver: "grid" }, "/worker.js"],
      [{ worker: false }, "/in-thread-"],
    ]) {
      expect(fetched()).not.toContain(file);
      const { backend, moved } = await poke(page, options);
      expect([backend, moved > 1e-3]).toEqual([options.backend ?? "wasm", true]);
      expect(fetched()).toContain(file);
    }
    const found = await page.evaluate(async (asset) => {
      await fixture.enableHavok();
      const instance = fixture.cylinder().createInstance("far");
      instance.position.z = 5;
      const body = await fixture.attach(instance, { asset, solver: "cubature" });
      await body.stepAsync(0);
      const [from, to] = [1, -1].map((x) => instance.position.clone().addInPlaceFromFloats(x, 0, 0));
      return [body.meshes[0].name, fixture.scene.getPhysicsEngine().raycast(from, to).hitPointWorld.x];
    }, `${site.cdn.url}/models/cylinder-factored.onnx`);
    expect(found).toEqual(["far (deformed)", expect.closeTo(0.1, 1.5)]);
    expect(problems).toEqual([]);
  });

  test("a crowd runs in a worker of its own", async (context) => {
    const { page, problems } = await site.open(context);
    const moved = await page.evaluate(async (asset) => {
      const { DeformableCrowdBehavior } = await fixture.loadPackage();
      const [mesh, crowd] = [fixture.cylinder(), new DeformableCrowdBehavior({ asset, autoStep: false })];
      mesh.addBehavior(crowd, true);
      crowd.addInstance(mesh.getWorldMatrix());
      const top = [mesh.position.clone().set(0, 0.4, 0)];
      crowd.wind.x = 5;
      await crowd.stepAsync(0.2);
      return (await crowd.getKinematicsAsync(0, top))[0].position.x;
    }, `${site.cdn.url}/models/cylinder-factored.onnx`);
    expect(moved).toBeGreaterThan(1e-3);
    expect(page.workers()).toHaveLength(1);
    expect(fetched()).toContain("/crowd-worker.js");
    expect(problems).toEqual([]);
  });

  test("a page without Babylon is told how to give it", async (context) => {
    const { page } = await site.open(context, { babylon: "none" });
    expect((await poke(page)).message).toMatch(/Load babylon\.js first.*import map/);
  });

  test("Babylon's main module has all that the runtime takes from it", async () => {
    const babylon = await import("@babylonjs/core");
    expect(babylonNames()).toContain("PhysicsBody");
    expect(babylonNames().filter((name) => !babylon[name])).toEqual([]);
  });
});

describe("what a browser forbids or lacks is named", () => {
  const policy = (script, worker) => {
    const { url } = site.cdn;
    return `default-src 'self' ${url}; img-src data:; script-src 'self' ${url} ${script}; worker-src ${worker}`;
  };
  const WASM = "'wasm-unsafe-eval'";

  test("the policy in the manual is enough", async (context) => {
    const { page, problems } = await site.open(context, { policy: policy(WASM, `blob: ${site.cdn.url}`) });
    expect((await poke(page)).moved).toBeGreaterThan(1e-3);
    expect(problems).toEqual([]);
  });

  test("a policy without WebAssembly", async (context) => {
    const { page } = await site.open(context, { policy: policy("", `blob: ${site.cdn.url}`) });
    for (const options of [{}, { backend: "auto" }, { worker: false }, { solver: "grid" }])
      expect(await poke(page, options)).toEqual({
        code: "backend-unavailable",
        message: expect.stringContaining("'wasm-unsafe-eval' in script-src"),
      });
  });

  test.for(["'none'", "'self'", "blob:"])("a policy of worker-src %s", async (sources, context) => {
    const { page } = await site.open(context, { policy: policy(WASM, sources) });
    expect(await poke(page)).toEqual({
      code: "worker-failed",
      message: expect.stringMatching(/worker-src.*blob:.*worker: false/),
    });
    expect((await poke(page, { worker: false })).moved).toBeGreaterThan(1e-3);
  });

  test("WebAssembly without SIMD", async (context) => {
    // Chromium cannot be run without it. This refuses each module that has the prefix of a SIMD instruction.
    const withoutSimd = `WebAssembly.Module = new Proxy(WebAssembly.Module, {
      construct: (Module, [bytes]) => new Module(bytes.map((byte) => (byte === 0xfd ? 0xff : byte))),
    });`;
    const { page } = await site.open(context);
    site.patch = ({ pathname }) => pathname.endsWith("worker.js") && { body: withoutSimd + read(pathname) };
    expect(await poke(page)).toEqual({
      code: "backend-unavailable",
      message: expect.stringMatching(/lacks WebAssembly SIMD.*Safari 16\.4/),
    });
  });
});
