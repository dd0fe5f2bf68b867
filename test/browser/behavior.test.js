import { readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { replaceDecoder } from "../../tools/onnx/replace-decoder.js";
import { writeAsset } from "../../plugin/builder/onnx/write-asset.js";
import { coarseCylinder } from "../behavior/coarse-cylinder.js";
import { sineDecoder } from "../behavior/external-decoder.js";
import { factoredAsset, withCubature } from "../grid/fixtures.js";
import { capture, countChangedPixels, startSite } from "../support/browser.js";

/* global fixture, setUp */
const HEIGHT = 0.4;
/** On the cylinder's side, near the top. */
const TARGET = [112, 60];

let site;
beforeAll(async () => (site = await startSite("test/browser/page")));
afterAll(() => site?.close());

async function open({ onTestFinished }, engine = "webgl", shape = {}) {
  const opened = await site.open(`?${engine}`);
  onTestFinished(() => opened.page.close());
  await opened.page.evaluate((shape) => setUp(shape), shape);
  return opened;
}

const attach = (page, options) => page.evaluate((options) => fixture.attach(options), options);
const step = (page, seconds) => page.evaluate((seconds) => fixture.step(seconds), seconds);

async function expectClickAndReturn(page, backend) {
  // A coarse grid and near-critical damping bring it back in few steps, which are slow on a software GPU.
  const asset = [...coarseCylinder(2.5)];
  expect(await attach(page, { asset, backend, damping: 1, autoStep: false, pointerAction: "poke" })).toBe(
    backend,
  );
  expect(page.workers()).toHaveLength(1);
  const atRest = await capture(page);

  await page.mouse.click(...TARGET);
  expect(await step(page, 0.3)).toBeGreaterThan(0.03 * HEIGHT);
  const moved = countChangedPixels(atRest, await capture(page));
  expect(moved).toBeGreaterThan(300);

  let left = await step(page, 1);
  for (let i = 0; i < 16 && left >= 0.002 * HEIGHT; i++) left = await step(page, 0.15);
  expect(left).toBeLessThan(0.01 * HEIGHT);
  expect(countChangedPixels(atRest, await capture(page))).toBeLessThan(moved / 4);
  expect(await page.evaluate(() => fixture.body.backend)).toBe(backend);
}

describe("a click moves vertices and pixels, and they come back", () => {
  test("on wasm in the worker", async (context) => {
    const { page, problems } = await open(context);
    await expectClickAndReturn(page, "wasm");
    expect(problems).toEqual([]);
  });

  test("on webgpu in the worker; after losing its device the body goes on with WASM, and says so", async (context) => {
    const { page, problems } = await open(context);
    await expectClickAndReturn(page, "webgpu");

    await page.evaluate(
      () => void fixture.body.onBackendChangedObservable.add((to) => (fixture.changedTo = to)),
    );
    await page.mouse.click(...TARGET);
    const before = await step(page, 0.06);
    await page.workers()[0].evaluate(() => {
      const { createCommandEncoder } = GPUDevice.prototype;
      GPUDevice.prototype.createCommandEncoder = function (...args) {
        this.destroy();
        return createCommandEncoder.apply(this, args);
      };
    });
    expect(await step(page, 0.2)).toBeGreaterThan(before + 0.01);
    expect(await page.evaluate(() => [fixture.changedTo, fixture.body.backend])).toEqual(["wasm", "wasm"]);
    expect(problems).toEqual([]);
  });
});

test("a drag pulls the body and its shadow, as the scene renders, and leaves the camera alone", async (context) => {
  const { page, problems } = await open(context);
  await attach(page, { asset: [...coarseCylinder(2)], backend: "wasm", pointerAction: "grab" });
  const shadowOnly = async () => {
    await page.evaluate(() => {
      fixture.mesh.material.disableColorWrite = fixture.mesh.material.disableDepthWrite = true;
      return fixture.draw();
    });
    return capture(page);
  };
  const atRest = await shadowOnly();
  const alpha = await page.evaluate(() => fixture.camera.alpha);

  await page.mouse.move(...TARGET);
  await page.mouse.down();
  await page.mouse.move(30, 60, { steps: 2 });
  await page.evaluate(() => fixture.renderUntil(() => fixture.mesh.getBoundingInfo().minimum.x < -0.13));
  expect(countChangedPixels(atRest, await shadowOnly())).toBeGreaterThan(30);
  expect(await page.evaluate(() => fixture.camera.alpha)).toBe(alpha);

  await page.mouse.up();
  await page.evaluate(() => fixture.renderUntil(() => fixture.displacement() < 0.01));
  expect(problems).toEqual([]);
});

test("a decoder trained elsewhere runs in the onnx worker, under the debug view", async (context) => {
  const { page, problems } = await open(context);
  const asset = [...replaceDecoder(readFileSync("models/cylinder.onnx"), sineDecoder())];
  expect(await attach(page, { asset, backend: "onnx", autoStep: false })).toBe("onnx");
  expect(page.workers()).toHaveLength(1);
  const atRest = await capture(page);
  await page.evaluate(() => {
    const { body, Vector3 } = fixture;
    body.poke({ point: new Vector3(-0.1, 0.38, 0), impulse: new Vector3(2 * body.typicalImpulse, 0, 0) });
  });
  expect(await step(page, 0.2)).toBeGreaterThan(0.03 * HEIGHT);
  const moved = await capture(page);
  expect(countChangedPixels(atRest, moved)).toBeGreaterThan(100);

  await page.evaluate(async () => {
    fixture.view = new fixture.DeformableDebugView(fixture.body);
    await fixture.body.stepAsync(0);
    await fixture.draw();
  });
  expect(countChangedPixels(moved, await capture(page))).toBeGreaterThan(500);
  await page.evaluate(() => fixture.view.dispose());
  await step(page, 0);
  expect(countChangedPixels(moved, await capture(page))).toBe(0);
  expect(problems).toEqual([]);
});

describe("blending on the render GPU", () => {
  const asset = [...writeAsset(withCubature(factoredAsset(16), 4))];
  const DENSE = { tessellation: 315, subdivisions: 315 };

  /** Shows a fixed, strong deformation, and tells whether the vertex data in memory is still the rest shape. */
  async function bend(page, blend, worker = true) {
    await attach(page, { asset, blend, worker, solver: "cubature", backend: "wasm", autoStep: false });
    return page.evaluate(async () => {
      const { body, mesh, rest } = fixture;
      const state = await body.saveStateAsync();
      for (let k = 0; k < 16; k++) state.values.latent[k] = 5 * Math.sin(1 + 7 * k);
      body.restoreState(state);
      await body.stepAsync(0);
      fixture.render();
      const inMemory = mesh.getVertexBuffer("position").getWrapperBuffer().getData();
      return [body.blend, rest.every((value, i) => value === inMemory[i])];
    });
  }

  const measure = (page) =>
    page.evaluate(() => {
      const { minimum, maximum } = fixture.mesh.getBoundingInfo();
      const { pickedPoint } = fixture.scene.pick(112, 60);
      return [...minimum.asArray(), ...maximum.asArray(), ...pickedPoint.asArray(), fixture.displacement()];
    });

  test.for(["webgl", "webgpu"])(
    "draws, bounds and picks 100,000 vertices as the CPU does, on %s",
    async (engine, context) => {
      const { page, problems } = await open(context, engine, DENSE);
      expect(await page.evaluate(() => fixture.mesh.getTotalVertices())).toBeGreaterThan(100_000);
      await page.evaluate(() => {
        fixture.nest();
        fixture.addTangents();
        return fixture.draw();
      });
      const atRest = await capture(page);

      expect(await bend(page, "gpu")).toEqual(["gpu", true]);
      const [onGpu, measured] = [await capture(page), await measure(page)];
      expect(await bend(page, "cpu")).toEqual(["cpu", false]);
      expect(countChangedPixels(atRest, onGpu)).toBeGreaterThan(2000);
      expect(countChangedPixels(await capture(page), onGpu)).toBeLessThan(10);
      (await measure(page)).forEach((value, i) => expect(measured[i]).toBeCloseTo(value, 4));
      expect(problems).toEqual([]);
    },
  );

  test("shares one table among equal meshes, frees it, and leaves real vertices to steps in this thread", async (context) => {
    const { page, problems } = await open(context);
    expect(await bend(page, "gpu", false)).toEqual(["gpu", false]);
    const counts = await page.evaluate(async () => {
      const { body, mesh, scene } = fixture;
      const gl = scene.getEngine()._gl;
      const tables = [];
      gl.texStorage2D = (target, levels, format, ...size) => {
        if (format === gl.R32I) tables.push(gl.getParameter(gl.TEXTURE_BINDING_2D));
        WebGL2RenderingContext.prototype.texStorage2D.call(gl, target, levels, format, ...size);
      };
      const clones = [mesh.clone("a"), mesh.clone("b")];
      for (const clone of clones) {
        const options = {
          asset: body.asset,
          blend: "gpu",
          solver: "cubature",
          backend: "wasm",
          collideMask: 0,
        };
        clone.addBehavior(new body.constructor(options), true);
        await clone.behaviors[0].whenReadyAsync();
      }
      await Promise.all(clones.map((clone) => clone.behaviors[0].stepAsync(0.02)));
      fixture.render();
      return [tables.length, ...clones.map((clone) => (clone.dispose(), gl.isTexture(tables[0])))];
    });
    expect([counts, problems]).toEqual([[1, true, false], []]);
  });

  test("goes on after the WebGL context is lost and restored", async (context) => {
    const { page, problems } = await open(context);
    await bend(page, "gpu");
    const before = await capture(page);
    await page.evaluate(async () => {
      const engine = fixture.scene.getEngine();
      const next = (observable) => new Promise((resolve) => observable.addOnce(resolve));
      const extension = engine._gl.getExtension("WEBGL_lose_context");
      extension.loseContext();
      await next(engine.onContextLostObservable);
      setTimeout(() => extension.restoreContext());
      await next(engine.onContextRestoredObservable);
      await fixture.draw();
    });
    expect(countChangedPixels(before, await capture(page))).toBe(0);
    expect(problems).toEqual([]);
  });
});

describe("a real worker", () => {
  const failure = (page, script) =>
    page.evaluate((script) => {
      const url = script
        ? URL.createObjectURL(new Blob([script], { type: "text/javascript" }))
        : "missing.js";
      const createWorker = () => new Worker(url, { type: "module" });
      return fixture.attach({ createWorker }).catch(({ name, code, message }) => ({ name, code, message }));
    }, script);

  test("that does not load, or throws, is reported, and the next body gets a new one", async (context) => {
    const { page } = await open(context);
    expect(await failure(page)).toMatchObject({ name: "DeformableError", code: "worker-failed" });
    expect((await failure(page, "throw new Error('broken')")).message).toMatch(/worker has failed.*broken/);
    expect(await attach(page, { backend: "wasm" })).toBe("wasm");
  });

  test("ends with the scene, in the middle of a step", async (context) => {
    const { page, problems } = await open(context);
    await attach(page, { backend: "wasm", autoStep: false, allowSleep: false });
    const closed = page.workers()[0].waitForEvent("close");
    const code = await page.evaluate(async () => {
      const stepping = fixture.body.stepAsync(1).catch((error) => error.code);
      await new Promise((resolve) => setTimeout(resolve));
      fixture.scene.dispose();
      return stepping;
    });
    expect(code).toBe("disposed");
    await closed;
    expect(problems).toEqual([]);
  });
});
