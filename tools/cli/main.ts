#!/usr/bin/env node
import { createRequire } from "node:module";
import { format, parse } from "node:path";
import { Command } from "commander";
import type { BakeOptions, InstantBakeResult } from "../bake/bake.js";
import type { EvaluateOptions } from "../evaluation/evaluate.js";
import type { Score } from "../evaluation/score.js";
import { MATERIAL_NAMES, QUALITIES, UP_AXES } from "../../plugin/builder/recipe/schema.js";
import {
  choice,
  collectName,
  collectPin,
  collectRegion,
  parseInteger,
  parseNumber,
  parseSamples,
  REGION_FORMS,
} from "./arguments.js";
import { withProgressBars } from "./progress-bars.js";

const formatScore = (score: Score): string =>
  `On ${score.scenarios.length} unseen scenarios: position error ${score.positionErrorPercent.toFixed(2)}%, ` +
  `displacement error ${score.displacementErrorPercent.toFixed(1)}% (median ${score.medianDisplacementErrorPercent.toFixed(1)}%).`;

const { version } = createRequire(import.meta.url)("../../../package.json") as { version: string };
const program = new Command("babylon-deformable")
  .description("Bakes meshes into soft bodies for Babylon.js.")
  .version(version);

// Each command imports its own code, so that `inspect` and `--help` do not wait for TensorFlow.js.
program
  .command("bake")
  .description("bake a mesh (glTF, GLB, OBJ, STL) or a recipe (JSON) into an asset")
  .argument("<input>", "mesh or recipe")
  .option("--out <file>", "the asset to write (default: the input's path, ending in .onnx)")
  .option(
    "--pin <region>",
    `hold a region still; repeatable; without one the body is free: skeleton, ${REGION_FORMS}`,
    collectPin,
  )
  .option("--region <region=factor>", "multiply the stiffness in a region; repeatable", collectRegion)
  .addOption(choice("--up <axis>", "the axis that is up for sides (default: z for STL, else y)", UP_AXES))
  .option("--node <name>", "bake only this node or object; repeatable", collectName)
  .addOption(
    choice("--material <name>", "a named material, scaled to the mesh (default: jelly)", MATERIAL_NAMES),
  )
  .option("--youngs-modulus <Pa>", "stiffness", parseNumber)
  .option("--poisson-ratio <ratio>", "how much it bulges when squeezed, below 0.5", parseNumber)
  .option("--density <kg/m3>", "mass per volume", parseNumber)
  .option("--damping <1/s>", "how fast a wobble dies", parseNumber)
  .addOption(choice("--decoder <kind>", "default: factored", ["factored", "mlp"]))
  .addOption(
    choice("--quality <level>", "instant takes seconds, and trains nothing (default: normal)", QUALITIES),
  )
  .option("--seed <N>", "the same seed gives the same asset (default: 1)", parseInteger)
  .option("--report <file>", "also write an HTML report")
  .action(
    async (input: string, flags: BakeOptions & { node?: string[]; region?: BakeOptions["regions"] }) => {
      const { bake } = await import("../bake/bake.js");
      const { node, region, out = format({ ...parse(input), base: "", ext: ".onnx" }), ...options } = flags;
      const result: InstantBakeResult = await withProgressBars((onProgress) =>
        bake(input, { ...options, nodes: node, regions: region, out, onProgress }),
      );
      const how = result.trainedWith ? `trained with ${result.trainedWith}` : "from linear solves";
      console.log(`Wrote ${out} (${Math.round(result.asset.length / 1000)} kB), ${how}.`);
      console.log(result.score ? formatScore(result.score) : "The evaluate command scores it.");
      for (const warning of result.warnings) console.warn(`Warning: ${warning}`);
    },
  );

program
  .command("evaluate")
  .description("run an asset beside the full-order model on scenarios it was not trained on")
  .argument("<asset>")
  .option("--seed <N>", "draws the scenarios (default: the bake's seed)", parseInteger)
  .addOption(choice("--solver <solver>", "default: the asset's own", ["grid", "cubature"]))
  .option("--substeps <N>", "steps of the cubature solver in each 1/60 s (default: 1)", parseInteger)
  .option("--samples <N|all>", "sample points of the grid solver", parseSamples)
  .addOption(
    choice("--quadrature <kind>", "of the grid solver (default: eulerian)", ["lagrangian", "eulerian"]),
  )
  .addOption(
    choice("--projection <kind>", "of the grid solver (default: velocity)", [
      "velocity",
      "position-velocity",
    ]),
  )
  .option("--json", "print JSON")
  .action(async (asset: string, { json, ...options }: EvaluateOptions & { json?: boolean }) => {
    const { evaluate } = await import("../evaluation/evaluate.js");
    const result = await withProgressBars((onProgress) => evaluate(asset, { ...options, onProgress }));
    const { scheme } = result;
    const how = scheme
      ? ` (${scheme.quadrature} quadrature, ${scheme.projection} projection, ${scheme.samples} samples)`
      : "";
    console.log(
      json ? JSON.stringify(result, null, 2) : `Solver: ${result.solver}${how}.\n${formatScore(result)}`,
    );
  });

program
  .command("inspect")
  .description("measure a mesh without baking it, or show an asset's metadata")
  .argument("<file>", "mesh or asset")
  .option("--node <name>", "measure only this node or object; repeatable", collectName)
  .option("--json", "print JSON")
  .action(async (file: string, { node, json }: { node?: string[]; json?: boolean }) => {
    const { formatFacts, inspect } = await import("./inspect.js");
    const facts = await inspect(file, node);
    console.log(json ? JSON.stringify(facts, null, 2) : formatFacts(facts));
  });

try {
  await program.parseAsync();
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
