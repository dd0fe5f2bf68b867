import { Command } from "commander";
import { expect, it } from "vitest";
import { boundsOf } from "../../plugin/math/vec3.js";
import { pointsIn } from "../../plugin/asset/region.js";
import { paintStiffness, resolvePins } from "../../plugin/builder/body/regions.js";
import { choice, collectPin, collectRegion } from "../../tools/cli/arguments.js";
import { boxMesh } from "../../tools/mesh/primitives.js";
import { buildDistanceGrid } from "../../plugin/builder/mesh/solid.js";
import { overrideRecipe } from "../../tools/recipe/override-recipe.js";
import { QUALITIES, SIDES } from "../../plugin/builder/recipe/schema.js";

const cube = boxMesh([-1, -1, -1], [1, 1, 1]);
const [bounds, volume] = [boundsOf(cube.positions), buildDistanceGrid(cube, 0.25)];
const FACES = {
  "-x": [-1, 0, 0],
  "+x": [1, 0, 0],
  "-y": [0, -1, 0],
  "+y": [0, 1, 0],
  "-z": [0, 0, -1],
  "+z": [0, 0, 1],
};
const middles = Float32Array.from(Object.values(FACES).flat());

/** The faces of the cube, by the file's axes, whose middles are pinned. */
const pinned = (base, overrides = {}) =>
  resolvePins(overrideRecipe(base, overrides, "test"), bounds, volume, 0.25)
    .flatMap((region) => pointsIn(region, middles))
    .map((face) => Object.keys(FACES)[face])
    .join(" ");
const stiffness = (base, overrides = {}) =>
  paintStiffness(overrideRecipe(base, overrides, "test"), bounds, volume).stiffness;

const [Y_UP, Z_UP] = ["-y +y -x +x -z +z", "-z +z -x +x -y +y"];

it.each([
  ["an STL file", "part.STL", { pin: SIDES }, Z_UP],
  ["an STL file with Y up", "part.stl", { pin: SIDES, up: "y" }, Y_UP],
  ["a glTF file", "part.glb", { pin: SIDES }, Y_UP],
  ["an OBJ file with Z up", "part.obj", { pin: SIDES, up: "z" }, Z_UP],
  ["an STL file's recipe without up", { mesh: "part.stl", pin: SIDES }, { seed: 2 }, Y_UP],
  ["an STL file's recipe with Z up", { mesh: "part.stl", pin: SIDES, up: "z" }, {}, Z_UP],
  ["flags on an STL file's recipe", { mesh: "part.stl", pin: ["top"] }, { pin: SIDES }, Z_UP],
  [
    "a recipe beside a flag's side",
    { mesh: "part.stl", pin: SIDES },
    { regions: collectRegion("top=2") },
    Y_UP,
  ],
])("finds the sides of %s", (_, base, overrides, faces) => {
  expect(pinned(base, overrides)).toBe(faces);
});

it("leaves a recipe's region of stiffness in place when a flag pins the bottom", () => {
  const recipe = { mesh: "part.stl", regions: [{ region: "top", stiffness: 4 }] };
  expect(stiffness(recipe, { pin: ["bottom"] })).toEqual(stiffness(recipe));
  expect(stiffness("part.stl", { regions: recipe.regions })).toEqual(
    stiffness("part.glb", { regions: [{ region: "front", stiffness: 4 }] }),
  );
  expect(stiffness("part.stl", { regions: recipe.regions })).not.toEqual(stiffness(recipe));
});

it("takes a recipe's names in any letter case", () => {
  const regions = (region) => [{ region, stiffness: 2 }];
  const loud = { material: "Rubber", quality: "DRAFT", up: "Z", pin: ["Bottom"], regions: regions("tOP") };
  expect(overrideRecipe({ mesh: "Toy.glb", nodes: ["Hat"], ...loud }, {}, "test")).toEqual({
    mesh: "Toy.glb",
    nodes: ["Hat"],
    material: "rubber",
    quality: "draft",
    up: "z",
    pin: ["bottom"],
    regions: regions("top"),
  });
  expect(() => overrideRecipe("toy.glb", { up: "x" }, "test")).toThrow(/up: .*"y"\|"z"/);
});

it("takes the flags' names in any letter case", () => {
  const parse = (...args) =>
    new Command()
      .exitOverride()
      .configureOutput({ writeErr() {} })
      .addOption(choice("--quality <level>", "", QUALITIES))
      .option("--pin <region>", "", collectPin)
      .option("--region <region>", "", collectRegion)
      .parse(args, { from: "user" })
      .opts();
  expect(
    parse("--quality", "High", "--pin", "LEFT", "--pin", "Sphere:0,0,0,1E1", "--region", "Top=2"),
  ).toEqual({
    quality: "high",
    pin: ["left", { center: [0, 0, 0], radius: 10 }],
    region: [{ region: "top", stiffness: 2 }],
  });
  expect(() => parse("--quality", "best")).toThrow(/Allowed choices are instant, draft, normal, high/);
});
