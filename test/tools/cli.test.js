import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { bake } from "../../dist/tools/index.js";
import { ASCII_STL, OBJ, scratchFolder } from "../mesh/sample-files.js";

const CLI = "dist/tools/cli/main.js";
const { folder, save } = scratchFolder();
const run = (...args) =>
  new Promise((resolve) =>
    execFile(process.execPath, [CLI, ...args], (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    ),
  );

const NAME = "a <b>ox é";
const mesh = save(`${NAME}.OBJ`, OBJ);
const small = {
  mesh,
  quality: "draft",
  grid: { cellSize: 0.25, particlesPerCell: 3 },
  scenarios: { family: "generated", count: 8 },
  latentSize: 8,
  training: { hiddenLayers: [16, 16], steps: 150 },
};
const recipe = save(`${NAME}.json`, JSON.stringify(small));

describe("a bake", () => {
  const [out, report] = [join(folder, `${NAME}.onnx`), join(folder, "report.html")];
  let baked;
  beforeAll(async () => {
    baked = await run("bake", recipe, "--pin", "back", "--density", "800", "--seed", "7", "--report", report);
  });

  it("writes beside its input, and says how it trained and scored", () => {
    expect(baked.stdout).toContain(`Wrote ${out}`);
    expect(baked.stdout).toMatch(/trained with @tensorflow\/tfjs-.*\nOn 6 unseen scenarios/);
    expect(baked.status).toBe(0);
  });

  it("records its flags, and no folder", async () => {
    const facts = JSON.parse((await run("inspect", out, "--json")).stdout);
    expect(facts).toMatchObject({
      decoder: "factored",
      solver: "cubature",
      seed: 7,
      material: { density: 800 },
    });
    expect(facts.recipe.mesh).toBe(`${NAME}.OBJ`);
    expect(facts.mass / (800 * 3)).toBeCloseTo(1, 1);
  });

  it("gives the same bytes from the function for the same seed, and others for another", async () => {
    const bytesFor = async (seed) =>
      Buffer.from((await bake(recipe, { pin: ["back"], density: 800, seed })).asset);
    expect((await bytesFor(7)).equals(readFileSync(out))).toBe(true);
    expect((await bytesFor(8)).equals(readFileSync(out))).toBe(false);
  });

  it("scores again as it scored itself, and better than standing still", async () => {
    const { errors } = JSON.parse((await run("inspect", out, "--json")).stdout);
    const score = JSON.parse((await run("evaluate", out, "--json")).stdout);
    expect(score.displacementErrorPercent).toBeCloseTo(errors.displacementErrorPercent, 3);
    expect(score.displacementErrorPercent).toBeLessThan(80);
  });

  it("writes a report that loads nothing and keeps the name as text", () => {
    const page = readFileSync(report, "utf8");
    expect(page).toContain("<h1>a &#60;b&#62;ox é</h1>");
    expect(page).not.toMatch(/<b>|\s(src|href)=/);
  });
});

it("pins the bottom of an STL file as Babylon shows it, by names in any letter case", async () => {
  const input = save("part.json", JSON.stringify({ ...small, mesh: save("part.stl", ASCII_STL) }));
  await run("bake", input, "--pin", "Bottom", "--material", "RUBBER", "--quality", "Draft");
  const { recipe, pins } = JSON.parse((await run("inspect", join(folder, "part.onnx"), "--json")).stdout);
  expect(recipe).toMatchObject({ up: "z", pin: ["bottom"], material: "rubber", quality: "draft" });
  const [, y, z] = pins[0].region.max;
  expect([y > 2, z < 1]).toEqual([true, true]);
});

it.each(["SIGINT", "SIGKILL"])("leaves an existing output intact on %s", async (signal) => {
  const out = save("precious.onnx", "the old asset");
  const before = readdirSync(folder);
  const child = spawn(process.execPath, [CLI, "bake", mesh, "--out", out]);
  for await (const line of child.stderr) if (`${line}`.includes("Running the full-order model")) break;
  child.kill(signal);
  await once(child, "exit");
  expect(readFileSync(out, "utf8")).toBe("the old asset");
  expect(readdirSync(folder)).toEqual(before);
});

it("measures a mesh without baking it", async () => {
  expect(JSON.parse((await run("inspect", mesh, "--json")).stdout)).toMatchObject({
    volume: expect.closeTo(3, 4),
    parts: 1,
    openEdges: 0,
  });
});

it.each([
  [["bake", "absent.glb"], /absent\.glb: no such file/],
  [["bake", mesh, "--poisson-ratio", "0.7"], /ox é\.OBJ: poissonRatio/],
  [["bake", mesh, "--pin", "sphere:9,9,9,1"], /ox é\.OBJ: The pin .* touches none/],
  [["bake", mesh, "--out", mesh], /would overwrite/],
  [["evaluate", mesh], /ox é\.OBJ is not a valid asset/],
  [["evaluate", "models/cylinder.onnx", "--substeps", "2"], /cubature solver, not of grid/],
  [["evaluate", "models/jelly.onnx", "--substeps", "17"], /from 1 to 16, not 17/],
  [["evaluate", "models/cylinder.onnx", "--solver", "cubature"], /needs a factored asset/],
])("fails without a stack trace: %#", async (args, cause) => {
  const { status, stderr } = await run(...args);
  expect(status).toBe(1);
  expect(stderr).toMatch(cause);
  expect(stderr).not.toMatch(/^\s+at /m);
});
