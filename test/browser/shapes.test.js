/* global fixture */
// Bodies with no options, through the real builder. With ALL_SHAPES set to a folder, this tries every solid and every
// third-party glTF file, which takes minutes, and saves pictures there of each as it lands and at rest.
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { startSite } from "../support/browser.js";
import { needSharedMeshes, sharedMesh } from "../support/shared-meshes.js";
import { SHAPES } from "./shapes-page/shapes.js";

const pictures = process.env.ALL_SHAPES;
const FILES = [
  "kenney/character.glb",
  "AnimatedMorphCube/AnimatedMorphCube.glb",
  "Avocado/glTF/Avocado.gltf",
  "Avocado/glTF-Draco/Avocado.gltf",
  "Avocado/glTF-Quantized/Avocado.gltf",
  "Box/glTF-Binary/Box.glb",
  "BoxInterleaved/glTF-Binary/BoxInterleaved.glb",
  "CesiumMan/CesiumMan.glb",
  "Fox/glTF-Binary/Fox.glb",
  "RiggedSimple/RiggedSimple.glb",
  "Suzanne/glTF/Suzanne.gltf",
];

let site, page, problems;
beforeAll(async () => {
  site = await startSite("test/browser/shapes-page");
  ({ page, problems } = await site.open());
  await page.route("**/files/**", (route) =>
    route.fulfill({ path: sharedMesh(route.request().url().split("/files/")[1]) }),
  );
  await page.waitForFunction(() => window.fixture);
});
afterAll(() => site?.close());
afterEach(() => expect(problems.splice(0)).toEqual([]));

const soften = (shape) => page.evaluate((name) => fixture.soften(name), shape);

async function expectToLand(shape) {
  expect(await soften(shape)).toBeUndefined();
  const play = async (times, label) => {
    const result = await page.evaluate((count) => fixture.play(count), times);
    if (pictures) await page.screenshot({ path: `${pictures}/${shape.replaceAll("/", " ")}, ${label}.png` });
    return result;
  };
  const landing = await play(1.15, "landing");
  const bouncing = await play(1, "bouncing");
  const resting = await play(20, "resting");
  const squash = Math.max(landing.mostMoved, bouncing.mostMoved);
  expect(squash).toBeGreaterThan(0.01);
  expect(resting.moved).toBeLessThan(Math.min(squash, 0.25));
  expect(Math.abs(resting.lowest)).toBeLessThan(0.05);
}

test.for(pictures ? Object.keys(SHAPES) : ["box", "CSG"])(
  "a %s falls, squashes and comes to rest",
  expectToLand,
);

test.for(pictures ? FILES : FILES.slice(0, 1))("so does %s", async (file, context) => {
  needSharedMeshes(context);
  await expectToLand(`files/${file}`);
});

test.for(["plane", "ground", "disc"])("a %s is refused as flat", async (shape) => {
  expect(await soften(shape)).toEqual({ code: "mesh-invalid", message: expect.stringMatching(/flat/) });
});

test("so is a glTF file of a sheet", async (context) => {
  needSharedMeshes(context);
  expect(await soften("files/SimpleSparseAccessor/glTF-Embedded/SimpleSparseAccessor.gltf")).toEqual({
    code: "mesh-invalid",
    message: expect.stringMatching(/flat/),
  });
});
