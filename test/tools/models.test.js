import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";

const named = (ending) =>
  readdirSync("models")
    .filter((file) => file.endsWith(ending))
    .map((file) => file.slice(0, -ending.length));

it("has a recipe for each asset in models, and an asset for each recipe", () => {
  expect(named(".onnx")).toEqual(named(".json"));
});

it.each(named(".onnx"))("has %s as its recipe asks", (name) => {
  const recipe = JSON.parse(readFileSync(`models/${name}.json`, "utf8"));
  const { info } = readAsset(new Uint8Array(readFileSync(`models/${name}.onnx`)));
  expect({ ...info.recipe, mesh: recipe.mesh }).toEqual(recipe);
});
