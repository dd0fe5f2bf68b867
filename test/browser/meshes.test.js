// Each way to draw a block must give the pixels that a plain one gives.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { blockAsset, freeBlockAsset } from "../behavior/drawn.js";
import { capture, countChangedPixels, startSite } from "../support/browser.js";

/* global stage */
const asset = [...blockAsset];
/** Pixels along the edges, where triangles of other sizes round in another way. */
const NOISE = 25;

let site;
beforeAll(async () => (site = await startSite("test/browser/meshes-page")));
afterAll(() => site?.close());

describe.for(["webgl", "webgpu"])("on %s", (engine) => {
  let page, problems, atRest, sheared;
  const call = (method, argument) =>
    page.evaluate(([method, argument]) => stage[method](argument), [method, argument]);

  async function expectPicture(expected) {
    await call("draw");
    expect(countChangedPixels(await capture(page), expected)).toBeLessThan(NOISE);
    expect(problems.splice(0)).toEqual([]);
  }

  async function softenAndShear(options) {
    await call("soften", { asset, ...options });
    await call("shear", 0.2);
    await page.evaluate(() => void stage.afterwards?.());
    await call("shear", 0.6);
  }

  const detach = () => page.evaluate(() => void stage.node.removeBehavior(stage.body));
  const freeze = () =>
    page.evaluate(() => new Promise((resolve) => stage.scene.freezeActiveMeshes(true, resolve)));

  beforeAll(async () => {
    ({ page, problems } = await site.open(`?${engine}`));
    await call("build", "plain");
    atRest = await capture(page);
    await softenAndShear();
    await call("draw");
    sheared = await capture(page);
    expect(countChangedPixels(atRest, sheared)).toBeGreaterThan(2000);
  });
  afterAll(() => page?.close());

  test.for([
    ["morphed when baked", "cpu"],
    ["morphed both ways", "gpu"],
    ["morphed later", "gpu"],
    ["a level of detail", "gpu"],
    ["a level of detail, later", "cpu"],
    ["skinned on the CPU", "cpu"],
    ["skinned on the CPU, later", "cpu"],
    ["strip", "gpu"],
    ["an instance with a color", "gpu"],
    ["an instance with an instanceColor", "gpu"],
    ["thin instances", "gpu"],
    ["thin instances with submeshes", "gpu"],
  ])("%s deforms with its shadow, blended on the %s, and comes back", async ([look, blend]) => {
    await call("build", look);
    await softenAndShear({ blend: "gpu" });
    await expectPicture(sheared);
    expect(await page.evaluate(() => stage.body.blend)).toBe(blend);
    await detach();
    await expectPicture(atRest);
  });

  test.for(["unindexed", "morphed both ways", "an instance with a color"])(
    "%s deforms and comes back among frozen meshes and materials",
    async (look) => {
      await call("build", look);
      await freeze();
      await page.evaluate(() => stage.scene.freezeMaterials());
      await softenAndShear();
      await expectPicture(sheared);
      await detach();
      await expectPicture(atRest);
    },
  );

  test("a mirrored thin instance faces outward", async () => {
    await call("build", "thin instances, one mirrored");
    await softenAndShear();
    await expectPicture(sheared);
  });

  test("a custom render function draws what the GPU blends", async () => {
    await call("build", "plain");
    await page.evaluate(() => {
      const { scene } = stage;
      scene.customRenderFunction = () => {
        scene.lights[1].getShadowGenerator().getShadowMap().render();
        stage.engine.restoreDefaultFramebuffer();
        stage.engine.clear(scene.clearColor, true, true);
        stage.engine.currentRenderPassId = scene.activeCamera.renderPassId;
        for (const mesh of scene.meshes) mesh.directRender();
      };
    });
    await softenAndShear({ blend: "gpu" });
    await expectPicture(sheared);
  });

  if (engine === "webgl") {
    test.for(["plain", "morphed both ways", "skinned on the CPU", "an instance with a color"])(
      "%s makes no vertex array object as it wobbles",
      async (look) => {
        await call("build", look);
        await softenAndShear();
        await call("draw");
        const made = await page.evaluate(async () => {
          const gl = stage.engine._gl;
          let count = 0;
          gl.createVertexArray = () => (count++, WebGL2RenderingContext.prototype.createVertexArray.call(gl));
          for (const amount of [0.1, 0.3, 0.6]) {
            await stage.shear(amount);
            stage.render();
          }
          const whileWobbling = count;
          stage.body.meshes[0].geometry.updateVerticesData("uv", stage.node.getVerticesData("uv"));
          stage.render();
          delete gl.createVertexArray;
          return [whileWobbling, count > whileWobbling];
        });
        expect(made).toEqual([0, true]);
        await expectPicture(sheared);
      },
    );

    test.for(["plain", "morphed both ways", "a level of detail", "an instance with a color"])(
      "%s outlives a lost context, soft and afterwards",
      async (look) => {
        await call("build", look);
        await softenAndShear();
        await call("loseContext");
        await expectPicture(sheared);
        await detach();
        await expectPicture(atRest);
      },
    );
  } else {
    const snapshot = (mode) =>
      page.evaluate((mode) => {
        Object.assign(stage.engine, { snapshotRenderingMode: mode, snapshotRendering: true });
        stage.render();
      }, mode);

    test.for([
      ["plain", 0, "cpu"],
      ["plain", 1, "gpu"],
      ["an instance with a color", 1, "cpu"],
    ])(
      "%s deforms and comes back in a snapshot of mode %d, blended on the %s",
      async ([look, mode, blend]) => {
        await call("build", look);
        await snapshot(mode);
        await call("soften", { asset, blend });
        await call("draw");
        await call("shear", 0.6);
        await expectPicture(sheared);
        await detach();
        await expectPicture(atRest);
      },
    );

    test.for(["plain", "an instance with a color"])(
      "%s moves as a free body in a fast snapshot",
      async (look) => {
        await call("build", look);
        await call("soften", { asset: [...freeBlockAsset], gravityFactor: 0 });
        const moveTo = (x) =>
          page.evaluate(async (x) => {
            stage.body.teleport(new stage.Vector3(x, 0, 0));
            await stage.body.stepAsync(0);
          }, x);
        await moveTo(0.3);
        await call("draw");
        await snapshot(1);
        expect(countChangedPixels(await capture(page), atRest)).toBeGreaterThan(2000);
        await moveTo(0);
        await expectPicture(atRest);
        await detach();
        await expectPicture(atRest);
      },
    );

    test("render bundles take up the body's buffers, and the mesh's own again", async () => {
      await page.evaluate(() => void (stage.engine.compatibilityMode = false));
      await call("build", "plain");
      await softenAndShear();
      await expectPicture(sheared);
      await detach();
      await expectPicture(atRest);
    });
  }
});
