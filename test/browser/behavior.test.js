import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { capture, countChangedPixels, startSite } from "../support/browser.js";

/* global fixture */
const HEIGHT = 0.4;
/** On the cylinder's side, near the top. */
const TARGET = [112, 60];

let site;
beforeAll(async () => (site = await startSite("test/browser/page")));
afterAll(() => site?.close());

async function open({ onTestFinished }) {
  const opened = await site.open();
  onTestFinished(() => opened.page.close());
  return opened;
}

const attach = (page, options) => page.evaluate((options) => fixture.attach(options), options);
const step = (page, seconds) => page.evaluate((seconds) => fixture.step(seconds), seconds);

test.for(["webgpu", "wasm"])(
  "a click moves vertices and pixels, and they come back, on %s in the worker",
  async (backend, context) => {
    const { page, problems } = await open(context);
    // Near-critical damping brings it back in the fewest steps, which are slow on a software GPU.
    const options = { backend, damping: 3, autoStep: false, pointerAction: "poke" };
    expect(await attach(page, options)).toBe(backend);
    expect(page.workers()).toHaveLength(1);
    const atRest = await capture(page);

    await page.mouse.click(...TARGET);
    expect(await step(page, 0.3)).toBeGreaterThan(0.03 * HEIGHT);
    const moved = countChangedPixels(atRest, await capture(page));
    expect(moved).toBeGreaterThan(300);

    let left = await step(page, 0.8);
    for (let i = 0; i < 10 && left >= 0.01 * HEIGHT; i++) left = await step(page, 0.15);
    expect(left).toBeLessThan(0.01 * HEIGHT);
    expect(countChangedPixels(atRest, await capture(page))).toBeLessThan(moved / 4);
    expect(await page.evaluate(() => fixture.body.backend)).toBe(backend);
    expect(problems).toEqual([]);
  },
);

test("a drag pulls the body and its shadow, as the scene renders, and leaves the camera alone", async (context) => {
  const { page, problems } = await open(context);
  await attach(page, { backend: "wasm", pointerAction: "grab" });
  const shadowOnly = async () => {
    await page.evaluate(() => {
      fixture.mesh.material ??= fixture.scene.defaultMaterial.clone("unseen");
      fixture.mesh.material.disableColorWrite = fixture.mesh.material.disableDepthWrite = true;
      return fixture.scene.whenReadyAsync().then(() => fixture.scene.render());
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

describe("a real worker", () => {
  const failure = (page, script) =>
    page.evaluate((script) => {
      const url = script
        ? URL.createObjectURL(new Blob([script], { type: "text/javascript" }))
        : "missing.js";
      const createWorker = () => new Worker(url, { type: "module" });
      return fixture.attach({ createWorker }).catch(({ name, code, message }) => {
        fixture.mesh.removeBehavior(fixture.body);
        return { name, code, message };
      });
    }, script);

  test("that does not load, or throws, is reported, and the next body gets a new one", async (context) => {
    const { page } = await open(context);
    expect(await failure(page)).toMatchObject({ name: "DeformableError", code: "worker-failed" });
    expect((await failure(page, "throw new Error('broken')")).message).toMatch(/worker has failed.*broken/);
    expect(await attach(page, { backend: "wasm" })).toBe("wasm");
  });

  test("that loses its GPU device goes on with WASM, and says so", async (context) => {
    const { page, problems } = await open(context);
    await attach(page, { backend: "webgpu", autoStep: false });
    await page.evaluate(() => {
      fixture.body.onBackendChangedObservable.add((backend) => (fixture.changedTo = backend));
      fixture.body.pointerAction = "poke";
    });
    await page.mouse.click(...TARGET);
    const before = await step(page, 0.03);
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
