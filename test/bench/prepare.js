// node test/bench/prepare.js [name…] remakes what the benchmark keeps in assets/: the truth, and each recipe's asset.
import { readdirSync } from "node:fs";
import { basename } from "node:path";
import { bake } from "../../dist/tools/index.js";
import { assetPath } from "./cube.js";
import { writeTruth } from "./truth.js";

const recipes = readdirSync(assetPath("")).filter((file) => file.endsWith(".json"));
const all = [...recipes.map((file) => basename(file, ".json")), "truth"];
for (const name of process.argv.length > 2 ? process.argv.slice(2) : all) {
  console.log(name);
  if (name === "truth") writeTruth();
  else console.log((await bake(assetPath(`${name}.json`), { out: assetPath(`${name}.onnx`) })).score);
}
