// npm run bench -- [section…] [--write]
import { readFileSync } from "node:fs";
import { cpus, type } from "node:os";
import { fileURLToPath } from "node:url";
import { Argument, program } from "commander";
import { figuresFor } from "../../scripts/figures.js";

const SECTIONS = [
  "pinned",
  "floor",
  "heap",
  "toys",
  "modes",
  "extensions",
  "character",
  "havok",
  "crowd",
  "instances",
  "instances-gpu",
  "accuracy",
  "main-thread",
  "cylinder",
  "particles",
  "kernels",
  "instant",
  "second-visit",
  "offline",
];
const PAGE = "docs/performance.md";

process.chdir(fileURLToPath(new URL("../..", import.meta.url)));
program
  .name("npm run bench --")
  .addArgument(new Argument("[sections...]", "what to measure; all by default").choices(SECTIONS))
  .option("--write", `put the figures in ${PAGE}, and its plots in docs/images`)
  .parse();
const chosen = program.args.length > 0 ? program.args : SECTIONS;
const { write } = program.opts();

const versionOf = (name) => JSON.parse(readFileSync(`node_modules/${name}/package.json`, "utf8")).version;
const peers = ["jolt-physics", "@dimforge/rapier3d-compat"].map((name) => `\`${name}\` ${versionOf(name)}`);
const machine = `${cpus()[0]?.model.trim()}, ${cpus().length} cores, ${type()} ${process.arch}, Node ${process.versions.node}; ${peers.join(", ")}.`;

const { publish, plot } = figuresFor(PAGE, "bench", write);

if (write && chosen !== SECTIONS && !readFileSync(PAGE, "utf8").includes(machine))
  program.error(`The figures in ${PAGE} are from another machine, so write all sections or none.`);

await publish("machine", [machine]);
for (const name of chosen) {
  const started = performance.now();
  console.log(`## ${name}\n`);
  try {
    const { run } = await import(`./sections/${name}.js`);
    await publish(name, await run({ plot }));
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  }
  console.log(`(${Math.round((performance.now() - started) / 1000)} s)\n`);
}
// Jolt's build keeps a pool of idle threads.
process.exit();
