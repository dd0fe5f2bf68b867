// Every scene, served as `npm start` serves it, with a mouse. The tests share a page, and so its compiled shaders.
import { readFileSync } from "node:fs";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { countChangedPixels, startSite } from "../support/browser.js";
import {
  DESKTOP,
  gap,
  isBlue,
  isGreen,
  isOrange,
  isPurple,
  isRed,
  isYellow,
  openPlayground,
} from "./playground-driver.js";
import { drop, FORMATS, modelFile } from "./playground-files.js";

/** The toys' jelly is in the middle of the view. */
const JELLY = [600, 370];

let site, game, page;
beforeAll(async () => {
  site = await startSite("demo", { mode: "dev" });
  game = await openPlayground(site, "?count=6", DESKTOP);
  page = game.page;
  await game.playUntilReading(/Backend/);
});
afterAll(() => site?.close());
afterEach(() => expect(game.problems.splice(0)).toEqual([]));

const control = (name) => page.locator(".lil-controller", { hasText: name }).locator("input, select");
const choose = (name, value) => game.rebuild(() => control(name).selectOption(value));
const visit = (title) => game.rebuild(() => page.getByRole("link", { name: title }).click());
const press = (name) => page.getByRole("button", { name }).click();
const HALF_ASLEEP = /\b[0-3] of 6 awake/;

describe("toys", () => {
  test("it opens on them; they land and sleep, and the read-out names the backend and the step's time", async () => {
    expect(await page.locator("[aria-current=true]").innerText()).toBe("Toys");
    await game.playUntilReading(HALF_ASLEEP);
    const [, milliseconds] = await game.playUntilReading(/Backend: wasm[^]* ([\d.]+) ms per step/);
    expect(Number(milliseconds)).toBeGreaterThan(0);
    const picture = await game.picture();
    for (const isToy of [isRed, isOrange, isGreen])
      expect(game.find(picture, isToy).count).toBeGreaterThan(150);
  });

  test("a click pokes the jelly", async () => {
    const clip = { x: JELLY[0] - 110, y: JELLY[1] - 110, width: 220, height: 180 };
    const atRest = await game.picture(clip);
    await game.play(10);
    expect(countChangedPixels(atRest, await game.picture(clip))).toBeLessThan(30);
    await page.mouse.click(...JELLY);
    await game.playUntil(async () => countChangedPixels(atRest, await game.picture(clip)) > 60);
  });

  test("a drag carries the bear", async () => {
    const start = game.find(await game.picture(), isOrange);
    await page.mouse.move(start.x, start.y);
    await page.mouse.down();
    await page.mouse.move(start.x, start.y - 150, { steps: 3 });
    await game.playUntilPicture((now) => game.find(now, isOrange).y < start.y - 50);
    await page.mouse.up();
    await game.playUntilPicture((now) => game.find(now, isOrange).y > start.y - 20);
  });

  test("a ball knocks the other bear away", async () => {
    const before = await game.picture();
    const start = game.find(before, isGreen);
    await press("Balls");
    await page.mouse.click(start.x, start.y - 20);
    await game.playUntilPicture((now) => game.find(now, isBlue).count > game.find(before, isBlue).count + 50);
    await game.playUntilPicture((now) => gap(game.find(now, isGreen), start) > 30);
  });

  test("the controls reach the bodies, and their values outlast a change of solver or backend", async () => {
    await control("Stiffness").fill("2");
    await control("Damping").fill("7");
    await choose("Solver", "grid");
    await control("Quadrature").selectOption("lagrangian");
    await choose("Backend", "wasm");
    // The panel reads these from the new body.
    const values = await Promise.all(
      ["Stiffness", "Damping", "Quadrature"].map((name) => control(name).inputValue()),
    );
    expect(values).toEqual(["2", "7", "lagrangian"]);
    await choose("Solver", "cubature");
    expect(await control("Quadrature").count()).toBe(0);
  });
});

test("crowd: the toys fall onto the table, and can be tossed", async () => {
  await visit("Crowd");
  await control("Stir").uncheck();
  await game.playUntilReading(/\b[0-5] of 6 awake/);
  const landed = game.find(await game.picture(), isOrange);
  expect(landed.count).toBeGreaterThan(20);
  await press("Toss");
  await game.playUntilPicture((now) => game.find(now, isOrange).y < landed.y - 30);
});

test("character: it goes where it is sent, and its bones wake its flesh", async () => {
  await visit("Character");
  const start = game.find(await game.picture(), isPurple);
  await page.mouse.click(300, 480);
  await game.playUntilReading(/1 of 1 awake/);
  await game.playUntilPicture((now) => game.find(now, isPurple).x < start.x - 200);
});

