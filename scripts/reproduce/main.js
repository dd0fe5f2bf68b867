// npm run reproduce -- [section…] [--bake] [--write]
import { fileURLToPath } from "node:url";
import { Argument, program } from "commander";
import { withProgressBars } from "../../dist/tools/cli/progress-bars.js";
import { bake } from "../../dist/tools/index.js";
import { Pool } from "../../dist/tools/pool/pool.js";
import { figuresFor } from "../figures.js";
import { EXPERIMENTS, modelPath } from "./experiments.js";
import { affine, latentPath, latentSize, penalties, samples } from "./studies.js";
import { experimentTable } from "./tables.js";
import { tower } from "./tower.js";
import { TOYS, toys } from "./toys.js";

const PAGE = "docs/results.md";
/** Each section, and the shipped assets that it reads. */
const SECTIONS = {
  ...Object.fromEntries(
    Object.entries(EXPERIMENTS).map(([name, { model }]) => [
      name,
      { run: (context) => experimentTable(name, context), models: [model, `${model}-factored`] },
    ]),
  ),
  samples: { run: samples, models: ["cantilever"] },
  "latent-size": { run: latentSize, models: [] },
  penalties: { run: penalties, models: [] },
  affine: { run: affine, models: ["cylinder"] },
  "latent-path": { run: latentPath, models: ["cylinder"] },
  tower: { run: tower, models: ["tower", "tower-factored"] },
  toys: { run: toys, models: TOYS },
};

process.chdir(fileURLToPath(new URL("../..", import.meta.url)));
program
  .name("npm run reproduce --")
  .addArgument(new Argument("[sections...]", "what to run; all by default").choices(Object.keys(SECTIONS)))
  .option("--bake", "first bake the sections' assets in models/ again")
  .option("--write", `put the figures in ${PAGE}, and its plots in docs/images`)
  .parse();
const chosen = program.args.length > 0 ? program.args : Object.keys(SECTIONS);
const { publish, plot } = figuresFor(PAGE, "reproduce", program.opts().write);

for (const model of new Set(program.opts().bake ? chosen.flatMap((name) => SECTIONS[name].models) : [])) {
  await withProgressBars((onProgress) =>
    bake(modelPath(`${model}.json`), { out: modelPath(`${model}.onnx`), onProgress }),
  );
  console.log(
    `Baked ${model}. Peak memory so far: ${(process.resourceUsage().maxRSS / 2 ** 20).toFixed(1)} GB.\n`,
  );
}

console.log("Errors are in percent: position, and in brackets displacement.\n");
const pool = new Pool();
try {
  for (const name of chosen) {
    console.log(`## ${name}\n`);
    await publish(name, await SECTIONS[name].run({ pool, plot }));
  }
} finally {
  await pool.close();
}