test("dents: a tap leaves one in the tin, and Repair takes it out", async () => {
  await visit("Dents");
  await game.playUntilReading(/tin 0%[^]*\b0 of 3 awake/);
  const clip = { x: 470, y: 200, width: 260, height: 300 };
  const whole = await game.picture(clip);
  await page.mouse.click(540, 290);
  await game.playUntilReading(/tin [1-9]\d*%[^]*\b0 of 3 awake/);
  expect(countChangedPixels(whole, await game.picture(clip))).toBeGreaterThan(60);
  await press("Repair");
  await game.playUntilReading(/tin 0%/);
  expect(countChangedPixels(whole, await game.picture(clip))).toBeLessThan(30);
});

describe("the paper's experiments", () => {
  const ERROR = /Error: ([\d.]+)% of position, ([\d.]+)% of displacement/;
  const shapesIn = (picture) => [isRed, isBlue].map((isModel) => game.find(picture, isModel));

  /** Both models must move, and alike: one that stood still would score 100%. */
  async function expectBothToMove(atRest, distance) {
    const hasMoved = (now) => shapesIn(now).every((shape, i) => gap(shape, shapesIn(atRest)[i]) > distance);
    await game.playUntilPicture(hasMoved);
    const [, position, displacement] = (await game.playUntilReading(ERROR)).map(Number);
    expect(position).toBeGreaterThan(0);
    expect(position).toBeLessThan(displacement);
    await game.playUntilReading(/Full order: [\d.]+ ms per step/);
    return displacement;
  }

  test.for(["Gravity", "Torsion", "Poke"])(
    "%s: the reduced model follows the full-order one",
    async (title) => {
      await visit(title);
      expect(await expectBothToMove(await game.picture(), 12)).toBeLessThan(35);
    },
  );

  test("clicking the cylinder pokes it", async () => {
    await control("Poke the rim").uncheck();
    await game.playUntilReading(/nothing has moved yet/);
    const atRest = await game.picture();
    const [{ x, y }] = shapesIn(atRest);
    await page.mouse.click(x + 40, y - 110);
    expect(await expectBothToMove(atRest, 3)).toBeLessThan(70);
  });

  test("the overlay shows the solver's points, and goes again", async () => {
    expect(game.find(await game.picture(), isYellow).count).toBe(0);
    await control("Show points").check();
    await game.playUntilPicture((now) => game.find(now, isYellow).count > 10);
    await control("Show points").uncheck();
    await game.playUntilPicture((now) => game.find(now, isYellow).count === 0);
  });
});

describe("your mesh", () => {
  test.for(Object.keys(FORMATS))("a dropped %s and its asset can be poked", async (format) => {
    const files = [...(await FORMATS[format]("jelly")), modelFile("jelly.onnx")];
    await game.rebuild(() => drop(page, files));
    await game.playUntilReading(/of 1 awake/);
    const atRest = await game.playUntilPicture((now) => game.find(now, isRed).count > 500);
    await page.mouse.click(630, 300);
    await game.playUntilPicture((now) => countChangedPixels(atRest, now) > 60);
  });

  test("a mesh alone is made soft as chosen, and the asset that it downloads works with it", async () => {
    await game.rebuild(() => drop(page, [modelFile("jelly.glb")]));
    await page.getByLabel("Material").selectOption("rubber");
    await page.locator("progress").waitFor();
    // This cancels the build before it.
    await game.rebuild(() => page.getByLabel("Pin").selectOption("bottom"));
    const [download] = await Promise.all([page.waitForEvent("download"), press("Download asset")]);
    const buffer = readFileSync(await download.path());
    expect(download.suggestedFilename()).toBe("jelly.onnx");
    expect(readAsset(buffer).info.recipe).toMatchObject({ pin: ["bottom"], material: "rubber" });

    await game.rebuild(() => drop(page, [modelFile("jelly.glb"), { name: "jelly.onnx", buffer }]));
    await game.playUntilReading(/of 1 awake/);
    const atRest = await game.playUntilPicture((now) => game.find(now, isRed).count > 500);
    await page.mouse.click(630, 300);
    await game.playUntilPicture((now) => countChangedPixels(atRest, now) > 60);
  });

  test.for([
    [
      "no mesh",
      [{ ...modelFile("bear.onnx"), name: "<img src=x>.onnx" }],
      /a mesh .* with <img src=x>\.onnx/,
    ],
    [
      "another mesh's asset",
      [modelFile("bear.glb"), modelFile("ring.onnx")],
      /bear\.glb.*size and shape of the asset/,
    ],
    [
      "a file that is no asset",
      [modelFile("bear.glb"), { ...modelFile("bear.json"), name: "bear.onnx" }],
      /not .*asset|ONNX/,
    ],
  ])("files with %s get a message, as plain text", async ([, files, message]) => {
    await page.locator("#files").setInputFiles(files);
    await expect
      .poll(() => page.getByRole("alert").allInnerTexts(), { timeout: 120_000 })
      .toEqual([expect.stringMatching(message)]);
    expect(await page.locator("img").count()).toBe(0);
  });
});
